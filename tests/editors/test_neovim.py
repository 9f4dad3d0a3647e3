"""A real Neovim, configured with the very lines of docs/editors.md."""

import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest

HERE = Path(__file__).parent
MANUAL = HERE.parents[1] / "docs" / "editors.md"

pytestmark = pytest.mark.skipif(not shutil.which("nvim"), reason="Neovim (nvim) is not installed")


@pytest.fixture
def neovim(theory, environment, tmp_path):
    def play(scenario: str) -> dict[str, str]:
        [configuration] = re.findall("```lua\n(.*?)```", MANUAL.read_text(), re.DOTALL)
        (tmp_path / "init.lua").write_text(configuration)
        report = tmp_path / "report.json"
        script = str(HERE / "neovim_user.lua")
        variables = {"SCENARIO": scenario, "REPORT": str(report), "USER_SCRIPT": script}
        options = ["--headless", "-n", "-i", "NONE", "-u", str(tmp_path / "init.lua")]
        subprocess.run(
            ["nvim", *options, theory.name, "-c", "lua dofile(vim.env.USER_SCRIPT)"],
            cwd=theory.parent,
            env=environment | variables,
            stdin=subprocess.DEVNULL,
            timeout=600,
            check=True,
        )
        seen = json.loads(report.read_text())
        assert "failure" not in seen, seen["failure"]
        return seen

    return play


def test_strategies_are_checked_and_explained(neovim):
    seen = neovim("strategies")
    assert "Did you mean" in seen["diagnostic"]
    assert "no subgoal left" in seen["hover"]


@pytest.mark.isabelle
def test_hover_code_action_and_proving_on_save(neovim, theory, isabelle_accepts):
    seen = neovim("proving")
    assert seen["diagnostic"].startswith("Proof found")
    assert "induct" in seen["hover"]
    assert "itrev xs ys = rev xs @ ys" in seen["hover"]
    assert "find_proof" not in seen["saved"]
    assert "sorry" in seen["saved"]
    assert seen["diagnostic_on_save"].startswith("Proof found")
    assert isabelle_accepts(theory.read_text())
