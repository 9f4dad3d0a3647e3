"""`repair --write` on entries of an older AFP that do not build, which Isabelle then builds again.

    python benchmarks/ports.py THYS draw --entries 20 --except TUNED_ON... > drawn
    python benchmarks/ports.py THYS port $(cat drawn)

Entries are drawn by lot. One that calls a solver or another tool gives way to the next.
"""

import argparse
import difflib
import re
import statistics
import subprocess
import sys
import tempfile
from itertools import islice
from pathlib import Path

from entries import Archive, lines_of
from verdicts import built

# The build's log does not say which step had a solver's proof that did not replay.
NEEDS_A_TOOL = re.compile(
    r"\bsmt\b|nitpick\w*\s*\[[^]]*expect|\bchecking\s+(?!SML)|\bsos\b(?!\s*\")"
)
AT_ONCE = 12


def drawn(archive, args):
    for entry in archive.by_lot(args.seed):
        is_small = lines_of(entry.files) <= args.lines and lines_of(entry.foreign) <= args.imported
        if is_small and entry.name not in args.excepted:
            own = (file for file in (*entry.files, *entry.foreign) if args.thys in file.parents)
            if not any(NEEDS_A_TOOL.search(file.read_text(encoding="utf-8")) for file in own):
                yield entry


def failing(archive, entries, work):
    """Several are built at once, since most pass."""
    while group := list(islice(entries, AT_ONCE)):
        names = [entry.name for entry in group]
        archive.copy(names, folder := work / f"before-{names[0]}")
        builds = built(names, folder, timeout_scale=1)
        print("Build as they are:", *filter(builds.get, names), file=sys.stderr)
        yield from (entry for entry in group if not builds[entry.name])


def changed_lines(original, folder):
    count = 0
    for file in (file for name in ("*.thy", "*.ML", "ROOT") for file in folder.rglob(name)):
        old, new = (
            f.read_bytes().splitlines() for f in (original / file.relative_to(folder), file)
        )
        codes = (
            difflib.SequenceMatcher(None, old, new, autojunk=False).get_opcodes()
            if old != new
            else ()
        )
        count += sum(max(b - a, d - c) for kind, a, b, c, d in codes if kind != "equal")
    return count


def draw(archive, args, work):
    for entry in islice(failing(archive, drawn(archive, args), work), args.entries):
        print(entry.name, flush=True)


def port(archive, args, work):
    sizes = []
    for name in args.names:
        archive.copy([name], folder := work / name)
        archive.copy([name], original := work / f"original-{name}")
        foreign = (file for file in archive.named(name).foreign if args.thys in file.parents)
        imports = (str(folder / file.relative_to(args.thys)) for file in foreign)
        command = ["repair", name, *imports, "--write", "--timeout", "30", "--budget", args.budget]
        with (folder / "repair.log").open("w") as log:
            subprocess.run(
                [sys.executable, "-m", "isabelle_psl", *command], cwd=folder, stdout=log, stderr=log
            )
        builds, size = built([name], folder, timeout_scale=1)[name], changed_lines(original, folder)
        print(name, "builds" if builds else "fails", f"{size} lines", sep="\t", flush=True)
        sizes += [size] * builds
    print(f"{len(sizes)} of {len(args.names)} build.")
    if sizes:
        print(f"Their changes: median {statistics.median(sizes)} lines, largest {max(sizes)}.")


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("thys", type=lambda text: Path(text).resolve())
    phases = parser.add_subparsers(required=True)
    drawing = phases.add_parser("draw", help="name entries that do not build")
    drawing.set_defaults(phase=draw)
    drawing.add_argument("--except", dest="excepted", nargs="*", default=[])
    drawing.add_argument("--seed", type=int, default=1)
    drawing.add_argument("--entries", type=int, default=20)
    drawing.add_argument("--lines", type=int, default=5000, help="the most of an entry's own")
    drawing.add_argument("--imported", type=int, default=8000, help="the most from other sessions")
    porting = phases.add_parser("port", help="repair entries, and build them")
    porting.set_defaults(phase=port)
    porting.add_argument("names", nargs="+")
    porting.add_argument("--budget", default="600", help="seconds for each entry")
    args = parser.parse_args()
    work = Path(tempfile.mkdtemp())
    print(f"The copies and logs are in {work}", file=sys.stderr)
    args.phase(Archive(args.thys, True), args, work)


if __name__ == "__main__":
    main()
