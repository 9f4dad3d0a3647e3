"""`improve --write` on entries of the AFP drawn by lot, which Isabelle builds before and after.

    python benchmarks/improvements.py THYS --for speed,smt --with smt
    python benchmarks/improvements.py THYS --for isar --with apply

An entry that does not build as it is gives way to the next. The status is 1 if one does not build
afterwards, or a second run changes it.
"""

import argparse
import json
import random
import re
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

from entries import Archive, lines_of, part_of
from verdicts import built

_TOTALS = re.compile(r"All proofs: (\S+) s to \S+ s, (\d+) to \d+ words(?:, (\d+) to)?")


def drawn(archive, args):
    for entry in archive.by_lot(args.seed):
        is_small = lines_of(entry.files) <= args.lines and lines_of(entry.foreign) <= args.imported
        is_fit = is_small and part_of(entry.session.root_dir) == args.part
        if entry.name in args.only if args.only else is_fit:
            text = "".join(file.read_text(encoding="utf-8") for file in entry.files)
            count = len(re.findall(rf"\b{args.word}\b", text))
            if count >= args.least and not any(word in text for word in args.without):
                yield entry


def improved(entry, folder, args):
    """Its rows, and the seconds, words and calls of smt that it has found."""
    options = ["--for", args.aims, "--timeout", args.timeout, "--write", "--json"]
    command = [sys.executable, "-m", "isabelle_psl", "improve", entry.name, *options]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    with (folder / f"{entry.name}.log").open("a") as log:
        log.write(run.stdout + run.stderr)
    totals = _TOTALS.search(run.stderr)
    numbers = [float(number or 0) for number in totals.groups()] if totals else [0, 0, 0]
    return list(map(json.loads, run.stdout.splitlines())), numbers


def measured(entry, folder, args):
    """The figures afterwards are those that a second run finds."""
    rows, before = improved(entry, folder, args)
    again, after = improved(entry, folder, args)
    made = [change for row in rows if not row["withheld"] for change in row["improvements"]]
    notes = " ".join(row["message"] for row in rows)
    slow = {(change["line"], change["before"]) for change in made if change["seconds_before"] > 1}
    figures = {
        "slow steps replaced": len(slow),
        "slow steps left": notes.count("nothing is twice as fast"),
        "scripts converted": sum(change["aim"] == "isar" for change in made),
        "scripts left": notes.count("the script stays"),
        "changed again": sum(bool(row["improvements"]) for row in again),
        "broken": not built([entry.name], folder)[entry.name],
    }
    for name, old, new in zip(("seconds", "words", "smt"), before, after, strict=True):
        figures |= {f"{name} before": old, f"{name} after": new}
    if figures["slow steps replaced"] or figures["slow steps left"]:
        figures |= {"slow entries before": before[0], "slow entries after": after[0]}
    return figures, made


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("thys", type=lambda text: Path(text).resolve())
    parser.add_argument("--for", dest="aims", default="speed,smt")
    parser.add_argument("--with", dest="word", default="by", help="a word that each entry has")
    parser.add_argument("--least", type=int, default=1, help="how often")
    parser.add_argument("--without", nargs="*", default=[], help="words, such as a missing solver")
    parser.add_argument("--only", nargs="*", default=[], help="entries, of any size and part")
    parser.add_argument("--part", choices=("tune", "report"), default="report")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--entries", type=int, default=6)
    parser.add_argument("--timeout", default="30")
    parser.add_argument("--lines", type=int, default=1500, help="the most of an entry's own")
    parser.add_argument("--imported", type=int, default=0, help="the most from other sessions")
    args = parser.parse_args()
    archive = Archive(args.thys, has_library=bool(args.only))
    work, totals, changes = Path(tempfile.mkdtemp()), Counter(), []
    print(f"The copies and logs are in {work}", file=sys.stderr)
    for entry in drawn(archive, args):
        archive.copy([entry.name], folder := work / entry.name)
        if not built([entry.name], folder)[entry.name]:
            print(entry.name, "does not build", flush=True)
            continue
        figures, made = measured(entry, folder, args)
        print(entry.name, {name: n for name, n in figures.items() if n}, flush=True)
        totals.update(figures, entries=1)
        changes += made
        if totals["entries"] == args.entries:
            break
    print("In all:", {name: round(number, 1) for name, number in totals.items()})
    for change in random.Random(args.seed).sample(changes, min(10, len(changes))):
        print(f"\n{change['before']}\n  becomes\n{change['after']}")
    return bool(totals["broken"] or totals["changed again"])


if __name__ == "__main__":
    sys.exit(main())
