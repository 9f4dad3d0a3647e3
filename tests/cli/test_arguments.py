"""What the command line says before it needs an Isabelle."""

import subprocess
import sys

import pytest

GOAL = 'theory T imports Main begin\nlemma "True" sorry\nend\n'


@pytest.fixture
def psl(tmp_path):
    (tmp_path / "T.thy").write_text(GOAL)
    tool = tmp_path / "broken" / "bin" / "isabelle"
    tool.parent.mkdir(parents=True)
    tool.write_text("#!/bin/sh\necho 'Unknown JAVA_HOME'\nexit 127\n")
    tool.chmod(0o755)
    (tmp_path / "broken" / "etc").mkdir()
    (tmp_path / "broken" / "etc" / "symbols").touch()

    def run(*arguments):
        command = [sys.executable, "-m", "isabelle_psl", *arguments]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    return run


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["prove", "Missing.thy"], "Missing.thy: no such file"),
        (["prove", "T.thy", "--strategy", "Thens [Atuo]"], "Did you mean 'Auto'?"),
        (["prove", "T.thy", "--timeout", "0"], "'timeout' must be a number of seconds above 0"),
        (["prove", "T.thy", "--timeout", "nan"], "'timeout' must be a number of seconds above 0"),
        (["prove", "T.thy", "--jobs", "0"], "'jobs' must be a whole number"),
        (["prove", "T.thy", "--isabelle", "nowhere"], "nowhere"),
        (["prove", "T.thy", "--isabelle", "broken"], "did not start\nUnknown JAVA_HOME"),
        (["doctor", "--isabelle", "broken"], "did not start\nUnknown JAVA_HOME"),
        (["judge", "T.thy", "--every", "0"], "--every must be at least 1"),
        (["judge", "T.thy", "--output", "T.thy"], "would overwrite a theory"),
        (["judge", "T.thy", "--plot", "plot.bmp"], "expected an .svg, .png or .pdf"),
    ],
)
def test_what_cannot_run_exits_2_with_the_cause(psl, tmp_path, arguments, cause):
    process = psl(*arguments)
    assert process.returncode == 2
    assert cause in process.stderr
    assert "Traceback" not in process.stderr
    assert (tmp_path / "T.thy").read_text() == GOAL


def test_a_theory_without_goals_needs_no_isabelle(psl, tmp_path):
    (tmp_path / "T.thy").write_text(GOAL.replace("sorry", "by simp"))
    process = psl("prove", "T.thy", "--isabelle", "nowhere")
    assert (process.returncode, process.stdout) == (0, "Proved 0 of 0 goals. Checked 0 theories.\n")
