"""Isabelle is killed, frozen or out of memory in the middle of a search."""

import json
import re
import signal
import subprocess
import sys

import pytest

from isabelle_psl.prover.faults import Stalled
from isabelle_psl.proving import Workspace
from isabelle_psl.proving.loading import loader
from isabelle_psl.settings import Settings
from tests.running import SLOW, assert_ended, goal, isabelle_with, theory

pytestmark = pytest.mark.isabelle


def restarts(run):
    return re.findall(r"^(.*)\. Starting it again in (.*) s$", run.err, re.MULTILINE)


def test_each_loss_is_noticed_and_costs_no_result(start, tmp_path):
    faults = {
        "ml_killed": ("poly", signal.SIGKILL),
        "jvm_killed": ("java", signal.SIGKILL),
        "ml_frozen": ("poly", signal.SIGSTOP),
        "jvm_frozen": ("java", signal.SIGSTOP),
    }
    held = [goal(name, "hold") for name in faults]
    run = start(theory(tmp_path, goal("first"), *held, goal("final")), "--jobs", "1", *SLOW)
    lost = []
    for name, (program, fault) in faults.items():
        run.reach(name)
        lost += run.processes()
        (victim,) = run.processes(program)
        victim.send_signal(fault)
    assert run.wait() == 0
    assert run.outcomes == dict.fromkeys(["first", *faults, "final"], "proved")
    reasons, pauses = zip(*restarts(run), strict=True)
    assert reasons[0] == "Poly/ML has stopped unexpectedly"
    assert reasons[1].endswith("has stopped unexpectedly")
    assert reasons[2:] == ("Poly/ML is frozen", "Isabelle's JVM is frozen")
    assert pauses == ("0.5", "1", "2", "4")
    assert_ended(lost)


def test_a_goal_that_always_kills_isabelle_is_tried_twice_and_spares_its_neighbour(start, tmp_path):
    wait = 'Thens [User "shell waited", {}, Auto_Solve]'
    (tmp_path / "script").write_text(f"until [ -e {tmp_path}/beside ]; do sleep 0.1; done")
    goals = [goal("deadly", "crash", wait), goal("beside", "hold"), goal("later")]
    run = start(theory(tmp_path, *goals), "--jobs", "2", *SLOW)
    assert run.wait() == 1
    assert run.outcomes == {"deadly": "error", "beside": "proved", "later": "proved"}
    assert (tmp_path / "deadly").read_text() == "xx"
    assert "Poly/ML has stopped unexpectedly" in run.goals["deadly"]["message"]


def test_a_command_that_kills_isabelle_is_not_run_again_for_every_goal(start, tmp_path):
    deadly = r'ML \<open>note "loaded"; crash ()\<close>'
    theory(tmp_path, goal("above"), deadly, goal("below"), goal("further"))
    theory(tmp_path, goal("elsewhere"), name="Unrelated")
    run = start(".", "--jobs", "1")
    assert run.wait() == 1
    assert list(run.outcomes.values()) == ["proved", "error", "error", "proved"]
    assert "While the theory was loaded" in run.goals["further"]["message"]
    assert (tmp_path / "loaded").read_text() == "xx"


def test_full_heaps(start, tmp_path):
    java = "-Djava.awt.headless=true -Xmx700m -Xss16m"
    small = isabelle_with(
        tmp_path, ML_OPTIONS="--minheap 300 --maxheap 700", ISABELLE_TOOL_JAVA_OPTIONS=java
    )
    # The JVM keeps what a command prints.
    (tmp_path / "script").write_text(f"yes {'y' * 1000} | head -c 1500000000")
    goals = [goal("ml", "hoard_once"), goal("jvm", "shell"), goal("later")]
    run = start(theory(tmp_path, *goals), "--isabelle", small, "--jobs", "1", *SLOW)
    assert run.wait() == 0
    assert run.outcomes == {"ml": "proved", "jvm": "proved", "later": "proved"}
    assert [reason for reason, _ in restarts(run)] == [
        "Poly/ML has stopped unexpectedly",
        "Isabelle's JVM ran out of memory",
    ]


def test_the_memory_limit_ends_a_greedy_prover_alone_and_a_greedy_isabelle_whole(start, tmp_path):
    greedy = "import time; hoard = b'x' * 2**32; time.sleep(600)"
    (tmp_path / "script").write_text(f'{sys.executable} -c "{greedy}"')
    goals = [goal("prover", "shell"), goal("tactic", "hoard_once")]
    run = start(theory(tmp_path, *goals), "--memory-limit", "4", "--jobs", "1", *SLOW)
    assert run.wait() == 0
    assert run.outcomes == {"prover": "proved", "tactic": "proved"}
    assert re.search(r"Ended python.*grew past 4 GiB", run.err)
    assert restarts(run) == [("Isabelle grew past 4 GiB (the setting memory_limit)", "0.5")]


async def test_a_library_theory_that_never_loads_is_named(tmp_path, monkeypatch):
    shelf = tmp_path / "shelf"
    shelf.mkdir()
    (shelf / "ROOT").write_text("session Shelf = HOL + theories Trapped")
    theory(shelf, r"ML \<open>spin 0\<close>")
    monkeypatch.setattr(loader, "LEAST_STALL_SECONDS", 15)
    async with Workspace(Settings(dirs=(shelf,), timeout=1)) as isabelle:
        with pytest.raises(Stalled, match=r"theory Shelf\.Trapped did not finish within 15 s"):
            await isabelle.open(tmp_path / "A.thy", "theory A imports Shelf.Trapped begin end")
        document = await isabelle.open(tmp_path / "B.thy", "theory B imports Main begin end")
        assert await document.problems() == []


def test_judge_goes_on_after_a_goal_that_kills_isabelle(tmp_path):
    file = theory(tmp_path, 'lemma "P \\<longrightarrow> P" by simp', 'lemma "True" by simp')
    strategy = 'Thens [Ors [Thens [User "rule impI", User "crash here"], Skip], Auto_Solve]'
    command = [sys.executable, "-m", "isabelle_psl", "judge", file, "--strategy", strategy]
    run = subprocess.run([*command, *SLOW], cwd=tmp_path, capture_output=True, text=True)
    rows = map(json.loads, (tmp_path / "judge.jsonl").read_text().splitlines())
    assert ([row["outcome"] for row in rows], run.returncode) == (["error", "proved"], 0)
