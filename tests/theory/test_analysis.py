import argparse

import pytest

from isabelle_psl.cli import check
from isabelle_psl.errors import PslError
from isabelle_psl.language import compile_strategy
from isabelle_psl.language.strategy import Atom, User
from isabelle_psl.theory import (
    SymbolTable,
    analyse,
    find_goals,
    is_psl_import,
    nearest_session,
    resolve_import,
)

ROOT = """
chapter_definition AFP (main) description "session Not = Real +"
chapter AFP (* session Neither = HOL + *)
session Base-Lib (slow "x") in "base lib" = "HOL-Library" +
  description ‹Has sessions and directories›
  options [timeout = 300, document = false]
  sessions "HOL-Eisbach" HOL-Algebra
  directories sub "../shared"
  theories [quick_and_dirty] A (global) "sub/B"
  document_files (in "doc") "root.tex"
session One = Base-Lib + theories C
session Two = One + theories D
"""


@pytest.fixture
def theory(tmp_path):
    def write(name, imports="Main", body=""):
        path = tmp_path / f"{name}.thy"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"theory {path.stem} imports {imports} begin\n{body}\nend")
        return path

    return write


def analysed(path):
    return analyse(path, path.read_text())


def test_sessions(tmp_path, theory):
    assert nearest_session(theory("C")) is None
    (tmp_path / "ROOT").write_text(ROOT)
    session = nearest_session(theory("base lib/sub/B"))
    assert (session.name, session.parent, session.root_dir) == ("Base-Lib", "HOL-Library", tmp_path)
    assert session.sessions == ("HOL-Eisbach", "HOL-Algebra")
    assert session.directories == tuple(
        tmp_path / n for n in ("base lib", "base lib/sub", "shared")
    )
    assert [nearest_session(theory(name)).name for name in ("C", "D")] == ["One", "Two"]


def test_a_broken_root_is_named(tmp_path, theory):
    (tmp_path / "ROOT").write_text("\nsession X HOL")
    with pytest.raises(PslError, match="ROOT:2:1: expected 'session NAME"):
        nearest_session(theory("A"))


def test_imports(tmp_path, theory):
    (tmp_path / "ROOT").write_text(ROOT)
    a, b, c = theory("base lib/A"), theory("base lib/sub/B"), theory("C")
    assert resolve_import(a, "B") == resolve_import(a, "sub/B") == b
    assert resolve_import(c, "Base-Lib.B") == b
    assert resolve_import(a, "../C") == c
    for name in ("Main", "HOL-Library.Tree", "~~/src/HOL/List", "PSL.PSL", "Gone", "x" * 999, "\0"):
        assert resolve_import(c, name) is None
    names = ("PSL.PSL", "PSL", "../PSL/PSL", "MyPSL", "Logics.PSL")
    assert [is_psl_import(name) for name in names] == [True, True, True, False, False]


def test_sessions_of_isabelle_itself_are_library(tmp_path, theory):
    a = theory("src/HOL/A")
    (a.parent / "ROOT").write_text("session HOL = Pure + theories A")
    assert resolve_import(a, "HOL.A") == a
    for name in ("bin/isabelle", "src/Pure/ROOT.ML"):
        (tmp_path / name).parent.mkdir()
        (tmp_path / name).touch()
    assert resolve_import(a, "HOL.A") is None


def test_a_redefinition_wins_on_either_side_of_a_diamond(theory):
    theory("A", body="strategy S = Auto")
    theory("B", "A", "strategy S = Simp")
    theory("C", "A", "strategy T = S")
    for imports in ("B C", "C B"):
        analysis = analysed(theory("D", imports, "lemma x find_proof S find_proof T oops"))
        s, t = map(analysis.strategy_of, find_goals(analysis.text))
        assert (s.body, t.body.body) == (Atom("Simp"), Atom("Auto"))


def test_a_name_holds_from_its_definition_on(theory):
    analysis = analysed(theory("A", body="lemma x find_proof S oops\nstrategy S = Auto"))
    assert "S" not in analysis.environment_at(0)
    assert analysis.environment_at(len(analysis.text))["S"].text == "strategy S = Auto"
    with pytest.raises(PslError, match=r"A\.thy:2:20: Unknown strategy 'S'"):
        analysis.strategy_of(find_goals(analysis.text)[0])


def test_methods_are_given_to_isabelle_in_escapes(theory):
    theory("A", body="strategy S = User ‹rule α›")
    path = theory("B", "A")
    analysis = analyse(path, path.read_text(), symbols=SymbolTable({r"\<alpha>": "α"}))
    both = compile_strategy('Ors [S, User "rule α"]', analysis.environment_at(0))
    assert both.members[0].body == both.members[1] == User(r"rule \<alpha>")


def test_a_cycle_is_a_problem_at_the_import(theory):
    theory("B", "A")
    analysis = analysed(theory("A", "Main B"))
    (problem,) = analysis.problems
    assert analysis.text[problem.start : problem.end] == "B"
    assert problem.message == "Cyclic imports: A imports B imports A"


def test_a_long_chain_of_imports(theory):
    theory("T0", body="strategy S = Auto")
    for number in range(1, 1200):
        last = theory(f"T{number}", f"T{number - 1}")
    assert "S" in analysed(last).inherited


def test_the_check_command(tmp_path, theory, capsys):
    def run():
        parser = argparse.ArgumentParser()
        check.add_arguments(parser)
        return check.run(parser.parse_args([str(tmp_path)])), capsys.readouterr()

    theory("A", body="strategy S = Auto")
    status, printed = run()
    assert (status, printed.out) == (0, "Checked 1 strategy in 1 file: 0 problems.\n")
    (tmp_path / "b.psl").write_text("strategy T = Auto\nstrategy U = Smip\nstrategy V = \x1b")
    status, printed = run()
    assert status == 1
    assert "b.psl:2:14: Unknown strategy 'Smip'. Did you mean 'Simp'?" in printed.out
    assert "b.psl:3:14: Expected a strategy, found '\\x1b'" in printed.out
    (tmp_path / "c.psl").write_bytes(b"\0")
    status, printed = run()
    assert status == 2
    assert "c.psl: holds NUL bytes" in printed.err
