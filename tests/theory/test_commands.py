"""Where commands are. Each case is a kind of text on which benchmarks/scanner.py disagreed."""

import pytest

from isabelle_psl.theory import blank_psl, find_commands, find_goals, parse_header

KEYWORDS = """keywords "@proof" :: prf_block % "proof" and "finish" "solved" :: "qed"
  and "look" :: diag and "claim" :: thy_goal and "section*" :: document_heading
  and "load" :: thy_load (spark_siv) and "minor" and "quasi" :: quasi_command
  abbrevs "a" = "b"
"""
PLAIN = "theory T imports Main Other begin\n"
DECLARING = f"theory T imports Main {KEYWORDS} begin\n"


def keywords(text):
    return " ".join(command.keyword for command in find_commands(text))


def goals(text):
    return [(text[site.start : site.end], site.followed_by_proof) for site in find_goals(text)]


def test_a_header_declares_commands_of_every_kind():
    assert parse_header(DECLARING).kinds == {
        "@proof": "prf_block",
        "finish": "qed",
        "solved": "qed",
        "look": "diag",
        "claim": "thy_goal",
        "section*": "document_heading",
        "load": "thy_load",
    }
    body = "section* ‹a› section ‹b› claim x minor quasi @proof finish"
    assert keywords(DECLARING + body) == "section* section claim @proof finish"


@pytest.mark.parametrize(
    ("body", "found"),
    [
        ("lemma x @proof @have y @qed", "lemma"),
        ("lemma corec: x using method a by simp", "lemma using by"),
        ("lemma x using a\n  method by simp", "lemma using by"),
        ("locale l = fixes\n  domain :: nat", "locale"),
        ("method m = simp\n  corec f where x private method n = m", "method corec private method"),
        ("nonterminal a print_locale l fixrec f", "nonterminal print_locale fixrec"),
        ("open_bundle b begin end", "open_bundle begin end"),
        ("time_fun f time_partial_function g", "time_fun time_partial_function"),
        ('lemma approximate: x oops\napproximate "pi"', "lemma oops approximate"),
    ],
)
def test_commands_and_what_looks_like_them(body, found):
    assert keywords(PLAIN + body) == found


def test_a_rare_command_can_name_a_strategy():
    psl = "strategy extract = Ors [help,\nalias]"
    assert keywords(f"{PLAIN}{psl}\nalias a = b") == "strategy alias"
    assert blank_psl(PLAIN + psl).split() == PLAIN.split()


@pytest.mark.parametrize(
    ("text", "found"),
    [
        (DECLARING + "lemma x try_hard look a sorry", [("try_hard look a sorry", False)]),
        (PLAIN + "lemma x try_hard print_simpset sorry", [("try_hard print_simpset sorry", False)]),
        (DECLARING + "lemma x try_hard finish", [("try_hard", True)]),
        (DECLARING + "lemma x try_hard claim y sorry", [("try_hard", False), ("sorry", False)]),
        (PLAIN + "lemma x try_hard applyS simp sorry", [("try_hard", True), ("sorry", False)]),
        (
            PLAIN + "lemma x find_proof A\n  apply1 x oops",
            [("find_proof A", True), ("oops", False)],
        ),
        (PLAIN + "lemma x try_hard\nderive a b\nlemma y by simp", [("try_hard", False)]),
    ],
)
def test_a_hole_is_taken_only_past_commands_that_keep_the_goal(text, found):
    assert goals(text) == found


@pytest.mark.parametrize(
    "start", [DECLARING + "lemma a: x .. claim", PLAIN + "lemma a: x .. pcpodef"]
)
def test_a_name_ends_with_the_next_theory_command(start):
    assert [site.name for site in find_goals(f"{start} y sorry")] == [None]
