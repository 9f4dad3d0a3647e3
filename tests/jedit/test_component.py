"""Registering the component, and how it finds its engine."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from isabelle_psl import __version__
from isabelle_psl.cli.main import main
from isabelle_psl.errors import PslError
from isabelle_psl.jedit import registration
from isabelle_psl.prover import discovery
from isabelle_psl.prover.discovery import Installation, find_isabelle
from isabelle_psl.prover.faults import ProverFault
from isabelle_psl.prover.server import Server
from isabelle_psl.resources import ISABELLE_DIR


def run(*command, **variables):
    return subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)


def test_path_prints_the_folder_of_the_session(capsys):
    assert main(["component", "--path"]) == 0
    assert capsys.readouterr().out == f"{ISABELLE_DIR}\n"
    assert "session PSL" in (ISABELLE_DIR / "ROOT").read_text()


def test_the_theory_has_the_version_of_the_package():
    source = (ISABELLE_DIR / "jedit" / "engine.ML").read_text()
    assert re.findall(r'val version = "(.*)"', source) == [__version__]


def test_different_versions_are_named(tmp_path, capsys):
    assert main(["ide", "--component-version", "0.0.1", str(tmp_path / "login")]) == 2
    said = capsys.readouterr().err
    assert "version 0.0.1" in said and f"version {__version__}" in said
    assert not list(tmp_path.iterdir())


def test_a_recorded_python_that_has_gone_is_named(tmp_path):
    done = run(ISABELLE_DIR / "lib/Tools/psl", ISABELLE_PSL_PYTHON=str(tmp_path / "gone"))
    assert done.returncode == 2
    assert str(tmp_path / "gone") in done.stderr and "isabelle-psl component" in done.stderr


def test_unregistered_it_finds_the_environment_that_it_is_installed_in(tmp_path):
    prefix = tmp_path / "my env"
    component = prefix / "lib/python3.12/site-packages/isabelle_psl/data/isabelle"
    shutil.copytree(ISABELLE_DIR / "lib", component / "lib")
    (prefix / "bin").mkdir()
    (prefix / "bin/isabelle-psl").write_text('#!/bin/sh\necho "neighbour: $1"\n')
    (prefix / "bin/isabelle-psl").chmod(0o755)
    done = run(component / "lib/Tools/psl", "a b", ISABELLE_PSL_PYTHON="")
    assert done.stdout == "neighbour: a b\n"


def test_a_path_that_would_stop_isabelle_from_starting_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(registration, "ISABELLE_DIR", tmp_path / "a:b")
    with pytest.raises(PslError, match="':' in its path"):
        registration.register(Installation(tmp_path, tmp_path / "absent"))


def test_git_for_windows_checks_the_component_out_unchanged(tmp_path):
    shutil.copytree(ISABELLE_DIR, tmp_path / "isabelle")
    shutil.copy(Path(__file__).parents[2] / ".gitattributes", tmp_path)
    git = ["git", "-C", tmp_path, "-c", "core.autocrlf=true", "-c", "core.safecrlf=false"]
    for command in ("init", "add isabelle", "checkout-index --all --prefix=out/"):
        subprocess.run([*git, *command.split()], check=True, capture_output=True)
    files = [file for file in (tmp_path / "out").rglob("*") if file.is_file()]
    assert files and [file.name for file in files if b"\r" in file.read_bytes()] == []


@pytest.fixture
def on_cygwin(tmp_path, monkeypatch):
    """Its login shell prints a greeting, and notes the home and folder that it was given."""
    bash = tmp_path / "contrib/cygwin/bin/bash.exe"
    bash.parent.mkdir(parents=True)
    bash.write_text(f"""#!/bin/bash
echo "$HOME $CHERE_INVOKING" > "{tmp_path}/login"
printf 'Welcome.\\n/etc/skel was copied.'
ISABELLE_HOME_USER=/user JEDIT_SETTINGS=/user/jedit name="${{@: -1}}"
if [ "$3" = getenv ]; then [ "$4" = -b ] && echo "${{!name}}" || echo "$name=${{!name}}"; fi
""")
    bash.chmod(0o755)
    monkeypatch.setattr(discovery, "_on_windows", lambda: True)
    monkeypatch.setattr(discovery, "windows_path", lambda text, _: f"{tmp_path}{text}")
    monkeypatch.setattr(Path, "home", lambda: Path("/profile"))
    monkeypatch.delenv("HOME", raising=False)
    return Installation(tmp_path, tmp_path / "bin/isabelle")


def test_what_a_login_prints_is_not_taken_for_a_folder(on_cygwin, tmp_path):
    registration.register(on_cygwin)
    assert (tmp_path / "user/isabelle-psl/etc/settings").is_file()
    assert (tmp_path / "user/jedit/startup/isabelle-psl.bsh").is_file()


@pytest.mark.parametrize("home", [None, "/chosen"])
async def test_cygwin_gets_the_home_that_isabelle_gives_it(on_cygwin, tmp_path, monkeypatch, home):
    if home:
        monkeypatch.setenv("HOME", home)
    login, expected = tmp_path / "login", f"{home or '/profile'} true\n"
    server = Server(on_cygwin)
    with pytest.raises(ProverFault, match="did not start"):
        await server.start()
    await server.close()
    assert login.read_text() == expected
    login.unlink()
    registration.unregister(on_cygwin)
    assert login.read_text() == expected


@pytest.mark.isabelle
def test_registering_gives_the_tool_and_can_be_undone(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("USER_HOME", str(tmp_path))
    python = tmp_path / "it's $(a) python"
    python.write_text(f'#!/bin/sh\nexec "{sys.executable}" "$@"\n')
    python.chmod(0o755)
    monkeypatch.setattr(sys, "executable", str(python))
    isabelle = find_isabelle()

    assert main(["component"]) == 0
    assert run(*isabelle.command("psl", "--version")).stdout == f"isabelle-psl {__version__}\n"
    assert run(*isabelle.command("getenv", "-b", "ISABELLE_PSL_PYTHON")).stdout == f"{python}\n"

    assert main(["component", "--remove"]) == 0
    assert "Removed" in capsys.readouterr().out
    (catalogue,) = tmp_path.glob(".isabelle/**/etc/components")
    assert not catalogue.read_text().strip()
