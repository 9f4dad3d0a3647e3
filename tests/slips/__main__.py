"""Makes slips in theories that pass and import only Main, and judges what `--write` does."""

import argparse
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.slips.runner import run
from tests.slips.verdicts import isabelle

parser = argparse.ArgumentParser(prog="python -m tests.slips", description=__doc__)
parser.add_argument("theories", nargs="+", type=Path, metavar="THEORY")
parser.add_argument("--slips", type=int, default=24, metavar="N", help="for each command")
parser.add_argument("--seed", type=int, default=0, metavar="S")
parser.add_argument("--keep", type=Path, metavar="DIR", help="a new folder for copies and logs")
given = parser.parse_args()
if given.slips < 1 or (given.keep and given.keep.exists()):
    parser.error("--slips must be at least 1, and the folder of --keep must be new")

violated = False
with TemporaryDirectory() as scratch, isabelle() as session:
    for command in ("repair", "prove"):
        started, folder = time.monotonic(), given.keep or Path(scratch)
        tally = run(command, given.theories, given.slips, given.seed, folder, session)
        print(tally, f"{(time.monotonic() - started) / given.slips:.1f} s for each slip", sep="\n")
        violated |= bool(tally.violations)
raise SystemExit(violated)
