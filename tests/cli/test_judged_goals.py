"""Which goals `judge` takes, and how sure its shares are."""

import json
import subprocess
import sys

import pytest

from isabelle_psl.judging.selection import chosen_numbers
from isabelle_psl.judging.table import interval
from isabelle_psl.proving.model.runner import Theory
from isabelle_psl.theory import read_source

WHOLE = r"""theory Whole imports Main begin
lemma structured:
  assumes "P"
  shows "P \<and> True"
proof
  show "P" by (rule assms)
qed simp
lemma given_up: "False" oops
lemma "rev (rev xs) = xs" by simp
end"""


@pytest.fixture
def theories(tmp_path):
    for name, count in (("A", 90), ("B", 10), ("C", 0)):
        lemmas = 'lemma "P" proof - have "Q" by simp show ?thesis by simp qed\n' * count
        (tmp_path / f"{name}.thy").write_text(f"theory {name} imports Main begin\n{lemmas}end")
    return [Theory(read_source(file)) for file in sorted(tmp_path.glob("*.thy"))]


def test_a_sample_is_drawn_from_all_goals_and_repeats_with_its_seed(theories):
    a, b, _ = theories
    drawn = chosen_numbers(theories, False, 1, 100, seed=1)
    assert len(drawn[a]) + len(drawn[b]) == 100 and len(drawn[a]) > 4 * len(drawn[b])
    assert chosen_numbers(theories[::-1], False, 1, 100, seed=1) == drawn
    assert chosen_numbers(theories, False, 1, 100, seed=2) != drawn


def test_without_a_sample_or_with_a_larger_one_all_are_taken(theories):
    for sample in (None, 1000):
        assert chosen_numbers(theories[1:], True, 4, sample, 0) == {theories[1]: {1, 5, 9}}


def test_the_interval_is_wilsons():
    assert [round(100 * end, 1) for end in interval(8, 10)] == [49.0, 94.3]
    assert [round(100 * end, 1) for end in interval(0, 10)] == [0.0, 27.8]


@pytest.mark.isabelle
def test_whole_theorems_are_tried_from_their_statements(tmp_path):
    (tmp_path / "Whole.thy").write_text(WHOLE)
    command = [sys.executable, "-m", "isabelle_psl", "judge", "Whole.thy", "--whole"]
    run = subprocess.run([*command, "--sample", "9"], cwd=tmp_path, capture_output=True, text=True)
    rows = list(map(json.loads, (tmp_path / "judge.jsonl").read_text().splitlines()))
    assert [(row["goal"], row["line"], row["outcome"]) for row in rows] == [
        (1, 4, "proved"),
        (3, 9, "proved"),
    ]
    assert rows[0]["original"].endswith("by (rule assms)\nqed simp")
    assert rows[0]["original_seconds"] is not None
    assert "2 (100.0 %, 34 to 100)" in run.stdout
