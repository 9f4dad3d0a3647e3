"""`--explain`, `FILE:LINE`, `--outline`, and the block around a false claim."""

import pytest

from tests.plain_isabelle import errors_in

QUICK = ("--jobs", "1", "--no-store")


def test_the_tree_ends_where_the_strategy_got_furthest(psl):
    run = psl("explain", "prove", "Hard.thy:17", "--explain", *QUICK)
    rows = [line.split() for line in run.out.splitlines()]
    assert [row[:4] + row[5:] for row in rows[3:10]] == [
        ["1", "0", "1", "0", "Hasty"],
        ["1", "1", "0", "0", "|", "User", '"cases', 'r"'],
        ["1", "1", "0", "0", "|", "Simp"],
        ["1", "0", "1", "0", "|", "Ors"],
        ["1", "0", "1", "0", "|", "|", "Blast"],
        ["1", "0", "1", "0", "|", "|", "Fail"],
        ["0", "0", "0", "0", "|", "IsSolved"],
    ]
    assert "apply simp\n  which leaves\n    1. " in run.out
    assert "There `apply blast` fails: Failed to apply proof method\n" in run.out
    assert "Proved 0 of 1 goal" in run.out


def test_a_false_claim_gets_a_proof_of_its_block_which_is_not_written(psl):
    run = psl("block", "prove", "Hard.thy:23", "--strategy", "Shallow", "--json", "--write", *QUICK)
    (goal,) = run.goals.values()
    assert goal["outcome"] == "refuted"
    assert (goal["enclosing"]["line"], goal["enclosing"]["script"]) == (22, "by simp")
    assert goal["enclosing"]["replaces"].endswith("by simp\nqed")
    assert 'have "knots r = 1" sorry' in (run.folder / "Hard.thy").read_text()


def test_an_outline_with_a_proved_case_is_written(psl):
    search = ("Stuck.thy:26", "--strategy", "Splitting", "--max-depth", "1", *QUICK)
    run = psl("outline", "prove", *search, "--outline", "--outline-depth", "1", "--write")
    assert run.status == 1
    assert "Wrote 0 proofs and 1 outline" in run.out
    assert "  case (Suc n)\n  show ?case sorry\nqed\n" in (run.folder / "Stuck.thy").read_text()


@pytest.mark.parametrize(
    ("place", "words"),
    [
        ("Hard.thy:8", "Hard.thy:8: no sorry"),
        ("Hard.thy:999", "there is no line 999"),
        ("Hard.thy:0", "lines count from 1"),
    ],
)
def test_a_line_without_a_goal_is_an_error(psl, place, words):
    run = psl("no-goal", "prove", place)
    assert run.status == 2
    assert words in run.err


def test_repair_keeps_to_the_theorem_at_the_line(psl):
    run = psl("repair-line", "repair", "Outdated.thy:19", "--strategy", "Obvious", "--json", *QUICK)
    assert list(run.goals) == ["twice_same"]


DEEP = """theory Deep imports Main begin
datatype coin = Heads | Tails
fun other where "other Heads = Tails" | "other Tails = Heads"
strategy Small = Best [Chance 90 (Thens [Simp, IsSolved]), User "induct b", User "induct c"]
lemma deep: "other (other b) = b & other (other c) = c"
  sorry
end
"""


@pytest.mark.isabelle
async def test_a_goal_is_proved_once_its_outline_has_no_hole(start, tmp_path):
    (tmp_path / "Deep.thy").write_text(DEEP)
    search = ("Deep.thy", "--strategy", "Small", "--max-depth", "1", "--write", *QUICK)
    assert start(*search).wait() == 1
    assert start(*search, "--outline").wait() == 0
    text = (tmp_path / "Deep.thy").read_text()
    assert "sorry" not in text
    assert text.count("(induct b)") == 1
    plain = text[: text.index("strategy")] + text[text.index("lemma deep") :]
    (tmp_path / "Deep.thy").write_text(plain)
    assert await errors_in(tmp_path / "Deep.thy") == []


@pytest.mark.isabelle
def test_an_open_quote_that_hides_every_goal_is_reported(start, tmp_path):
    (tmp_path / "Hidden.thy").write_text(
        'theory Hidden imports Main begin\nlemma "1 = 1 sorry\nend'
    )
    run = start("Hidden.thy", *QUICK)
    run.wait()
    assert "Hidden.thy:2: Syntax error: A quote is missing here" in run.err
