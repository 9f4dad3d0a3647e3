"""Breaks theories of the AFP at random, and compares `repair` with `sorry` and `prove`.

    python benchmarks/repairs.py run THYS --part report --except Entry ... > ROWS.jsonl
    python benchmarks/repairs.py table ROWS.jsonl ...

THYS is the AFP's folder of entries; no file is changed. An entry's name puts it in one of two
parts, and it gives at most one change of each kind. `--shard 1/2` takes every other entry.
"""

import argparse
import asyncio
import json
import random
import statistics
from bisect import bisect_right
from collections import Counter
from dataclasses import replace
from difflib import SequenceMatcher
from itertools import pairwise
from pathlib import Path

from entries import part_of
from mutations import MUTATIONS
from unseen import loads_quickly

from isabelle_psl.proving import Workspace
from isabelle_psl.proving.model.runner import Lost, Theory, Unloadable
from isabelle_psl.proving.model.structure import affected_by
from isabelle_psl.proving.runners.local import LocalRunner
from isabelle_psl.proving.runs.batch import Batch, Selection
from isabelle_psl.proving.runs.rounds import Repairs
from isabelle_psl.settings import Settings, for_repair
from isabelle_psl.theory import Edit, apply_edits, find_commands, read_source
from isabelle_psl.theory.edits import widest
from isabelle_psl.theory.outer_syntax import tokens

# So that no one change decides the figure.
MOST_BROKEN = 5
DRAWS_IN_AN_ENTRY = 3
LEAST_STEPS = 5
USED, FAILING = "used", "the theory fails as it is"


class Quiet:
    def __getattr__(self, _):
        return lambda *_: None


def size_of_change(old, new):
    """The tokens taken out and put in."""
    before, after = ([token.text for token in tokens(text)] for text in (old, new))
    blocks = SequenceMatcher(None, before, after, autojunk=False).get_matching_blocks()
    return len(before) + len(after) - 2 * sum(block.size for block in blocks)


def starts_of(theory):
    """Of the commands outside proofs, which neither method adds or removes."""
    return [c.start for c in find_commands(theory.source.text, theory.keywords) if c.is_of_theory]


def theorems_of(theory):
    """The text before the first has the number 0."""
    return [theory.source.text[a:b] for a, b in pairwise([0, *starts_of(theory), None])]


def numbers_of(theory, sites):
    starts = starts_of(theory)
    return sorted({bisect_right(starts, site.start) for site in sites})


async def holes_for(runner, theory, sites):
    """Edits that put `sorry` for the innermost proof around each site."""

    async def find(document):
        checked, edits = document.checked, []
        for site in sites:
            index = checked.checker.index_at(checked.offsets.seen(site.start))
            if not (proof := affected_by(checked.checker.spans, index)):
                continue
            end = checked.written(proof.last).end
            if index > proof.statement:
                edits.append(Edit(checked.written(proof.statement + 1).start, end, "sorry"))
            else:
                # `from` and `with` stand before the claim, which stays.
                claim = checked.written(proof.statement).text
                edits.append(Edit(checked.written(index).start, end, f"{claim} sorry"))
        return widest(edits)

    return await runner.surviving(theory, None, find)


async def by_prove(runner, theory, sites):
    text = apply_edits(theory.source.text, await holes_for(runner, theory, sites))
    batch = Batch(Quiet(), runner, selection=Selection(), makes_changes=True)
    await batch.run([theory.with_texts({theory.path: text})])
    return batch.changes[theory.path].text if batch.changes else text


async def by_repair(runner, theory, _):
    runner.renamings.clear()
    repairs = Repairs(Quiet(), runner)
    await repairs.run([theory.with_texts({})])
    return repairs.changes[theory.path].text if repairs.changes else theory.source.text


async def sizes_after(method, runner, theory, sites):
    """For each broken theorem; None if it still has an error or a hole in a new check of all."""
    after = theory.with_texts({theory.path: await method(runner, theory, sites)})
    left = numbers_of(after, [*after.sites, *(await runner.failures(after)).sites])
    texts = list(zip(theorems_of(theory), theorems_of(after), strict=True))
    return [None if n in left else size_of_change(*texts[n]) for n in numbers_of(theory, sites)]


async def verdict_on(runner, original, mutant, sites):
    if not sites:
        return "nothing breaks"
    if (await runner.failures(original)).sites:
        return FAILING
    if not all(site.is_mendable for site in sites):
        return "a definition or statement breaks"
    return USED if len(numbers_of(mutant, sites)) <= MOST_BROKEN else "too much breaks"


