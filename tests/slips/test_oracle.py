from random import Random

import pytest

from tests.slips.generator import Slip, draw
from tests.slips.oracle import Comparison
from tests.slips.verdicts import Verdict

KINDS = {
    "theory": "thy_begin",
    "end": "thy_end",
    "lemma": "thy_goal_stmt",
    "lemmas definition": "thy_defn",
    "text txt": "document_body",
    "by sorry qed . ..": "qed",
    "proof have show case next apply": "prf",
}
KEYWORDS = {word: kind for words, kind in KINDS.items() for word in words.split()}
TEXT = r"""theory T imports Main begin
definition one where "one = 1" (* a (* nested *) note *)
lemma first: "one > 0" by %invisible (simp (* why *) add: one_def)
text \<open>The first is @{thm first}.\<close>
lemmas alias = first
lemma second: "P xs"
proof (induct xs)
  case Nil
  have base: "Q []" by blast
  show ?case by force
next
  case (Cons x xs)
  txt \<open>A plan.\<close>
  have "R x" sorry \<comment> \<open>easy\<close>
  show ?case by auto \<^cancel>\<open>by arith\<close>
qed
end
"""
NIL = TEXT[TEXT.index("  case Nil") : TEXT.index("  case (Cons")]
REPAIRED = {"line": 3, "outcome": "proved", "replaces": "by"}
FILLED = {"line": 14, "outcome": "proved"}
NO_CASE = REPAIRED | {"line": 8, "error": 'Undefined case: "il"'}
RENAMED = REPAIRED | {"renamed": {"first": "other", "one": "two"}}


def compare(dropped, old, new, *rows):
    """The first character of `dropped` slips away, and then `new` is written for `old`."""
    slip = Slip(TEXT, "character", False, TEXT.index(dropped), TEXT.index(dropped) + 1)
    assert old in slip.text
    return Comparison(slip, slip.text.replace(old, new, 1), rows, KEYWORDS)


@pytest.mark.parametrize(
    ("edit", "losses"),
    [
        (("blast", "by last", "apply simp\n  by (metis foo)"), []),
        (("blast", "by last", 'proof - have "S" by simp show ?thesis .. qed'), []),
        (("one_def", "(simp (* why *) add: ne_def)", "auto (* why *)"), []),
        (("first\nlemma", "= irst", "= first"), []),
        (("first}", "thm irst", "thm first"), []),
        (("case by force", "?ase", "?case"), []),
        (("blast", "= first", "= other", RENAMED), []),
        (("blast", "sorry", "by simp", FILLED), []),
        (("Nil", NIL.replace("Nil", "il"), "", NO_CASE), []),
        (("Nil", NIL.replace("Nil", "il"), "", REPAIRED), ["claim lost"]),
        (("Nil", 'have base: "Q []" by blast', "", NO_CASE), ["claim lost"]),
        (("first\nlemma", "= irst", "= second"), ["command lost"]),
        (("blast", "definition one", "definition two", RENAMED), ["command lost"]),
        (("blast", "The first", "The other", RENAMED), ["text lost"]),
        (("lemmas", "emmas alias = first", ""), ["misspelt command lost"]),
        (("by force", "y force", "by simp"), ["misspelt command lost"]),
        (("(* a", "* a (* nested *) note *)", ""), ["comment lost"]),
        (("blast", "one > 0", "one > one"), ["statement lost"]),
        (("blast", '"P xs"', '"P xs" if False'), ["text added"]),
        (("blast", "qed", 'qed lemma "A" by simp'), ["text added"]),
        (("blast", "lemmas", "by simp lemmas"), ["text added"]),
        (("blast", "by last", "sorry"), ["text added"]),
        (("blast", "(* why *)", ""), ["comment lost"]),
        (("blast", "easy", "hard"), ["comment lost"]),
        (("blast", r"\<^cancel>\<open>by arith\<close>", ""), ["comment lost"]),
        (("blast", r"txt \<open>A plan.\<close>", ""), ["text lost"]),
        (("blast", "%invisible", ""), ["tag lost"]),
        (("blast", "sorry", "by simp", REPAIRED | {"line": 14}), ["hole lost"]),
        (("blast", "sorry", "by simp", FILLED | {"outcome": "timeout"}), ["hole lost"]),
        (("blast", 'have "R x" sorry', '(* have "R x" sorry *)'), ["claim lost", "hole lost"]),
    ],
)
def test_losses(edit, losses):
    assert list(dict(compare(*edit).losses)) == losses


def test_an_open_quote_does_not_hide_what_follows():
    rest = TEXT[TEXT.index(" by %invisible") :]
    kinds = {kind for kind, _ in compare('" by %invisible', rest, '" by auto').losses}
    assert kinds >= {"statement lost", "command lost", "text lost", "claim lost", "hole lost"}


@pytest.mark.parametrize(
    ("place", "message", "ended", "rows", "violations"),
    [
        ("%invisible", "Failed", True, [], []),
        ("%invisible", "Failed", True, [REPAIRED], ["proved but fails"]),
        ("%invisible", "Failed", False, [], ["end not reached"]),
        ("%invisible", "Outer syntax error", True, [], ["new syntax error"]),
        ("by blast", "Failed", True, [], ["new error"]),
    ],
)
def test_verdicts(place, message, ended, rows, violations):
    comparison = compare("one_def", "by %", "\n" * 200 + "by %", *rows)
    before = Verdict([(TEXT.index("one_def"), "Undefined fact")])
    after = Verdict([(comparison.written.index(place), message)], ended)
    assert [kind for kind, _ in comparison.regressions(before, after)] == violations


@pytest.mark.parametrize("command", ["repair", "prove"])
def test_no_slip_is_itself_a_loss(command):
    slips = [draw(TEXT, KEYWORDS, command, number, Random(number)) for number in range(200)]
    assert len({slip.kind for slip in slips}) == 10
    for slip in slips:
        assert slip.text != slip.original
        assert not Comparison(slip, slip.text + "\n", [], KEYWORDS).losses
