from pathlib import Path

import pytest

from isabelle_psl.errors import PslError
from isabelle_psl.language import compile_strategy, standard_environment, vocabulary
from isabelle_psl.language.parser import parse_definitions
from isabelle_psl.language.resolver import Resolver
from isabelle_psl.language.strategy import Atom, Combinator, Dynamic, Named, User
from isabelle_psl.language.vocabulary import WORDS, Shape, Word
from isabelle_psl.proving.model.plans import plan_for
from isabelle_psl.theory import analyse


def shape(strategy):
    match strategy:
        case Combinator(name, members, amount):
            return (name, amount, [shape(member) for member in members])
        case Named(name, body):
            return {name: shape(body)}
    return strategy


def compiled(text):
    return shape(compile_strategy(text, standard_environment()))


def resolved(text):
    resolver = Resolver(standard_environment())
    for definition in parse_definitions(text)[0]:
        resolver.define(definition, text, Path("a.psl"))
    return resolver


def test_each_kind_of_strategy():
    assert compiled('Thens [Cut 3 (ERule), User "simp", DInduct, Ors []]') == (
        "Thens",
        0,
        [("Cut", 3, [Atom("Erule")]), User("simp"), {"DInduct": Dynamic("Induct")}, ("Ors", 0, [])],
    )


def test_a_row_in_the_table_adds_a_construct(monkeypatch):
    monkeypatch.setitem(vocabulary.WORDS, "Hurry", Word("Hurry", Shape.SECONDS, ""))
    assert compiled("Hurry 0.4 (Auto)") == ("Hurry", 0.4, [Atom("Auto")])
    with pytest.raises(PslError, match="more than 0 seconds"):
        compiled("Hurry 0 (Auto)")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Ors [Auto, Fastfroce]", "column 12: Unknown strategy 'Fastfroce'. Did you mean 'Fastf"),
        ("auto_solve", "Did you mean 'Auto_Solve'?"),
        ("Ors [Auto,\n Qqqq]", "line 2, column 2: Unknown strategy 'Qqqq'"),
        ("Thens (Auto)", "'Thens' is written: Thens [a, b, ...]"),
        ("Cut (Auto)", "'Cut' is written: Cut n (a)"),
        ("Cut 1.5 (Auto)", "a whole number"),
        (f"Cut {'9' * 5000} (Auto)", "too large"),
        ("PThenOne [Auto]", "exactly two members, not 1"),
        ("Auto [Simp]", "'Auto' takes no arguments"),
        ("Basic (Simp)", "'Basic' takes no arguments"),
        ('User ""', "'User' is written"),
        ("Dynamic (Defer)", "Dynamic has no variants of 'Defer'"),
        ("", "Expected a strategy"),
    ],
    ids=lambda value: value[:20],
)
def test_errors(text, message):
    with pytest.raises(PslError) as caught:
        compiled(text)
    assert message in str(caught.value)


def test_a_definition_that_hides_a_name_sees_the_earlier_meaning():
    resolver = resolved("strategy Auto = Repeat (Auto) strategy B = Ors [Auto, Dynamic (Auto)]")
    assert resolver.flaws == []
    hidden = {"Auto": ("Repeat", 0, [Atom("Auto")])}
    assert shape(resolver.definitions[1].strategy) == {"B": ("Ors", 0, [hidden, Dynamic("Auto")])}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("strategy A = Auto strategy A = Simp", "'A' is already defined"),
        ("strategy A = Ors [A]", "not recursive"),
        ("strategy A = B strategy B = Auto", "Unknown strategy 'B'"),
        ("strategy A = [ strategy B = A", "The definition of 'A' has an error"),
    ],
)
def test_errors_between_definitions(text, message):
    (flaw,) = resolved(text).flaws
    assert message in flaw.message


def test_nesting_counts_through_names():
    chain = "".join(f" strategy A{n + 1} = A{n}" for n in range(101))
    (flaw,) = resolved("strategy A0 = Auto" + chain).flaws
    assert "100 levels" in flaw.message


def test_names_share_their_bodies():
    doubling = "".join(f" strategy A{n + 1} = Ors [A{n}, A{n}]" for n in range(45))
    left, right = resolved("strategy A0 = Auto" + doubling).definitions[-1].strategy.body.members
    assert left is right


def test_the_published_library():
    published = [
        "DInduct",
        "DInductTac",
        "DCoinduction",
        "DCases",
        "DCaseTac",
        "DAuto",
        "Auto_Solve",
        "Blast_Solve",
        "FF_Solve",
        "Auto_Solve1",
        "Auto_Hammer",
        "Solve_One",
        "Solve_Many",
        "Basic",
        "Advanced",
        "Try_Hard",
        "Try_Hard_All",
        "Try_Hard_One",
        "Try_Parallel",
    ]
    assert set(published) <= set(standard_environment())
    assert not set(WORDS) & set(standard_environment())
    steps = [Atom("Subgoal"), Atom("Auto"), Atom("IsSolved")]
    assert compiled("Auto_Solve1") == {"Auto_Solve1": ("Thens", 0, steps)}


def test_a_part_defined_again_changes_only_a_default_of_ones_own(tmp_path):
    text = "theory T imports Main begin strategy Early = Fail strategy Mine = Ors [Early, Late]"
    environment = analyse(tmp_path / "T.thy", text).environment_at(len(text))
    usual = plan_for("try_hard", None, standard_environment())
    assert plan_for("try_hard", None, environment).strategy == usual.strategy
    early = plan_for("try_hard", "Mine", environment).strategy.body.members[0]
    assert early.body == Atom("Fail")
