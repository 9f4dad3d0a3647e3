import json
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

THEORIES = Path(__file__).parent / "theories"
REPLAY = Path(__file__).parents[1] / "replay"


class Run:
    def __init__(self, process, folder):
        self.status, self.out, self.err = process.returncode, process.stdout, process.stderr
        self.folder = folder

    @property
    def goals(self):
        return {goal["name"]: goal for goal in map(json.loads, self.out.splitlines())}


@pytest.fixture(
    scope="module", params=[pytest.param("real", marks=pytest.mark.isabelle), "replayed"]
)
def mode(request):
    return request.param


@pytest.fixture(scope="module")
def command_in_copy(mode, request, tmp_path_factory):
    """A command for the real Isabelle or for a recording of it, and a copy of theories/."""

    def prepare(name, *arguments):
        folder = tmp_path_factory.mktemp(name) / "thé ories"
        shutil.copytree(THEORIES, folder)
        recording = REPLAY / "recordings" / f"{name}.jsonl"
        command = [sys.executable, "-m", "isabelle_psl", *arguments]
        if mode == "replayed":
            command += ["--isabelle", stand_in(folder.parent / "Isabelle", recording)]
        elif request.config.getoption("record"):
            command[1:3] = [REPLAY / "recorder.py", recording]
        return command, folder

    return prepare


@pytest.fixture(scope="module")
def psl(command_in_copy):
    def run(name, *arguments):
        command, folder = command_in_copy(name, *arguments)
        process = subprocess.run(command, cwd=folder, capture_output=True, text=True)
        assert_all_was_recorded(folder.parent / "Isabelle")
        return Run(process, folder)

    return run


def stand_in(home, recording):
    tool = home / "bin" / "isabelle"
    tool.parent.mkdir(parents=True)
    command = shlex.join(
        map(str, [sys.executable, REPLAY / "stand_in.py", recording, home / "misses"])
    )
    tool.write_text(f'#!/bin/sh\nexec {command} "$@"\n')
    tool.chmod(0o755)
    (home / "etc").mkdir()
    (home / "etc" / "symbols").write_text("\\<and> code: 0x002227\n")
    return tool


def assert_all_was_recorded(home):
    """The product takes an unrecorded question for a step that fails, which could pass unseen."""
    misses = (home / "misses").read_text().splitlines() if (home / "misses").exists() else []
    assert misses == [], "run the tests with --record"
