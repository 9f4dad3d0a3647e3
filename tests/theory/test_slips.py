"""The cause of a syntax error, from a command as Isabelle delimits it and from its message."""

import pytest

from isabelle_psl.theory.slips import slip_in


def unexpected(word):
    return f"Outer syntax error: command expected,\nbut identifier {word} was found"


@pytest.mark.parametrize(
    ("command", "error", "cause"),
    [
        ("by simp\n\n§lemam a: P", unexpected("a"), 'Did you mean "lemma"?'),
        ("by simp\n§defintion d where x", unexpected("d"), 'Did you mean "definition"?'),
        ("proof -\n  §shwo ?thesis", unexpected("shwo"), 'Did you mean "show"?'),
        ('lemma a: "P" §bt simp', unexpected("bt"), 'Did you mean "by"?'),
        ("by simp\n§edn", 'Undefined method: "edn"', 'Did you mean "end"?'),
        ("using a\n  §aply simp", 'Undefined fact: "aply"', 'Did you mean "apply"?'),
        ("done\n\n§Whatever was left", unexpected("Whatever"), "Prose belongs"),
        ("sorry §foo", unexpected("foo"), "not expected"),
        ("by §(simp add: a[of x]", unexpected("x"), '"(" is never closed'),
        ("by (simp add: a§[of x)", unexpected("x"), '"[" is never closed'),
        ("by simp§)", unexpected("x"), '")" closes nothing'),
        ("by simp *§)", unexpected("x"), "comment that was never opened"),
        ("text a b§\\<close>", unexpected("b"), "cartouche that was never opened"),
        ("§by", "Outer syntax error: method expected", "does not parse"),
    ],
)
def test_the_cause_and_its_place(command, error, cause):
    slip = slip_in(command.replace("§", ""), command.replace("§", "").split()[0], error)
    assert (slip.offset, slip.hides_rest) == (command.index("§"), False)
    assert cause in slip.cause


@pytest.mark.parametrize(
    ("command", "what"),
    [
        ('by (cases §"xs) simp\nlemma b: "P" x', "quote"),
        ('lemma a: assumes §"P\n  and "Q" shows "R"\n  by simp\nlemma b: "P', "quote"),
        ("by simp §(* a\nlemma b: P", "comment"),
        ("text §\\<open>a \\<open>b\\<close>\nend", "cartouche"),
    ],
)
def test_what_is_never_closed_hides_the_rest(command, what):
    slip = slip_in(command.replace("§", ""), command.split()[0], "Outer syntax error")
    assert (slip.offset, slip.hides_rest) == (command.index("§"), True)
    assert what in slip.cause


@pytest.mark.parametrize(
    ("command", "error"),
    [
        ("by (induct x)\nauto", "Failed to finish proof"),
        ("using a\n  some_lemma", 'Undefined fact: "some_lemma"'),
        ("by (simp add:\nlemma1)", 'Undefined fact: "lemma1"'),
        ('lemma "let x = y\n in (x"', "Inner syntax error"),
    ],
)
def test_a_command_that_parses_has_none(command, error):
    assert slip_in(command, command.split()[0], error) is None
