"""run.py in a copy of its own, with a stand-in for the environment's Python: no network."""

import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from isabelle_psl.cli.main import COMMANDS

LAUNCHER = Path(__file__).parents[2] / "run.py"

PROJECT = """[project]
dependencies = ["Jinja2>=3", "lark", "matplotlib>=3.8", "mcp>=2"]
optional-dependencies = {cluster = ["distributed"], dev = ["pytest"]}
"""
EDITABLE = "--no-deps --editable ."

FAKE_PYTHON = """#!/bin/sh
case "$*" in
  *" install "*) echo "$*" >> installs; test ! -e offline || { echo "no route"; exit 1; } ;;
  "-m pytest"*) echo "$* in $PWD"; exit 5 ;;
esac
"""
FAKE_COMMAND = """#!/bin/sh
printf '%s|' "$PWD" "$@"; exit 1
"""


@pytest.fixture
def checkout(tmp_path: Path) -> Path:
    checkout = tmp_path / "my checkout"
    scripts = checkout / ".venv" / "bin"
    scripts.mkdir(parents=True)
    shutil.copy(LAUNCHER, checkout)
    (checkout / "pyproject.toml").write_text(PROJECT)
    (checkout / "installs").touch()
    for name, text in [("python", FAKE_PYTHON), ("isabelle-psl", FAKE_COMMAND)]:
        (scripts / name).write_text(text)
        (scripts / name).chmod(0o755)
    return checkout


def launch(checkout: Path, *arguments: str, **options) -> subprocess.CompletedProcess[str]:
    command = [sys.executable, str(checkout / "run.py"), *arguments]
    return subprocess.run(command, cwd=checkout.parent, capture_output=True, text=True, **options)


def installs(checkout: Path) -> list[str]:
    return [
        line.partition("--quiet ")[2] for line in (checkout / "installs").read_text().splitlines()
    ]


def test_the_command_gets_arguments_folder_stdout_and_exit_status(checkout):
    result = launch(checkout, "prove", "a b.thy", "$HOME")
    assert result.stdout == f"{checkout.parent}|prove|a b.thy|$HOME|"
    assert result.returncode == 1


def test_the_tests_run_in_the_checkout(checkout):
    result = launch(checkout, "test", "-k", "laws")
    assert (result.stdout, result.returncode) == (f"-m pytest -k laws in {checkout}\n", 5)


@pytest.mark.parametrize(
    ("command", "libraries"),
    [
        ("", "lark"),
        ("prove T.thy --write", "lark"),
        ("prove judge - -- --report", "lark"),
        ("install --re 2024", "lark"),
        ("prove T.thy --report r.html", "lark Jinja2>=3 matplotlib>=3.8"),
        ("prove --rep=r.html T.thy", "lark Jinja2>=3 matplotlib>=3.8"),
        ("judge T.thy", "lark Jinja2>=3 matplotlib>=3.8"),
        ("repair T.thy --cluster ADDRESS", "lark distributed"),
        ("mcp", "lark mcp>=2"),
        ("component", "lark Jinja2>=3 matplotlib>=3.8 mcp>=2"),
        ("prove T.thy --cluster ADDRESS", "lark distributed"),
        ("test", "lark Jinja2>=3 matplotlib>=3.8 mcp>=2 distributed pytest"),
    ],
)
def test_a_command_gets_what_it_needs_and_no_more(checkout, command, libraries):
    launch(checkout, *command.split())
    assert installs(checkout) == [EDITABLE, libraries]


def test_no_command_imports_a_library_that_is_left_out_before_it_is_needed():
    left_out = {*runpy.run_path(str(LAUNCHER))["LATE_LIBRARIES"], "distributed", "pytest"}
    imports = "; ".join(f"import isabelle_psl.cli.{name}" for name in COMMANDS)
    program = f"import sys; {imports}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert "isabelle_psl.cli.prove" in loaded
    assert left_out.isdisjoint(loaded)


def test_set_up_is_redone_only_when_needed(checkout):
    for command in ["prove", "prove", "judge", "test", "test", "judge", "prove"]:
        launch(checkout, command)
    before = [EDITABLE, "lark", "Jinja2>=3 matplotlib>=3.8", "mcp>=2 distributed pytest"]
    assert installs(checkout) == before
    (checkout / "pyproject.toml").write_text(PROJECT + "# changed")
    launch(checkout, "prove")
    moved = checkout.rename(checkout.with_name("moved"))
    launch(moved, "prove")
    assert installs(moved) == before + 2 * [EDITABLE, "lark"]


@pytest.mark.parametrize(("text", "cause"), [("[project\n", "line 1"), ("", "no entry 'project'")])
def test_a_broken_project_file_is_named(checkout, text, cause):
    (checkout / "pyproject.toml").write_text(text)
    result = launch(checkout, "prove")
    assert result.returncode == 2
    assert f"Cannot read {checkout / 'pyproject.toml'}" in result.stderr
    assert cause in result.stderr


def test_a_failed_install_is_explained_and_tried_again(checkout):
    (checkout / "offline").touch()
    result = launch(checkout, "prove")
    assert result.returncode == 2
    assert "no route" in result.stderr
    assert "needs the network" in result.stderr
    (checkout / "offline").unlink()
    assert "|prove|" in launch(checkout, "prove").stdout
    assert installs(checkout) == [EDITABLE, EDITABLE, "lark"]


def test_a_python_without_venv_is_explained(checkout, tmp_path):
    shutil.rmtree(checkout / ".venv")
    (tmp_path / "venv.py").write_text("raise SystemExit('ensurepip is not available')")
    result = launch(checkout, "prove", env=os.environ | {"PYTHONPATH": str(tmp_path)})
    assert result.returncode == 2
    assert "ensurepip is not available" in result.stderr
    assert "python3-venv" in result.stderr


def test_an_old_python_is_explained(checkout, monkeypatch, capsys):
    main = runpy.run_path(str(checkout / "run.py"))["main"]
    with monkeypatch.context() as patch:
        patch.setattr(sys, "version_info", (3, 9, 18))
        assert main(["prove"]) == 2
    assert "needs Python 3.11 or later" in capsys.readouterr().err
    assert installs(checkout) == []
