"""`verify` beside `isabelle build`, on entries of the AFP as they are and with seeded faults.

Each round seeds one fault in each entry that builds. It exits with 1 on a disagreement.
"""

import argparse
import itertools
import random
import re
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from entries import Archive, lines_of
from mutations import removed_simp, renamed_lemma

from isabelle_psl.prover.discovery import find_isabelle
from isabelle_psl.theory import find_commands


def at_command(keywords, change):
    def seeded(text, lot):
        commands = list(itertools.pairwise(find_commands(text)))
        if not (places := [(a.start, b.start) for a, b in commands if a.keyword in keywords]):
            return None
        start, end = lot.choice(places)
        return text[:start] + change(text[start:end]) + text[end:]

    return seeded


def replaced(pattern, replacement):
    def seeded(text, lot):
        if not (found := list(re.finditer(pattern, text))):
            return None
        match = lot.choice(found)
        return text[: match.start()] + replacement + text[match.end() :]

    return seeded


THEOREMS = ("lemma", "theorem")
FAULTS = {
    "A character dropped": replaced(r"\S", ""),
    "A quote or bracket dropped": replaced(r'["()]|\\<close>', ""),
    "A line dropped": replaced(r"(?m)^.+\n", ""),
    "`sorry` for a step": at_command(("by",), lambda _: "sorry\n"),
    "`simp` for a method": at_command(("by", "apply"), lambda old: f"{old[:5].split()[0]} simp\n"),
    "A lemma renamed": renamed_lemma,
    "A `[simp]` removed": removed_simp,
    "A bad antiquotation": at_command(THEOREMS, lambda old: f'text "@{{thm gone}}"\n{old}'),
    "A Unicode symbol": replaced(r"\\<Rightarrow>", "\N{RIGHTWARDS DOUBLE ARROW}"),
    "No `end`": replaced(r"end\s*\Z", ""),
    "No `sessions` in ROOT": replaced(r"(?s)\bsessions\s.*?(?=\b(directories|theories)\b)", ""),
}


def drawn(archive, args):
    alone, importing = [], []
    for entry in archive.by_lot(args.seed):
        half = importing if entry.foreign else alone
        most = args.lines if entry.foreign else args.alone
        is_small = lines_of(entry.files) <= most and lines_of(entry.foreign) <= args.imported
        if is_small and entry.files and len(half) < args.entries // 2:
            half.append(entry)
        if len(alone) + len(importing) == args.entries:
            break
    return alone + importing


def seed_fault(entry, folder, kinds, lot):
    """The next kind that it has a place for."""
    home = entry.session.root_dir
    for kind in kinds:
        original = home / "ROOT" if "ROOT" in kind else lot.choice(entry.files)
        text = original.read_text(encoding="utf-8")
        if (changed := FAULTS[kind](text, lot)) and changed != text:
            (folder / original.relative_to(home.parent)).write_text(changed, encoding="utf-8")
            return kind


def built(names, folder, timeout_scale=0.4):
    """For each, whether it builds. One build for all, unless it stops at somebody's sources."""
    # A fault may make a proof loop, until the entry's own limit of ten minutes or so.
    settings = ("document=false", "threads=1", f"timeout_scale={timeout_scale}")
    options = ("-c", "-j", "2", "-d", str(folder), *(w for s in settings for w in ("-o", s)))
    command = find_isabelle().command("build", *options, *names)
    run = subprocess.run(command, capture_output=True, text=True)
    log = run.stdout + run.stderr
    with (folder / "build.log").open("a") as file:
        file.write(log)
    if len(names) == 1 or re.search(r"^(Running|Building) ", log, re.MULTILINE):
        return {name: f"Finished {name} (" in log for name in names}
    return built(names[::2], folder, timeout_scale) | built(names[1::2], folder, timeout_scale)


def verified(name, folder):
    command = [sys.executable, "-m", "isabelle_psl", "verify", name]
    with (folder / f"{name}.log").open("w") as log:
        return subprocess.run(command, cwd=folder, stdout=log, stderr=log).returncode


def compared(kinds, folder):
    """For each entry: its kind of fault, whether it builds, and the status of `verify`."""
    builds = built(list(kinds), folder)
    with ThreadPoolExecutor(2) as threads:
        statuses = threads.map(lambda name: verified(name, folder), kinds)
        for (name, kind), status in zip(kinds.items(), statuses, strict=True):
            print(folder.name, name, kind, builds[name], status, sep="\t", file=sys.stderr)
            yield name, kind, builds[name], status


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("thys", type=lambda text: Path(text).resolve())
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--entries", type=int, default=40)
    parser.add_argument("--rounds", type=int, default=1)
    parser.add_argument("--lines", type=int, default=1000, help="the most of an entry's own")
    parser.add_argument("--alone", type=int, default=1000, help="the same, if it imports nothing")
    parser.add_argument("--imported", type=int, default=4000, help="the most from other sessions")
    args = parser.parse_args()
    archive, lot, work = Archive(args.thys), random.Random(args.seed), Path(tempfile.mkdtemp())
    entries, rows, kinds = drawn(archive, args), [], itertools.cycle(FAULTS)
    print(f"The copies and logs are in {work}", file=sys.stderr)
    for number in range(args.rounds + 1):
        archive.copy([entry.name for entry in entries], folder := work / str(number))
        seeded = {e.name: seed_fault(e, folder, kinds, lot) if number else "None" for e in entries}
        rows += compared(seeded, folder)
        entries = [entry for entry in entries if (entry.name, "None", True, 0) in rows]

    counts = Counter((kind, builds, status) for _, kind, builds, status in rows)
    print("| Fault | Both pass | Both fail | `verify` cannot tell | They disagree |")
    print("|---|---|---|---|---|")
    for kind in ("None", *FAULTS):
        cells = [(True, 0)], [(False, 1)], [(True, 2), (False, 2)], [(True, 1), (False, 0)]
        sums = (sum(counts[kind, *pair] for pair in cell) for cell in cells)
        print(f"| {kind} | {' | '.join(map(str, sums))} |")
    return any(status != (not builds) for _, _, builds, status in rows)


if __name__ == "__main__":
    sys.exit(main())
