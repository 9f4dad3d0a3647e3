"""A real Emacs with Eglot, configured with the very lines of docs/editors.md."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

HERE = Path(__file__).parent
MANUAL = HERE.parents[1] / "docs" / "editors.md"
EMACS = ["emacs", "--batch", "--funcall", "package-initialize"]


def has_eglot() -> bool:
    probe = [*EMACS, "--eval", "(require 'eglot)"]
    return bool(shutil.which("emacs")) and not subprocess.run(probe, capture_output=True).returncode


@pytest.mark.isabelle
def test_a_found_proof_is_inserted(theory, environment, tmp_path):
    if not has_eglot():
        pytest.skip("Emacs with Eglot is not installed")
    [configuration] = re.findall("```elisp\n(.*?)```", MANUAL.read_text(), re.DOTALL)
    (tmp_path / "init.el").write_text(configuration)
    subprocess.run(
        [*EMACS, "--load", str(tmp_path / "init.el"), "--load", str(HERE / "emacs_user.el")],
        cwd=theory.parent,
        env=environment,
        stdin=subprocess.DEVNULL,
        timeout=600,
        check=True,
    )
    assert 'rev xs @ ys"\n  by (induct' in theory.read_text()
