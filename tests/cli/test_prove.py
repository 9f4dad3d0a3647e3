"""`prove`, end to end. Every test runs on the real Isabelle and on its recording."""

from difflib import SequenceMatcher

import pytest

from tests.cli.conftest import THEORIES
from tests.plain_isabelle import errors_in


@pytest.fixture(scope="module")
def paper(psl):
    return psl(
        "paper", "prove", "Paper.thy", "--json", "--jobs", "1", "--write", "--timeout", "120"
    )


@pytest.fixture(scope="module")
def holes(psl):
    strategy = "Ors [Obvious, Thens [Smart_Induct, Auto_Solve]]"
    options = ["--json", "--jobs", "1", "--write", "--strategy", strategy]
    return psl("holes", "prove", "Holes.thy", *options)


@pytest.fixture(scope="module")
def project(psl):
    return psl("project", "prove", "project", "--jobs", "1", "--diff", "--step-timeout", "0.3")


def test_generalised_induction(paper):
    goal = paper.goals["generalised"]
    assert goal["script"] in (
        "by (induct xs arbitrary: seen) auto",
        "by (induct xs seen rule: keep_new.induct) auto",
    )
    assert (goal["file"], goal["line"], goal["outcome"]) == ("Paper.thy", 14, "proved")


def test_sledgehammer_after_induction(paper):
    assert paper.goals["hammered"]["script"] in (
        "by (induct ns) (auto simp: double_def)",
        "by (induct ns) (simp_all add: double_def)",
    )


def test_a_partial_script_leaves_the_hard_goal(paper):
    goal = paper.goals["three"]
    first, middle, last = goal["script"].splitlines()
    assert (goal["outcome"], middle) == ("partial", "defer")
    assert "double_def" in first
    assert "double_def" in last
    assert [subgoal.count("keep_new") for subgoal in goal["remaining"]] == [3]


def test_eisbach_method(paper):
    assert paper.goals["eisbach"]["script"] == "by by_doubling"


def test_a_later_result_is_reached_with_back(paper):
    assert paper.goals["second_result"]["script"].startswith("apply (erule disjE) back\n")


def test_a_method_cannot_carry_a_command(paper):
    goal = paper.goals["no_command"]
    assert goal["outcome"] == "exhausted"
    assert "Exactly one command expected" in goal["message"]


def test_only_complete_proofs_without_one_in_place_are_written(paper):
    text = (paper.folder / "Paper.thy").read_text()
    assert paper.status == 1
    assert paper.goals["proved_already"]["outcome"] == "proved"
    assert "  find_proof Auto_Solve\n  by simp\n" in text
    assert "  subgoal\n    by fastforce\n    by fastforce\n" in text
    assert text.count("find_proof") == 3


def test_outcomes_of_holes(holes):
    assert {name: goal["outcome"] for name, goal in holes.goals.items()} == {
        "unfolded": "proved",
        "plausible": "proved",
        "leaning": "proved",
        "nested": "proved",
        "wrong": "refuted",
        "wrong_by_simp": "refuted",
        "true_by_wrong": "proved",
    }
    assert holes.goals["wrong"]["counterexample"] == "n = 2"


def test_a_proof_says_what_it_assumes(holes):
    assert holes.goals["leaning"]["assumes"] == ["plausible"]
    assert holes.goals["nested"]["assumes"] == []


def test_no_proof_rests_on_a_refuted_lemma(holes):
    goal = holes.goals["true_by_wrong"]
    assert goal["script"].startswith("supply wrong[simp del]\nby (induct n")
    assert goal["assumes"] == []


async def test_written_proofs_change_nothing_else_and_pass(holes, mode):
    before = (THEORIES / "Holes.thy").read_text().splitlines()
    after = (holes.folder / "Holes.thy").read_text().splitlines()
    edits = SequenceMatcher(None, before, after).get_opcodes()
    changed = [
        n + 1 for kind, start, end, *_ in edits if kind != "equal" for n in range(start, end)
    ]
    assert changed == [goal["line"] for goal in holes.goals.values() if goal["script"]]
    assert after[9].endswith('" by (auto simp: excuse_def) \\<comment> \\<open>oops\\<close>')
    if mode == "real":
        assert await errors_in(holes.folder / "Holes.thy") == []


def test_errors_are_reported_with_their_place(project):
    assert "Faulty.thy:9: Failed to apply initial proof method" in project.err
    assert "Faulty.thy:11: Type unification failed" in project.err
    assert "Faulty.thy:16: Failed to apply proof method" in project.err
    assert "Faulty.thy:20:34: " in project.err
    assert "Not reached, after the error on line 11" in project.out
    assert "Did you mean 'Inherited'?" in project.out


def test_goals_after_an_error_are_still_proved(project):
    assert "Faulty.thy:17 broken_step proved" in project.out
    assert "Uses what is left with sorry: broken_proof" in project.out
    assert "\nProved 2 of 5 goals; 2 error, 1 exhausted. Checked 1 theory: " in project.out
    assert project.status == 1


def test_a_looping_step_is_stopped(project):
    assert "some steps ran out of time" in project.out


def test_diff_changes_no_file(project):
    assert '\n+  show "seven > 0" by simp\n' in project.out

    def files(folder):
        return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}

    assert files(project.folder) == files(THEORIES)
