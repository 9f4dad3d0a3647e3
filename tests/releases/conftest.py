"""The product as it ships, but for a prelude that gives our Isabelle another release's ML."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from isabelle_psl.prover.discovery import find_isabelle

HERE = Path(__file__).parent
CHECKOUT = HERE.parents[1]
UP_TO_2026 = ("isabelle2025", "isabelle2025_2", "isabelle2026")
RELEASES = {
    "2024": ("isabelle2024",),
    "2025": UP_TO_2026[:1],
    "2025-2": UP_TO_2026[:2],
    "2026": UP_TO_2026,
    "no way to begin": (*UP_TO_2026, "no_begin"),
    "no spelling": (*UP_TO_2026, "no_spellings"),
}


class Imitation:
    def __init__(self, folder, *preludes):
        self.folder, self.log = folder, folder / "log"
        for part in ("server", "grammar", "isabelle"):
            shutil.copytree(CHECKOUT / part, folder / part)
        agent = folder / "isabelle" / "PSL_Agent.thy"
        loads = ""
        for name in preludes:
            shutil.copy(HERE / "imitations" / f"{name}.ML", folder / "isabelle" / "agent")
            loads += f"ML_file \\<open>agent/{name}.ML\\<close>\n"
        agent.write_text(agent.read_text().replace("begin\n", f"begin\n{loads}", 1))
        self.environment = {
            "PYTHONPATH": str(folder / "server"),
            "USER_HOME": str(folder / "home"),
            "XDG_CACHE_HOME": str(folder / "cache"),
            "IMITATION_LOG": str(self.log),
        }

    def run(self, *arguments, cwd=None):
        command = [sys.executable, "-m", "isabelle_psl", *map(str, arguments)]
        environment = os.environ | self.environment
        return subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)


@pytest.fixture(scope="session")
def imitate(tmp_path_factory):
    sources = find_isabelle().home / "src"
    after_2024 = (sources / "Pure" / "proofterm.ML").read_text().count("node -> Thm_Name.T")
    before_2025 = "instantiate" not in (
        (sources / "HOL" / "Tools" / "Sledgehammer" / "sledgehammer_commands.ML").read_text()
    )
    if not (after_2024 and before_2025):
        pytest.skip("the imitations are written for the sources of August 2024")
    return lambda *preludes: Imitation(tmp_path_factory.mktemp("imitation"), *preludes)
