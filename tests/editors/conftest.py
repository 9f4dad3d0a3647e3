import os
import shutil
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import pytest

from isabelle_psl.prover.discovery import find_isabelle


@pytest.fixture
def theory(tmp_path: Path) -> Path:
    """A theory with two holes, alone in a project folder."""
    (tmp_path / "proofs").mkdir()
    return Path(shutil.copy(Path(__file__).with_name("Reverse.thy"), tmp_path / "proofs"))


@pytest.fixture
def environment() -> dict[str, str]:
    """For an editor, with the server under test on its PATH."""
    return os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}


@pytest.fixture
def isabelle_accepts(tmp_path: Path) -> Callable[[str], bool]:
    """Whether plain `isabelle build`, which allows no `sorry`, passes the edited theory."""

    def accepts(text: str) -> bool:
        folder = tmp_path / "build"
        folder.mkdir()
        lines = [line for line in text.splitlines() if not line.startswith("strategy ")]
        (folder / "Reverse.thy").write_text("\n".join(lines))
        (folder / "ROOT").write_text("session PSL_Editor_Test = HOL + theories Reverse")
        command = find_isabelle().command("build", "-c", "-D", str(folder))
        return "oops" not in text and subprocess.run(command, check=False).returncode == 0

    return accepts