async def rows_for(runner, theories, failing, kind, lot):
    """One for each draw, until one can be used."""
    draws = ((t, MUTATIONS[kind](t.source.text, lot)) for t in lot.choices(theories, k=50))
    originals = {text: theory for theory, text in draws if text}
    for text, original in list(originals.items())[:DRAWS_IN_AN_ENTRY]:
        if original in failing:
            continue
        mutant = original.with_texts({original.path: text})
        row = {"kind": kind, "theory": "/".join(original.path.parts[-2:])}
        try:
            sites = (await runner.failures(mutant)).sites
            row["verdict"] = await verdict_on(runner, original, mutant, sites)
        except (Unloadable, Lost):
            row["verdict"] = FAILING
        if row["verdict"] == FAILING:
            failing.add(original)
        elif row["verdict"] == USED:
            row["lines"] = [site.line for site in sites]
            row["repair"] = await sizes_after(by_repair, runner, mutant, sites)
            row["prove"] = await sizes_after(by_prove, runner, mutant, sites)
        yield row
        if row["verdict"] == USED:
            return


def drawn_entries(args):
    """For each, the theories that load quickly and have no hole."""
    shard, shards = map(int, args.shard.split("/"))
    entries = [e for e in sorted(args.thys.iterdir()) if part_of(e) == args.part]
    random.Random(args.seed).shuffle(entries)
    settings = Settings(timeout=args.timeout, jobs=1, store=False, session="HOL")
    settings = replace(for_repair(settings), proof_timeout=args.timeout)
    for entry in [e for e in entries if e.name not in args.known][shard - 1 :: shards]:
        paths = [path for path in sorted(entry.rglob("*.thy")) if loads_quickly(path, LEAST_STEPS)]
        theories = (Theory(read_source(path), settings) for path in paths)
        if whole := [theory for theory in theories if not theory.sites]:
            yield entry, whole


async def run(args):
    wanted = Counter({kind: args.changes for kind in MUTATIONS if args.kind in kind})
    async with LocalRunner(Workspace) as runner:
        for entry, theories in drawn_entries(args):
            failing = set()
            for kind in +wanted:
                lot = random.Random(f"{args.seed} {entry.name} {kind}")
                async for row in rows_for(runner, theories, failing, kind, lot):
                    print(json.dumps(row), flush=True)
                    wanted[kind] -= row["verdict"] == USED
            for theory in theories:
                await runner.release(theory)
            if not +wanted:
                break


def cells(sizes):
    found = [size for size in sizes if size is not None]
    median = f"{statistics.median(found):g}" if found else ""
    share = f", {len(found) / len(sizes):.0%}" if sizes else ""
    return f"{len(found)}{share} | {median}"


def table(args):
    rows = [json.loads(line) for file in args.rows for line in file.read_text().splitlines()]
    print("| Change | Changes | Broken | `repair` | Median size | `sorry`, `prove` | Median size |")
    print("|---|---|---|---|---|---|---|")
    for kind in (*MUTATIONS, "All"):
        used = [row for row in rows if row["verdict"] == USED and kind in (row["kind"], "All")]
        ours, theirs = ([size for row in used for size in row[way]] for way in ("repair", "prove"))
        print(f"| {kind} | {len(used)} | {len(ours)} | {cells(ours)} | {cells(theirs)} |")
    print()
    for (kind, verdict), count in sorted(Counter((r["kind"], r["verdict"]) for r in rows).items()):
        print(f"{kind}, {verdict}: {count}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(required=True)
    running, tabling = commands.add_parser("run"), commands.add_parser("table")
    running.add_argument("thys", type=Path)
    running.add_argument("--part", choices=("tune", "report"), required=True)
    running.add_argument("--except", dest="known", nargs="*", default=[], metavar="ENTRY")
    running.add_argument("--changes", type=int, default=10, help="of each kind")
    running.add_argument("--kind", default="", help="only the changes with this in their name")
    running.add_argument("--seed", type=int, default=1)
    running.add_argument("--shard", default="1/1")
    running.add_argument("--timeout", type=float, default=30)
    running.set_defaults(work=lambda args: asyncio.run(run(args)))
    tabling.add_argument("rows", nargs="+", type=Path)
    tabling.set_defaults(work=table)
    args = parser.parse_args()
    args.work(args)


if __name__ == "__main__":
    main()
