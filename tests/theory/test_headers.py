"""What stands in and before a header, and the commands that imports declare."""

import pytest

from isabelle_psl.proving.model.runner import Theory
from isabelle_psl.theory import analyse, parse_header, read_source


@pytest.mark.parametrize(
    ("clauses", "imports"),
    [
        ('A "B.C" options [condition = "$GHC", timeout = 3]', ["A", "B.C"]),
        ('A options [x = "y"] keywords "go" :: diag', ["A"]),
        ('options A keywords "go" :: diag', ["options", "A"]),
    ],
)
def test_options_are_neither_imports_nor_commands(clauses, imports):
    header = parse_header(f"theory T imports {clauses} begin")
    assert [item.name for item in header.imports] == imports
    assert header.commands == ({"go"} if "go" in clauses else set())


@pytest.mark.parametrize(
    ("before", "complaint"),
    [
        ("(* c *)\nheader {* Old *}", "T.thy:2:1: 'header' is no longer Isabelle's syntax"),
        ('section "A"\ntext {* Old *}', "T.thy:2:6: {* ... *} is no longer Isabelle's syntax"),
        ("declare [[x]]", "T.thy:1:1: Only headings and text may stand before 'theory'"),
        ('chapter A section %invisible ‹B› text \\<open>C\\<close> txt "D" (* e *)', None),
        ("section✐‹tag important› ‹A›", None),
    ],
)
def test_what_isabelle_refuses_before_the_header(tmp_path, before, complaint):
    analysis = analyse(tmp_path / "T.thy", f"{before}\ntheory T imports Main begin end")
    said = [analysis.describe(flaw) for flaw in analysis.problems]
    assert [complaint in line for line in said] == ([True] if complaint else [])


def test_the_commands_of_imports_are_known(tmp_path):
    (tmp_path / "Far.thy").write_text(
        'theory Far imports Main keywords "claim" :: thy_goal and "peek" :: diag begin end'
    )
    (tmp_path / "Near.thy").write_text("theory Near imports Far begin end")
    (tmp_path / "T.thy").write_text(
        'theory T imports Near begin lemma a: "P" by simp\nclaim "Q" find_proof Auto peek sorry end'
    )
    theory = Theory(read_source(tmp_path / "T.thy"))
    assert [(site.name, site.expression, site.hole) for site in theory.sites] == [
        (None, "Auto", "sorry")
    ]
    assert theory.analysis.problems == ()
