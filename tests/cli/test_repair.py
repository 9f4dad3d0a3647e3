"""`repair`, end to end. Every test runs on the real Isabelle and on its recording."""

import pytest

from tests.cli.conftest import THEORIES
from tests.plain_isabelle import errors_in

OPTIONS = ("Outdated.thy", "--jobs", "1", "--strategy", "Obvious", "--no-store")
BEFORE = (THEORIES / "Outdated.thy").read_text()
NEW_CASE = "next\n  case Edge\n  then show ?thesis by simp\nqed"


@pytest.fixture(scope="module")
def written(psl):
    return psl("repair", "repair", *OPTIONS, "--json", "--write", "--report", "page.html")


def test_each_result_has_its_error_and_the_text_that_it_replaces(written):
    rows = written.goals
    assert {name: (row["line"], row["outcome"]) for name, row in rows.items()} == {
        "other_other": (17, "proved"),
        "twice_same": (20, "proved"),
        "other_differs": (23, "refuted"),
    }
    assert (rows["other_other"]["replaces"], rows["other_other"]["script"]) == ("qed", NEW_CASE)
    assert rows["twice_same"]["error"].startswith('Undefined fact: "other_twice"')
    assert rows["twice_same"]["renamed"] == {"other_twice": "other_other"}
    assert (rows["other_differs"]["counterexample"], written.status) == ("c = Edge", 1)


def test_all_other_text_stays(written):
    after = BEFORE.replace("qed", NEW_CASE).replace("other_twice", "other_other")
    assert (written.folder / "Outdated.thy").read_text() == after
    assert "Wrote 2 repairs to Outdated.thy." in written.err


def test_the_page_has_the_errors(written):
    page = (written.folder / "page.html").read_text()
    assert "<h1>Repaired 2 of 3 goals</h1>" in page
    assert "Undefined fact: &#34;other_twice&#34;" in page


async def test_isabelle_alone_rejects_only_what_was_refuted(written, mode):
    if mode == "real":
        (error,) = await errors_in(written.folder / "Outdated.thy")
        assert "c = Edge" in error
    assert "sorry" in (written.folder / "Outdated.thy").read_text()


def test_without_write_the_change_is_only_shown(psl):
    run = psl("repair-shown", "repair", *OPTIONS, "--diff")
    assert "  - qed\n  + next\n  +   case Edge\n" in run.out
    assert "\n+  by (simp add: twice_def other_other)\n" in run.out
    assert run.out.endswith("Repaired 2 of 3 failing proofs; 1 refuted. Checked 1 theory.\n")
    assert (run.folder / "Outdated.thy").read_text() == BEFORE


def test_a_repair_that_is_withheld_is_no_success(psl):
    run = psl("repair-withheld", "repair", "Alike.thy", "--write", "--jobs", "1", "--no-store")
    assert "+ lemmas main = twice_even" in run.out
    assert "Alike.thy:7 error" in run.out and 'Did you mean "lemma"?' in run.out
    assert run.out.endswith(
        "Repaired 0 of 2 failing proofs; 1 suggested, 1 error. Checked 1 theory.\n"
    )
    assert run.status == 1
    assert (run.folder / "Alike.thy").read_text() == (THEORIES / "Alike.thy").read_text()


@pytest.mark.parametrize("mode", ["replayed"], indirect=True)
def test_a_replay_fails_at_a_question_that_was_not_recorded(psl):
    with pytest.raises(AssertionError, match="--record"):
        psl("repair-withheld", "repair", *OPTIONS)
