"""Windows of their own: other logics and releases, and installations that are gone or broken."""

import shutil
from pathlib import Path

import pytest

from tests.jedit.goals import EASY, TALLY
from tests.jedit.window import Window, new_home, register
from tests.releases.conftest import RELEASES, Imitation, imitate  # noqa: F401

pytestmark = [pytest.mark.isabelle, pytest.mark.usefixtures("has_window")]
PURE = 'theory Bare imports Pure begin\nlemma "PROP P \\<Longrightarrow> PROP P" sorry\nend\n'


def works_as_isabelle(window, folder):
    window.open(folder / "Bare.thy", PURE)
    return window.checked() == 0 and window.run("dialogs()") == ""


@pytest.fixture
def installed(tmp_path):
    """A copy of the product, registered for a new user."""
    copy = Imitation(tmp_path / "my %é+ tools")
    environment = new_home(tmp_path / "home") | {"PYTHONPATH": copy.environment["PYTHONPATH"]}
    register(environment)
    return copy.folder, environment


def test_on_the_logic_pure_and_nothing_stays_after_it(installed, tmp_path):
    _, environment = installed
    with Window(environment, "-l", "Pure") as window:
        assert works_as_isabelle(window, tmp_path)
        window.key("ctrl+s")
        window.message("sorry", "Proof found")
        (engine,) = window.engines()
        assert window.quit() == 0
        engine.wait(60)
    register(environment, "--remove")
    files = [file for file in Path(environment["USER_HOME"]).rglob("*") if file.is_file()]
    kept = [file for file in files if ".log" not in file.name and file.name != "remote.bsh"]
    assert [file for file in kept if "psl" in file.name.lower()] == []
    assert [file for file in kept if b"isabelle-psl" in file.read_bytes()] == []


def test_jedit_starts_when_the_installation_is_gone(installed, tmp_path):
    folder, environment = installed
    shutil.rmtree(folder)
    with Window(environment, "-l", "Pure") as window:
        assert works_as_isabelle(window, tmp_path)
        assert window.holds('menuNamed("PSL") == null')


def test_jedit_starts_when_a_script_of_the_plugin_is_cut_short(installed, tmp_path):
    folder, environment = installed
    script = folder / "isabelle" / "jedit" / "plugin" / "buffers.bsh"
    script.write_text(script.read_text()[:1000])
    with Window(environment, "-l", "Pure") as window:
        assert works_as_isabelle(window, tmp_path)


def test_an_engine_that_cannot_start_says_why(installed, tmp_path):
    folder, environment = installed
    (folder / "server" / "isabelle_psl" / "__init__.py").write_text('__version__ = "9.9"')
    with Window(environment, "-l", "Pure") as window:
        assert works_as_isabelle(window, tmp_path)
        window.act("isabelle-psl.prove")
        assert "isabelle-psl component" in window.says("The engine did not start")


@pytest.mark.parametrize("release", ["2024", "2026"])
def test_with_the_ml_of_another_release(imitate, release, tmp_path):  # noqa: F811
    imitation = imitate(*RELEASES[release])
    theory = imitation.folder / "isabelle" / "jedit" / "PSL_Editor.thy"
    preludes = "".join(f'"../agent/{name}.ML", ' for name in RELEASES[release])
    # The preludes also change structures of HOL.
    text = theory.read_text().replace("imports Pure", "imports Main")
    theory.write_text(text.replace('["../agent/', f'[{preludes}"../agent/'))
    environment = new_home(imitation.folder / "home") | imitation.environment
    register(environment)
    with Window(environment) as window:
        text = f"theory Other imports Main begin\n{TALLY}{EASY} oops\nend\n"
        window.open(tmp_path / "Other.thy", text)
        window.key("ctrl+s")
        window.says("1 proved")
        window.act("isabelle-psl.insert-all")
        window.until(lambda: "by (induct xs) auto" in window.text)


def test_on_the_logic_psl_a_file_from_the_command_line_is_searched_once(installed, tmp_path):
    package, environment = installed
    # So that the command is the first to run, as it may be by chance.
    theory = package / "isabelle" / "jedit" / "PSL_Editor.thy"
    delay = "ML \\<open>OS.Process.sleep (seconds 5.0)\\<close>\n"
    theory.write_text(theory.read_text().replace("setup ", f"{delay}setup "))
    path = tmp_path / "First.thy"
    path.write_text(f"theory First imports PSL.PSL begin\n{TALLY}{EASY}\n  try_hard oops\nend\n")
    with Window(environment, "-l", "PSL", str(path)) as window:
        window.until(lambda: window.is_marked("try_hard") and window.is_marked("oops"))
        window.says("1 proved")
        assert sum("Proof found" in message for message in window.messages("try_hard")) == 1
