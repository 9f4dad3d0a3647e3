"""However we end, our Isabelle ends with us, and nobody else's does."""

import asyncio
import os
import secrets
import signal
import subprocess

import pytest

from isabelle_psl.prover.discovery import find_isabelle
from tests.lsp.test_process import start as start_editor
from tests.running import SLOW, assert_ended, descendants, goal, theory, until

pytestmark = pytest.mark.isabelle

# A prover that has left its process group, and does not listen.
STUBBORN = "trap '' INT TERM HUP; setsid sleep 600 & sleep 600"


@pytest.fixture(scope="module")
def users_server():
    isabelle, name = find_isabelle(), f"test-{secrets.token_hex(4)}"
    command = isabelle.command("server", "-n", name)
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        assert name in server.stdout.readline()
        yield lambda: name in subprocess.check_output(isabelle.command("server", "-l"), text=True)
        subprocess.run([*command, "-x"], check=True)


def searching(start, folder, *options):
    (folder / "script").write_text(STUBBORN)
    path = theory(folder, goal("held", "shell"), goal("quick"), goal("third", "hold"))
    run = start(path, "--jobs", "2", "--write", *SLOW, *options)
    run.reach("third")
    until(lambda: len(run.processes("sleep")) == 2)
    return run, path


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_what_was_found_is_printed(start, tmp_path, users_server, ending):
    run, path = searching(start, tmp_path, "--report", "night.html")
    before, processes = path.read_bytes(), run.processes()
    # As a terminal does it: to the whole group.
    os.killpg(run.process.pid, ending)
    assert run.wait() == 130
    assert run.outcomes == {"quick": "proved"}
    page = (tmp_path / "night.html").read_text()
    assert "Proved 1 of 3 goals" in page
    assert "The run was interrupted." in page
    assert path.read_bytes() == before
    assert_ended(processes)
    assert users_server()


def test_after_sigkill_even_a_frozen_isabelle_ends_and_the_run_resumes(
    start, tmp_path, users_server
):
    run, path = searching(start, tmp_path)
    processes = run.processes()
    for process in (*run.processes("poly"), *run.processes("java")):
        process.suspend()
    os.killpg(run.process.pid, signal.SIGKILL)
    assert_ended(processes)
    assert users_server()
    again = start(path)
    assert again.wait() == 0
    stored = {name: goal["stored"] for name, goal in again.goals.items()}
    assert stored == {"held": False, "quick": True, "third": False}


def test_isabelle_ends_with_us_after_its_guardian_was_killed(start, tmp_path):
    run, _ = searching(start, tmp_path)
    processes = run.processes()
    (guardian,) = [process for process in processes if process.ppid() == run.process.pid]
    guardian.kill()
    run.process.terminate()
    assert run.wait() == 130
    assert_ended(processes)


async def test_a_closed_editor_takes_isabelle_with_it(tmp_path, users_server):
    (tmp_path / "script").write_text(STUBBORN)
    editor = await start_editor(tmp_path, {"timeout": 600, "stepTimeout": 600}, patience=180)
    path = theory(tmp_path, goal("held", "shell"))
    editor.open(path.read_text(), path.name)
    server = editor.client._server
    await editor.until(lambda: len(descendants(server.pid, "sleep")) == 2)
    processes = descendants(server.pid)
    server.stdin.close()
    await asyncio.to_thread(assert_ended, processes)
    await editor.client.stop()
    assert users_server()


def test_an_interrupted_repair_counts_the_proofs_that_it_has_not_reached(start, tmp_path):
    failing = [f'lemma l{n}: "{claim}" by fail' for n, claim in enumerate(["True", *["P x"] * 3])]
    options = ("--jobs", "1", "--strategy", 'User "hold held"', "--report", "night.html", *SLOW)
    run = start(theory(tmp_path, *failing), *options, command="repair")
    run.reach("held")
    os.killpg(run.process.pid, signal.SIGINT)
    assert run.wait() == 130
    assert "Repaired 1 of 4" in (tmp_path / "night.html").read_text()
