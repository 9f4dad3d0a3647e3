"""From the text of proofs to steps and facts."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from isabelle_psl.learning.reading import commands_of, remarks_in


def remarks(body):
    return list(remarks_in(commands_of(f"theory T imports Main begin\n{body}\nend")))


def steps(proof):
    found = remarks(f'lemma "P" {proof}')
    return [" ".join(step.commands) for remark in found for step in remark.steps]


@pytest.mark.parametrize(
    ("proof", "expected"),
    [
        ("by simp", ["apply simp"]),
        ("by(induct xs)(auto simp add:f_def)", ["apply (induct xs)", "apply (auto simp: f_def)"]),
        ("by (cases x, simp add: a)", ["apply (cases x)", "apply (simp add: a)"]),
        ("by (cases x; simp add: a)", ["apply (cases x; simp add: a)"]),
        ("by (rule a, simp)+", ["apply ((rule a, simp)+)"]),
        ("by (simp (* why *)\n  add: a [symmetric])+", ["apply (simp add: a[symmetric])+"]),
        ("by (auto intro!: a(2) simp del: b)", ["apply (auto intro!: a(2) simp del: b)"]),
        ("using a and b unfolding c by blast", ["using a b unfolding c apply blast"]),
        ('by (cases "x :: nat")', ['apply (cases "x :: nat")']),
        ("proof - from a show ?thesis .. qed", ["using a apply standard"]),
    ],
)
def test_steps(proof, expected):
    assert steps(proof) == expected


@pytest.mark.parametrize(
    ("proof", "facts"),
    [
        ("by (auto simp: a b(2) intro!: c[OF d, of x y] split: T.splits)", "a b c d T.splits"),
        ("by (metis (no_types, lifting) a b)", "a b"),
        ("by (induct xs ys arbitrary: zs rule: f.induct)", "f.induct"),
        (r'using \<open>x = y\<close> a[where x = z] by (rule_tac x = "u" in exI)', "a exI"),
    ],
)
def test_facts(proof, facts):
    assert remarks(f'lemma "P" {proof}')[0].facts == tuple(facts.split())


def test_a_theorem_gathers_the_facts_of_its_whole_proof():
    text = 'lemma (in L) t [simp]: "P" proof - have "Q" by (rule a) show ?thesis by (rule b) qed'
    inner, _, whole = remarks(text)
    assert (inner.theorem, inner.is_outermost, inner.claim.strip()) == ("t", False, 'have "Q"')
    assert (whole.facts, whole.steps, whole.goal, whole.is_outermost) == (("a", "b"), (), 1, True)


WORDS = [
    "lemma",
    "t:",
    '"P"',
    "by",
    "apply",
    "using",
    "unfolding",
    "proof",
    "qed",
    "have",
    "show",
    "done",
    "sorry",
    ".",
    "(",
    ")",
    "[",
    "]",
    ",",
    ";",
    "+",
    "simp",
    "add:",
    "a",
    "\\<open>",
    "\\<close>",
    "(*",
    "*)",
    '"',
    "fun",
    "end",
    "private",
]


@given(st.lists(st.sampled_from(WORDS), max_size=30), st.integers(0, 30))
def test_any_text_is_read_and_later_commands_change_no_remark(words, cut):
    commands = commands_of(" ".join(words))
    earlier = [remark for remark in remarks_in(commands) if remark.last < cut]
    assert list(remarks_in(commands[:cut])) == earlier
