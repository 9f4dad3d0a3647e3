"""Proves the TIP induction problems with the default strategy, and has Isabelle alone check them.

    python benchmarks/tip.py CORPUS

CORPUS has a folder of theories for each set. The theories are copied, never changed.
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
from pathlib import Path

from isabelle_psl.prover.discovery import find_isabelle
from isabelle_psl.prover.server import Server
from isabelle_psl.theory import find_goals


def prove(folder: Path, options: list[str]) -> dict[str, dict]:
    """The report on each theory's goal, by the name of the theory."""
    command = [sys.executable, "-m", "isabelle_psl", "prove", "--write", "--json", *options]
    run = subprocess.run([*command, str(folder)], stdout=subprocess.PIPE, text=True, check=False)
    if run.returncode not in (0, 1):
        sys.exit(f"prove ended with status {run.returncode} in {folder}")
    (folder / "results.jsonl").write_text(run.stdout, encoding="utf-8")
    return {Path(row["file"]).stem: row for row in map(json.loads, run.stdout.splitlines())}


async def passing(theories: list[Path]) -> set[str]:
    """In a session of their own, without the agent: the sets have theories of the same names."""
    passed = set()
    server = Server(find_isabelle())
    try:
        await server.start()
        options = ["headless_check_delay=0.05", "headless_consolidate_delay=0.05"]
        session = await server.call("session_start", {"session": "HOL", "options": options})
        for theory in theories:
            request = {"theories": [theory.stem], "master_dir": str(theory.parent)}
            result = await server.call(
                "use_theories", request | {"session_id": session["session_id"]}
            )
            if result["ok"] and not result["errors"]:
                passed.add(theory.stem)
    finally:
        await server.close()
    return passed


def measure(source: Path, copy: Path, options: list[str], every: int) -> None:
    copy.mkdir(parents=True)
    theories = [copy / file.name for file in sorted(source.glob("*.thy"))[::every]]
    for theory in theories:
        shutil.copyfile(source / theory.name, theory)
    reports = prove(copy, options)
    written = [file for file in theories if not find_goals(file.read_text(encoding="utf-8"))]
    passed = asyncio.run(passing(written))
    print(f"{source.name}: {len(passed)} of {len(theories)} proved and passed by Isabelle alone")
    if seconds := [reports[name]["seconds"] for name in passed if name in reports]:
        print(f"  median {statistics.median(seconds):.1f} s, longest {max(seconds):.1f} s")
    for theory in theories:
        if theory.stem not in passed:
            outcome = reports.get(theory.stem, {}).get("outcome", "not run")
            note = "REJECTED by Isabelle" if theory in written else outcome
            print(f"  {theory.stem}: {'not written' if note == 'proved' else note}")
    sys.stdout.flush()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--timeout", default="30", metavar="SECONDS", help="for each goal (30)")
    parser.add_argument("--jobs", default=str(os.cpu_count() or 1), metavar="N")
    parser.add_argument("--strategy", metavar="EXPR", help="in place of the default strategy")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="every N-th problem only")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="a new folder for the results")
    args = parser.parse_args()
    sets = sorted({file.parent for file in args.corpus.glob("*/*.thy")})
    if not sets:
        parser.error(f"{args.corpus} has no folder of theories")
    if args.keep and args.keep.exists():
        parser.error(f"{args.keep} exists already")
    options = ["--no-store", "--timeout", args.timeout, "--jobs", args.jobs]
    options += ["--strategy", args.strategy] if args.strategy else []
    with tempfile.TemporaryDirectory() as scratch:
        for source in sets:
            copy = (args.keep or Path(scratch)).resolve() / source.name
            measure(source, copy, options, max(1, args.every))


if __name__ == "__main__":
    main()
