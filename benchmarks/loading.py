"""The wait for imports and for the proofs above a goal, as ratios within one run.

The long theories are drawn by lot from those of the AFP that have 1,700 to 2,500 lines, import only
Main or Complex_Main, and build.
"""

import argparse
import json
import random
import re
import statistics
import subprocess
import sys
import tempfile
import time
from itertools import islice
from pathlib import Path

from isabelle_psl.prover.discovery import find_isabelle
from isabelle_psl.settings import Settings
from isabelle_psl.theory import parse_header

COMMAND = [sys.executable, "-m", "isabelle_psl"]
GOAL = 'lemma "rev (rev xs) = xs" sorry\nend\n'
LIBRARY = '"HOL-Library.Multiset" "HOL-Library.Sublist"'


def seconds_of(command, folder):
    """None if it fails."""
    started = time.monotonic()
    run = subprocess.run(command, cwd=folder, capture_output=True)
    return None if run.returncode else time.monotonic() - started


def first_proof(path):
    started, command = time.monotonic(), [*COMMAND, "prove", path, "--json", "--no-store"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as run:
        assert json.loads(run.stdout.readline())["outcome"] == "proved"
        seconds = time.monotonic() - started
        run.communicate()
    return seconds


def imports(folder, trials):
    paths = [folder / "Plain.thy", folder / "Importing.thy"]
    for path, names in zip(paths, ("Main", LIBRARY), strict=True):
        path.write_text(f"theory {path.stem} imports {names} begin {GOAL}")
        first_proof(path)
    plain, importing = medians([list(map(first_proof, paths)) for _ in range(trials)])
    print(f"First proof: {plain:.1f} s on Main, {importing:.1f} s with library imports,", end=" ")
    print(f"{importing / plain:.2f} times that.\n", flush=True)


def long_theories(thys):
    for file in sorted(thys.rglob("*.thy")):
        if 1700 <= file.read_bytes().count(b"\n") <= 2500:
            header = parse_header(file.read_text(encoding="utf-8"))
            if {item.name for item in header.imports} <= {"Main", "Complex_Main"}:
                yield file


def long_theory(original, folder, trials):
    """The seconds of a build, until the hole is proved, and of `verify`; None if it fails."""
    text, path, rows = original.read_text(encoding="utf-8"), folder / original.name, []
    path.write_text(text, encoding="utf-8")
    (folder / "ROOT").write_text(
        f'session Long = HOL + options [timeout = 240] theories "{path.stem}"'
    )
    threads = f"threads={Settings().jobs}"
    build = find_isabelle().command("build", "-c", "-o", threads, "-d", ".", "Long")
    end = list(re.finditer(r"\bend\b", text))[-1].start()
    for _ in range(trials):
        if not (built := seconds_of(build, folder)):
            return None
        verified = seconds_of([*COMMAND, "verify", "Long"], folder)
        path.write_text(text[:end] + GOAL + text[end + 3 :], encoding="utf-8")
        rows.append((built, first_proof(path), verified))
        path.write_text(text, encoding="utf-8")
    return medians(rows)


def medians(rows):
    return [statistics.median(column) for column in zip(*rows, strict=True)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("thys", type=lambda text: Path(text).resolve())
    parser.add_argument("--trials", type=int, default=3)
    parser.add_argument("--theories", type=int, default=3)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as work:
        imports(Path(work), args.trials)
        (empty := Path(work) / "Empty.thy").write_text("theory Empty imports Main begin end")
        start = long_theory(empty, Path(work), args.trials)
        print("| Theory | Build | A hole at the end | Without the starts | `verify` |")
        print("|---|---|---|---|---|")
        print(f"| An empty one | {start[0]:.1f} s | {start[1]:.1f} s | | {start[2]:.1f} s |")
        random.Random(1).shuffle(files := list(long_theories(args.thys)))
        rows = ((f, times) for f in files if (times := long_theory(f, Path(work), args.trials)))
        for file, (built, hole, verified) in islice(rows, args.theories):
            ratios = (hole / built, (hole - start[1]) / (built - start[0]), verified / built)
            cells = " | ".join(f"{ratio:.2f}" for ratio in ratios)
            print(f"| {file.relative_to(args.thys)} | {built:.1f} s | {cells} |", flush=True)


if __name__ == "__main__":
    main()
