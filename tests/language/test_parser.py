import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from isabelle_psl.language.parser import parse_definitions, parse_expression
from isabelle_psl.language.syntax import MAX_LENGTH, MAX_NESTING


def flaws_of(text):
    return [(text[flaw.start : flaw.end], flaw.message) for flaw in parse_definitions(text)[1]]


def test_every_part_has_its_offsets():
    text = "Thens[ Cut 3(Auto) , Simp ]"
    tree, flaws = parse_expression(text)
    assert flaws == []
    assert [text[part.start : part.end] for part in (tree, *tree.members)] == [
        text,
        "Cut 3(Auto)",
        "Simp",
    ]


@pytest.mark.parametrize(
    "comment", ["(* a (* ] *) b *)", r"\<comment> \<open>a \<open>]\<close>\<close>", "― ‹a ‹]››"]
)
def test_comments_stand_between_any_tokens(comment):
    text = comment.join(["", "strategy", "A", "=", "Ors", "[", "Auto", ",", "Simp", "]", ""])
    (definition,), flaws = parse_definitions(text)
    assert flaws == []
    assert [member.name for member in definition.body.members] == ["Auto", "Simp"]


@pytest.mark.parametrize(
    ("written", "method"),
    [
        ('"simp add: a"', "simp add: a"),
        (r'"cases \"x > 0\""', 'cases "x > 0"'),
        (r'"rule \<alpha>"', r"rule \<alpha>"),
        (r"\<open>use a in \<open>simp\<close>\<close>", r"use a in \<open>simp\<close>"),
        ("‹cases ‹x››", "cases ‹x›"),
        ("< simp add: f(1) >", "simp add: f(1)"),
        (r'<cases "x > \<alpha>", rule \<beta>>', r'cases "x > \<alpha>", rule \<beta>'),
        ("<match conclusion in A => ‹simp›>", "match conclusion in A => ‹simp›"),
        ("<->", "-"),
    ],
)
def test_method_text(written, method):
    assert parse_expression(f"User {written}")[0].quoted == method


@pytest.mark.parametrize(
    ("text", "place", "message"),
    [
        ("strategy A Auto", "Auto", "Expected '=', found 'Auto'"),
        ("strategy = Auto", "=", "Expected a name, found '='"),
        ("strategy A =", "=", "Expected a strategy after '='"),
        ("strategy A = Ors [Auto Simp]", "Simp", "Expected ',' or ']', found 'Simp'"),
        ("strategy A = Ors [Auto,]", "]", "Expected a strategy, found ']'"),
        ("strategy A = Repeat (Auto]", "]", "Expected ')', found ']'"),
        ("strategy A = Ors [Repeat (Auto)", "[", "This [ is never closed"),
        ("strategy A = Auto Simp", "Simp", "Expected the end of the strategy, found 'Simp'"),
        ('strategy A = User "simp', '"', 'This " is never closed'),
        ("strategy A = Auto (* why", "(*", "This (* is never closed"),
        ("strategy A = Cut -1 (Auto)", "-", "Expected the end of the strategy, found '-'"),
        ("lemma a", "lemma", "Expected 'strategy', found 'lemma'"),
    ],
)
def test_flaws_name_cause_and_place(text, place, message):
    assert flaws_of(text) == [(place, message)]


def test_one_bad_definition_does_not_hide_the_rest():
    text = "strategy A = Ors [\nstrategy B = User <simp\nstrategy C = User <auto>"
    definitions, flaws = parse_definitions(text)
    assert [(item.name, bool(item.body)) for item in definitions] == [
        ("A", False),
        ("B", False),
        ("C", True),
    ]
    assert len(flaws) == 2


def test_limits():
    def nested(depth):
        return "Repeat (" * depth + "Auto" + ")" * depth

    assert parse_expression(nested(MAX_NESTING))[1] == []
    assert "100 levels" in parse_expression(nested(50_000))[1][0].message
    assert "Too long" in parse_expression(" " * (MAX_LENGTH + 1))[1][0].message
    assert "Too long" in parse_definitions(" " * (MAX_LENGTH + 1))[1][0].message


PIECES = r"""strategy A = Ors Cut User Auto [ ] ( ) , 3 0.5 " ` < > (* *) ‹ › ― \<open> \<close>
\<comment> \ é ²"""


@settings(max_examples=400, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from([*PIECES.split(), " ", " ", "\n", "\0"])).map("".join) | st.text())
def test_any_text_gives_a_tree_or_a_flaw_inside_it(text):
    tree, flaws = parse_expression(text)
    assert (tree is None) == bool(flaws)
    for flaw in flaws + parse_definitions(text)[1]:
        assert 0 <= flaw.start <= flaw.end <= len(text)


def test_no_break_spaces_are_spaces():
    tree, flaws = parse_expression('User\xa0"simp\xa0add: a"')
    assert (tree.quoted, flaws) == ("simp add: a", [])
