"""The program as a user gets it: from a wheel or a git URL, in a new environment, elsewhere."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from isabelle_psl import __version__
from isabelle_psl.prover.discovery import find_isabelle

CHECKOUT = Path(__file__).parents[2]
THEORY = """theory T imports Main begin
strategy Easy = Thens [Simp, IsSolved]
lemma twice: "rev (rev xs) = xs" {}
end
"""


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, timeout=900, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


class User:
    """Has a home of their own, and nothing on the PATH or PYTHONPATH that leads to the checkout."""

    def __init__(self, home):
        self.home, self.prefix, self.folder = home, home / "my env", home / "thé ories"
        self.folder.mkdir()
        self.environment = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith(("PYTHON", "XDG_", "VIRTUAL_ENV", "ISABELLE_PSL"))
        } | {"HOME": str(home), "USER_HOME": str(home)}

    def run(self, *command):
        return run(*command, cwd=self.folder, env=self.environment)

    def psl(self, *arguments):
        return self.run(self.prefix / "bin" / "isabelle-psl", *arguments)


def wheel(folder):
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", folder, CHECKOUT)
    (file,) = folder.glob("*.whl")
    return file


def git_url(_):
    if not (shutil.which("git") and (CHECKOUT / ".git").exists()):
        pytest.skip("not a git checkout")
    return f"git+{CHECKOUT.as_uri()}"


@pytest.fixture(scope="module", params=[wheel, git_url])
def user(request, tmp_path_factory):
    user = User(tmp_path_factory.mktemp("home"))
    origin = request.param(tmp_path_factory.mktemp("dist"))
    run(sys.executable, "-m", "venv", "--without-pip", user.prefix)
    pip = [sys.executable, "-m", "pip", "--python", user.prefix / "bin" / "python"]
    run(*pip, "install", "--no-compile", origin, env=os.environ | {"PYTHONPATH": ""})
    return user


@pytest.fixture
def isabelle(user):
    """The Isabelle of these tests. Its heaps may be in the real home, which is only read."""
    found = find_isabelle()
    heaps, own = (
        found.platform_path(say(*found.command("getenv", "-b", "ISABELLE_HEAPS")).strip())
        for say in (run, user.run)
    )
    assert own.is_relative_to(user.home)
    if any(heaps.glob("*/HOL")) and not own.exists():
        shutil.copytree(heaps, own, ignore=other_sessions)
    return found


def other_sessions(folder, names):
    files = (name for name in names if Path(folder, name).is_file())
    return [name for name in files if name.partition(".")[0] not in ("HOL", "Pure")]


def test_it_has_its_own_grammar_and_library(user):
    (user.folder / "a.psl").write_text("strategy Mine = Ors [Auto_Solve, Default]")
    assert user.psl("check", "a.psl") == "Checked 1 strategy in 1 file: 0 problems.\n"


def test_it_has_its_own_component(user):
    component = Path(user.psl("component", "--path").strip())
    assert component.is_relative_to(user.prefix)
    assert (component / "agent" / "agent.ML").is_file()
    assert os.access(component / "lib" / "Tools" / "psl", os.X_OK)


def test_every_command_has_what_it_imports(user):
    for command in ("prove", "judge", "doctor", "install", "lsp", "ide"):
        assert user.psl(command, "--help").startswith(f"usage: isabelle-psl {command}")


@pytest.mark.isabelle
def test_it_proves_a_theory(user, isabelle):
    theory = user.folder / "T.thy"
    theory.write_text(THEORY.format("find_proof Easy sorry"))
    goal = json.loads(user.psl("prove", "T.thy", "--json", "--write", "--isabelle", isabelle.tool))
    assert (goal["name"], goal["outcome"]) == ("twice", "proved")
    assert theory.read_text() == THEORY.format("by simp")


@pytest.mark.isabelle
def test_it_registers_the_component(user, isabelle):
    def setting(name):
        return user.run(*isabelle.command("getenv", "-b", name)).strip()

    assert "Registered" in user.psl("component", "--isabelle", isabelle.tool)
    assert user.run(*isabelle.command("psl", "--version")) == f"isabelle-psl {__version__}\n"
    assert Path(setting("ISABELLE_PSL_PYTHON")).is_relative_to(user.prefix)
    assert "PSL" in user.run(*isabelle.command("sessions", "PSL")).split()
    assert "Removed" in user.psl("component", "--remove", "--isabelle", isabelle.tool)
    assert not setting("ISABELLE_PSL_PYTHON")
