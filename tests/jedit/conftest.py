import itertools
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.jedit.window import Window, new_home, register, why_no_window

_NUMBERS = itertools.count()


@pytest.fixture(scope="session")
def desktop(tmp_path_factory):
    """An environment with the component registered in a home of its own, and not on its PATH."""
    folders = os.environ["PATH"].split(os.pathsep)
    path = os.pathsep.join(name for name in folders if not Path(name, "isabelle-psl").exists())
    environment = {**os.environ, "USER_HOME": str(tmp_path_factory.mktemp("home")), "PATH": path}
    # Set inside `isabelle env`, where USER_HOME would come too late to count.
    assert "ISABELLE_SETTINGS_PRESENT" not in environment
    subprocess.run([sys.executable, "-m", "isabelle_psl", "component"], env=environment, check=True)
    return environment


@pytest.fixture(scope="session")
def has_window():
    if reason := why_no_window():
        pytest.skip(f"no window of Isabelle/jEdit: {reason}")


@pytest.fixture(scope="session")
def running_window(has_window, tmp_path_factory):
    """That of a new user, after `isabelle-psl component` and a plain `isabelle jedit`."""
    environment = new_home(tmp_path_factory.mktemp("user"))
    register(environment)
    with Window(environment) as window:
        yield window


@pytest.fixture
def window(running_window):
    running_window.focus()
    yield running_window
    running_window.close_all()
    assert "isabelle-psl" not in running_window.log.read_text()


@pytest.fixture
def show(window, tmp_path):
    """Opens a theory with this body. Its name is its own, since Isabelle remembers closed ones."""

    def shown(body, imports="Main", settings="", name=None):
        name = name or f"T{next(_NUMBERS)}"
        (tmp_path / "isabelle-psl.toml").write_text(settings)
        path = tmp_path / f"{name}.thy"
        window.open(path, f"theory {name} imports {imports} begin\n{body}\nend\n")
        return path

    return shown
