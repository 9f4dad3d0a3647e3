"""`prove` on goals that need a structured proof, or have none."""

import pytest

SEARCH = ("Stuck.thy", "--strategy", "Splitting", "--max-depth", "1", "--jobs", "1", "--no-store")


@pytest.fixture(scope="module")
def written(psl):
    return psl("stuck", "prove", *SEARCH, "--json", "--write")


def test_a_longer_proof_is_written_as_isar(written):
    script = written.goals["structured"]["script"]
    assert script.startswith("proof (induct n)\n  case 0\n")
    assert (
        "\nnext\n  case (Suc n)\n  then show ?case by" in (written.folder / "Stuck.thy").read_text()
    )


def test_an_outline_is_reported_and_not_written(written):
    goal = written.goals["outlined"]
    assert (goal["outcome"], goal["script"], written.status) == ("timeout", None, 1)
    assert goal["outline"].endswith("  case (Suc n)\n  show ?case sorry\nqed")
    assert '= 1"\n  sorry\n' in (written.folder / "Stuck.thy").read_text()


def test_a_mistake_has_fields_of_its_own(written):
    goal = written.goals["misspelt"]
    assert goal["mistake"] == "orbitt is a free variable, and orbit is a constant"
    assert (goal["outcome"], goal["correction"]) == ("refuted", '"orbit 0 n = n" for n :: nat')


def test_people_see_the_same_in_the_style_that_they_ask_for(psl):
    run = psl("stuck-apply", "prove", *SEARCH, "--style", "apply")
    assert "qed" not in run.out
    assert "  Outline:\n    apply (induct n)\n" in run.out
    assert '  This is proved: "orbit 0 n = n" for n :: nat\n' in run.out
