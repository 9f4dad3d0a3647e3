"""How soon we answer: from the start, at the end, without Isabelle, after a save, and over MCP.

Usage: start.py [--trials N]
"""

import argparse
import asyncio
import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

from mcp import Client, StdioServerParameters

from isabelle_psl.prover.discovery import find_isabelle

EXAMPLE = Path(__file__).parents[1] / "examples" / "Lists.thy"
COMMAND = [sys.executable, "-m", "isabelle_psl"]
BARE, FIRST_PROOF = "A bare server, until HOL has started", "`prove`, until its first proof"
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
CALLS = [
    ("prove", {}, "proved", 1),
    ("try_proof", {"proof": "proof -"}, "outcome", "applied"),
    ("goal", {}, "chained", []),
    ("find_facts", {"names": ["rev_append"]}, "total", 1),
    ("find_facts", {"query": '"rev (rev _) = _"'}, "total", 1),
]


async def bare_server():
    started = time.monotonic()
    command = find_isabelle().command("server", "-n", f"bare-{os.getpid()}")
    with subprocess.Popen(command, **PIPES) as server:
        words = server.stdout.readline().split()
        port, password = int(words[3].rpartition(":")[2]), words[5].strip('")')
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        writer.write(f'{password}\nsession_start {{"session": "HOL"}}\n'.encode())
        while not (line := await reader.readline()).startswith(b"FINISHED"):
            assert line and not line.startswith(b"FAILED"), line
        seconds = time.monotonic() - started
        writer.write(b"shutdown\n")
        await reader.read()
    return seconds


def prove():
    """The seconds to the first result, and from the last result to the exit."""
    started = time.monotonic()
    with subprocess.Popen([*COMMAND, "prove", EXAMPLE, "--json", "--no-store"], **PIPES) as run:
        times = [time.monotonic() for line in run.stdout if json.loads(line)["script"]]
    assert run.returncode == 0
    return times[0] - started, time.monotonic() - times[-1]


def without_isabelle(*arguments):
    started = time.monotonic()
    subprocess.run([*COMMAND, *arguments], check=True, **PIPES)
    return time.monotonic() - started


def with_lemma(number, proof):
    lemma = f'lemma added: "total (xs @ [{number}]) n = total xs n + {number}" {proof}\n'
    body = EXAMPLE.read_text().partition("lemma total_sum_list")[0].replace("sorry", "oops")
    return f"{body.partition('lemma set_')[0]}fun total{body.partition('fun total')[2]}{lemma}end\n"


def after_saves(command, proof, path, trials):
    path.write_text(with_lemma(2, proof))
    with subprocess.Popen(
        [*COMMAND, command, path, "--watch", "--json", "--no-store"], **PIPES
    ) as run:
        run.stdout.readline()
        for trial in range(trials):
            time.sleep(1.3)
            started = time.monotonic()
            path.write_text(with_lemma(trial + 3, proof))
            assert json.loads(run.stdout.readline())["script"]
            yield time.monotonic() - started
        run.terminate()


async def over_mcp(path, trials, times):
    program, *arguments = *COMMAND, "mcp", "--no-store"
    parameters = StdioServerParameters(command=program, args=arguments, env=dict(os.environ))
    for last in [False] * (trials - 1) + [True]:
        started = time.monotonic()
        async with Client(parameters, mode="legacy") as client:
            times["`mcp`, until it has answered `initialize`"].append(time.monotonic() - started)
            for trial in range(trials + 1) if last else ():
                path.write_text(with_lemma(trial + 2, "sorry"))
                place = f"{path}:{len(path.read_text().splitlines()) - 1}"
                for tool, arguments, key, wanted in CALLS:
                    started = time.monotonic()
                    result = await client.call_tool(tool, {"path": place, **arguments})
                    assert result.structured_content[key] == wanted
                    seconds = [time.monotonic() - started] * bool(trial)
                    times[f"`mcp`, `{tool}` after an edit"] += seconds


async def measure(trials, folder):
    times, path = defaultdict(list), Path(shutil.copy(EXAMPLE, folder))
    prove()  # fills the cache
    for _ in range(trials):
        times[BARE].append(await bare_server())
        first, end = prove()
        times[FIRST_PROOF].append(first)
        times["`prove`, from its last proof to its exit"].append(end)
    path.write_text("theory Lists imports Main begin end")
    for _ in range(trials):
        times["`check`"].append(without_isabelle("check", EXAMPLE))
        times["`prove --help`"].append(without_isabelle("prove", "--help"))
        times["`prove`, on a theory without goals"].append(without_isabelle("prove", path))
    for command, proof in (("prove", "sorry"), ("repair", "by simp")):
        name = f"`{command} --watch`, from a save to the result"
        times[name] += after_saves(command, proof, path, trials)
    await over_mcp(path, trials, times)
    return times


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=5)
    with tempfile.TemporaryDirectory() as folder:
        times = asyncio.run(measure(parser.parse_args().trials, folder))
    print("| | Median | Range |\n|---|---|---|")
    for name, values in times.items():
        median, least, most = statistics.median(values), min(values), max(values)
        print(f"| {name} | {median:.2f} s | {least:.2f} to {most:.2f} s |")
    ratio = statistics.median(times[FIRST_PROOF]) / statistics.median(times[BARE])
    print(f"\nThe first proof comes after {ratio:.2f} times the bare start.")


if __name__ == "__main__":
    main()
