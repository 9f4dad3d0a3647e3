import argparse
from pathlib import Path

import pytest

from isabelle_psl.cli.main import main
from isabelle_psl.cli.overnight import duration
from isabelle_psl.errors import PslError
from isabelle_psl.proving.model.catalogue import theory_files
from isabelle_psl.proving.model.declared import undeclared_imports
from isabelle_psl.proving.model.development import Development
from isabelle_psl.proving.model.sessions import session_for
from isabelle_psl.settings import Settings
from isabelle_psl.theory import read_source
from isabelle_psl.theory.sessions import parse_root
from tests.overnight.project import write_project

LOWER = ["lower/sub/Base.thy", "lower/Middle.thy"]


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(write_project(tmp_path))


def files(*targets, dirs=()):
    return [
        str(file) for file in theory_files(map(Path, targets), lambda: Settings(dirs=tuple(dirs)))
    ]


def development_of(*targets):
    return Development(read_source(Path(file)) for file in files(*targets))


def test_a_session_is_what_it_lists_and_imports_from_its_own_folders(monkeypatch, tmp_path):
    assert files("Lower") == LOWER
    assert files("lower/ROOT") == [*LOWER, "lower/twin/Base.thy"]
    assert files("ROOTS") == ["upper/A_Top.thy", *LOWER, "lower/twin/Base.thy"]
    assert "lower/Unlisted.thy" in files("lower")
    monkeypatch.chdir("upper")
    assert files("Twin", dirs=[tmp_path]) == [str(tmp_path / "lower/twin/Base.thy")]


def test_what_is_no_session_is_named():
    with pytest.raises(PslError, match=r"Lowr: no such file, folder.*Did you mean 'Lower'"):
        files("Lowr")
    Path("lower/Middle.thy").unlink()
    with pytest.raises(PslError, match="ROOT: the theory Middle of Lower has no file"):
        files("Lower")


def test_imports_come_first_across_root_files(tmp_path):
    order = [str(path.relative_to(tmp_path)) for path in development_of("ROOTS").import_order()]
    assert order == [*LOWER, "upper/A_Top.thy", "lower/twin/Base.thy"]


def test_a_parent_session_is_a_heap_unless_the_run_holds_it(tmp_path):
    def logic(development):
        closure = development.closure(tmp_path / "upper/A_Top.thy")
        return session_for(closure, development, Settings()).logic

    assert (logic(development_of(".")), logic(development_of("Upper"))) == ("HOL", "Lower")


def test_two_copies_of_a_project_keep_to_their_own_root(tmp_path):
    for copy in ("old", "new"):
        Path(copy).mkdir()
        root = f"session Heap = HOL + theories Main session {copy} = Heap + theories T"
        Path(copy, "ROOT").write_text(root)
        Path(copy, "T.thy").write_text("theory T imports Main begin end")
    development = development_of("old", "new")
    spec = session_for(development.closure(Path("new/T.thy")), development, Settings())
    assert (spec.logic, spec.dirs) == ("Heap", (tmp_path / "new",))


def test_strategies_are_inherited_across_root_files(tmp_path):
    top = tmp_path / "upper/A_Top.thy"
    assert development_of(".").analysis(top, top.read_text()).problems == ()


def test_a_run_keeps_the_version_that_it_began_with(tmp_path):
    development = development_of("lower/Middle.thy")
    development.import_order()
    Path(LOWER[0]).write_text("half an ed")
    assert "twice_even" in development.closure(Path(LOWER[1]))[0].text


def test_a_long_chain_and_a_cycle():
    for number in range(1500):
        Path(f"T{number}.thy").write_text(f"theory T{number} imports T{number + 1} begin end")
    assert len(Development().closure(Path("T0.thy"))) == 1500
    Path("T1500.thy").write_text("theory T1500 imports T7 begin end")
    with pytest.raises(PslError, match=r"T1500\.thy:1: the import T7 leads back"):
        Development().closure(Path("T0.thy"))


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("8h", 28800), ("1h30m", 5400), ("1.5H", 5400), ("45 min", 2700), ("90", 90), ("2d", 172800)],
)
def test_durations(text, seconds):
    assert duration(text) == seconds


@pytest.mark.parametrize("text", ["", "0h", "-1h", "8x", "h", "30m1h", "1h30", "nan", "1e9"])
def test_what_is_no_duration(text):
    with pytest.raises(argparse.ArgumentTypeError, match="such as 8h"):
        duration(text)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--report", "lower/Middle.thy"], "expected the name of an .html file"),
        (["--report", "nowhere/night.html"], "nowhere is not a folder"),
        (["--memory-limit", "0.1"], "'memory_limit' must be a number of GiB"),
        (["--cluster", ""], "needs the address"),
        (["--cluster", "carrier-pigeon://127.0.0.1:1"], "no Dask scheduler there"),
    ],
)
def test_bad_options_stop_the_run_before_it_begins(capsys, options, words):
    assert main(["prove", "Lower", *options]) == 2
    assert words in capsys.readouterr().err


def test_a_theory_has_the_options_of_its_own_list():
    root = "session S = HOL + options [a = 1, b] theories [a = 2] sub/A theories B"
    (session,) = parse_root(root, Path("ROOT"))
    assert session.options_of("A") == (("a", "2"), ("b", "true"))
    assert session.options_of("B") == session.options_of("Unlisted") == session.options


@pytest.mark.isabelle
def test_a_theory_whose_condition_fails_is_not_part_of_its_session():
    Path("lower/ROOT").write_text(
        """session Lower = HOL + directories sub theories [condition = ISABELLE_HOME] Middle
        theories [condition = "ISABELLE_HOME,NEVER_SET"] Unlisted"""
    )
    assert files("Lower") == LOWER


@pytest.mark.parametrize(
    ("root", "lack"),
    [
        ("Lower + sessions Other theories A_Top", None),
        ("Lower + sessions Between theories A_Top", None),
        ("Lower + sessions Of_A_Component theories A_Top", None),
        ("Lower + theories A_Top", '"Other" among the `sessions` of Upper'),
        ("Lower +", None),
    ],
)
def test_an_import_that_the_root_does_not_declare_is_an_error(tmp_path, root, lack):
    others = "session HOL in h = Pure + session Pure in p = session Other in o = HOL +"
    Path("upper/ROOT").write_text(f"session Upper = {root}")
    Path("upper/A_Top.thy").write_text("theory A_Top imports\nLower.Middle Other.T begin end")
    Path("ROOT").write_text(f"{others} session Between in b = Other +")
    member = Development().closure(tmp_path / "upper/A_Top.thy")[-1]
    found = [(p.line, lack in p.message) for p in undeclared_imports(member, [])]
    assert found == ([(2, True)] if lack else [])


def test_so_is_one_from_a_folder_that_it_does_not_declare(tmp_path):
    Path("lower/ROOT").write_text("session Lower = HOL + theories Middle")
    Path("lower/Middle.thy").write_text('theory Middle imports "sub/Base" begin end')
    (problem,) = undeclared_imports(Development().closure(tmp_path / "lower/Middle.thy")[-1], [])
    assert "among the `directories` of Lower" in problem.message
