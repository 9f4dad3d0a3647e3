import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from isabelle_psl.errors import PslError
from isabelle_psl.theory import (
    analyse,
    apply_edits,
    blank_psl,
    find_goals,
    parse_header,
    proof_edit,
)

HEADER = "theory T imports Main begin\n"


def spans(body):
    text = HEADER + body
    return [text[site.start : site.end] for site in find_goals(text)]


def test_header():
    text = '(* theory X *) section ‹theory› theory T imports A "B-C.D" keywords "k" :: diag begin x'
    header = parse_header(text)
    assert (header.name, header.commands) == ("T", {"k"})
    assert [(item.name, text[item.start : item.end]) for item in header.imports] == [
        ("A", "A"),
        ("B-C.D", '"B-C.D"'),
    ]
    assert (text[header.start :][:8], text[header.end :]) == ("theory T", " x")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lemma x", "No theory header"),
        ("\ntheory T imports Main lemma x context begin", "line 2 has no 'begin'"),
        ("theory imports Main begin", "no name"),
    ],
)
def test_bad_header(text, message):
    with pytest.raises(PslError, match=message):
        parse_header(text)


@pytest.mark.parametrize(
    "body",
    [
        "(* sorry (* try_hard *) oops *)",
        r"text \<open>sorry \<open>oops\<close> try_hard\<close> ― ‹sorry›",
        r'lemma "a \" sorry" `oops` by simp',
        r"thm sorry_count A.sorry sorry' ?oops 'oops sorry\<^sub>1 \<alpha>sorry sorry⇩1 αoops",
        r"lemma x \<proof>",
        "lemma try_hard: x using try_hard by (simp add: a find_proof b)",
        "(* never closed sorry",
    ],
)
def test_what_only_looks_like_a_goal(body):
    assert spans(body) == []


def test_a_search_command_and_its_hole_are_one_goal():
    text = (
        HEADER + "lemma (in l) a [simp]: x\n  find_proof Ors [A,\n B] (* c *) oops\nlemma x sorry"
    )
    first, second = find_goals(text)
    assert (first.line, first.name, first.command, first.hole) == (3, "a", "find_proof", "oops")
    assert first.expression == text[first.expression_start : first.command_end] == "Ors [A,\n B]"
    assert text[first.hole_start : first.end] == "oops"
    assert (second.line, second.name, second.command, second.hole) == (5, None, None, "sorry")


def test_only_the_last_search_command_takes_the_hole():
    assert spans("lemma x find_proof A try_hard sorry") == ["find_proof A", "try_hard sorry"]


@pytest.mark.parametrize(
    ("rest", "followed"),
    [
        ("by simp", True),
        ("..", True),
        (r"\<proof>", True),
        ("try_hard thm a apply simp", True),
        ("lemma y by simp", False),
        ("next", False),
        ("", False),
    ],
)
def test_followed_by_proof(rest, followed):
    assert find_goals(f"{HEADER}lemma x try_hard {rest}")[0].followed_by_proof is followed


def test_a_name_lasts_as_long_as_its_theorem():
    body = "lemma a: x proof have b: y sorry qed instance sorry lemma assumes c: x shows y oops"
    assert [site.name for site in find_goals(HEADER + body)] == ["a", None, None]


@pytest.mark.parametrize(
    "body",
    [
        'definition strategy where "strategy x = x"',
        "lemma strategy: x by simp",
        "locale l =\n fixes\nstrategy :: nat",
        "lemmas a = b[where\nstrategy = c]",
        "datatype\nstrategy = Auto | Manual",
        "datatype 'a\nstrategy = Auto",
        "datatype a = A\nstrategy and b = B",
        "locale l = game +\nstrategy s for s",
        "lemma x using a\nstrategy b by simp",
    ],
)
def test_strategy_as_an_identifier(body):
    assert blank_psl(HEADER + body) == HEADER + body


@pytest.mark.parametrize(
    "psl",
    [
        "strategy A = Ors [Auto,\r\n  Cut 2 (Simp)]",
        "strategy A = Ors [Auto,",
        "strategy A = User <simp",
        "strategy A =",
        "strategy A Thens [Auto]",
        "strategy A = Auto Simp",
        "strategy A = Repeat (Auto))",
        "find_proof",
        "try_hard",
    ],
)
@pytest.mark.parametrize("rest", ["\nlemma x sorry", " lemma x > y sorry"])
def test_blanking_takes_the_command_and_no_more(psl, rest):
    blank = "".join(char if char in "\r\n" else " " for char in psl)
    assert blank_psl(HEADER + psl + rest) == HEADER + blank + rest


@pytest.mark.parametrize("psl", ["strategy A = Auto", "strategy A = Ors [Auto"])
def test_an_unknown_command_is_not_swallowed(psl):
    assert blank_psl(f"{HEADER}{psl}\nown_command x").endswith(" \nown_command x")


PIECES = [
    r"strategy",
    r"find_proof",
    r"try_hard",
    r"sorry",
    r"oops",
    r"lemma",
    r"by",
    r"A",
    r"=",
    r"Ors",
    r"User",
    r"[",
    r"]",
    r"(",
    r")",
    r",",
    r'"',
    r"<",
    r">",
    r"(*",
    r"*)",
    r"‹",
    r"›",
    r"―",
    r"\<open>",
    r"\<close>",
    r"\<comment>",
    r".",
    r":",
    r"theory",
    r"begin",
]


@settings(max_examples=400, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.sampled_from(PIECES), st.sampled_from(["", " ", " ", "\n", "\r\n"]))))
def test_any_text_can_be_scanned_blanked_and_edited(tmp_path_factory, pieces):
    text = HEADER + "".join(map("".join, pieces))
    blank = blank_psl(text)
    assert len(blank) == len(text)
    assert all(new in (old, " ") for old, new in zip(text, blank, strict=True))
    assert blank.count("\n") == text.count("\n")
    sites = find_goals(text)
    edited = apply_edits(text, [proof_edit(text, site, "apply zz\ndone") for site in sites])
    assert edited.count("apply zz") == len(sites)
    problems = analyse(tmp_path_factory.getbasetemp() / "T.thy", text).problems
    assert all(0 <= flaw.start <= flaw.end <= len(text) for flaw in problems)
