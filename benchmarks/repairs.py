"""Breaks theories at random, and compares `repair` with `sorry` and `prove`.

Usage: repairs.py [--mutants N] [--seed S] [--kind WORD] [--timeout SECONDS] THEORY...

A theory that does not check as it is, is left out. No file is changed.
"""

import argparse
import asyncio
import random
import statistics
import sys
from dataclasses import replace
from difflib import SequenceMatcher
from pathlib import Path

from mutations import MUTATIONS

from isabelle_psl.mending.structure import affected_by
from isabelle_psl.proving import Outcome, Workspace
from isabelle_psl.proving.batch import Batch, Selection
from isabelle_psl.proving.local import LocalRunner
from isabelle_psl.proving.repair.rounds import Repairs
from isabelle_psl.proving.runner import Theory
from isabelle_psl.settings import Settings, for_repair
from isabelle_psl.theory import Edit, apply_edits, read_source
from isabelle_psl.theory.edits import widest
from isabelle_psl.theory.outer_syntax import tokens

# So that no one change decides the figure.
MOST_BROKEN = 5
DRAWS_FOR_ONE = 12


class Quiet:
    def __getattr__(self, _):
        return lambda *_: None


def size_of_change(old, new):
    """The tokens taken out and put in."""
    before, after = ([token.text for token in tokens(text)] for text in (old, new))
    blocks = SequenceMatcher(None, before, after, autojunk=False).get_matching_blocks()
    return len(before) + len(after) - 2 * sum(block.size for block in blocks)


async def holes_for(runner, theory, sites):
    """For each site, an edit that puts `sorry` for the innermost proof around it, or None."""

    async def find(document):
        checked, edits = document.checked, []
        for site in sites:
            index = checked.checker.index_at(checked.offsets.seen(site.start))
            proof = affected_by(checked.checker.spans, index)
            first = proof and min(index, proof.statement + 1)
            if proof and first > proof.statement:
                edits.append(
                    Edit(checked.written(first).start, checked.written(proof.last).end, "sorry")
                )
            elif proof:
                # `from` and `with` stand before the claim, which stays.
                claim = checked.written(proof.statement)
                start, end = checked.written(index).start, checked.written(proof.last).end
                edits.append(Edit(start, end, f"{claim.text} sorry"))
            else:
                edits.append(None)
        return edits

    return await runner.surviving(theory, None, find)


async def by_prove(runner, theory, sites):
    """The size of each change, or None where there is no proof."""
    text, holes = theory.source.text, await holes_for(runner, theory, sites)
    made = widest(filter(None, holes))
    with_holes = theory.with_texts({theory.path: apply_edits(text, made)})
    await Batch(None, Quiet(), runner=runner, selection=Selection()).run([with_holes])
    sizes = {}
    for edit, site in zip(made, with_holes.sites, strict=True):
        result = with_holes.results[site]
        if result.outcome is Outcome.PROVED:
            new = edit.new_text.removesuffix("sorry") + result.script
            sizes[edit] = size_of_change(text[edit.start : edit.end], new)
    around = (next((e for e in made if e.start <= site.start < e.end), None) for site in sites)
    return [sizes.get(edit) for edit in around]


async def by_repair(runner, theory, sites):
    """A proof that a repair has uncovered counts with the one that hid it."""
    await Repairs(Quiet(), runner).run([theory])
    results = {site.start: result for site, result in theory.results.items()}
    hidden = [site for site in theory.sites if site.start not in {s.start for s in sites}]
    sizes = []
    for site, after in zip(sites, [*sites[1:], None], strict=True):
        end = after.start if after else len(theory.source.text)
        own = [
            results[s.start]
            for s in (site, *hidden)
            if s.start in results and site.start <= s.start < end
        ]
        is_repaired = all(result.replaces_hole for result in own)
        sizes.append(
            sum(size_of_change(r.replaces, r.script) for r in own) if is_repaired else None
        )
    return sizes


async def measure(args):
    settings = Settings(timeout=args.timeout, jobs=args.jobs, store=False, session=args.session)
    settings = replace(for_repair(settings), proof_timeout=args.proof_timeout)
    lot, sources = random.Random(args.seed), [read_source(path) for path in args.theories]
    rows, seen = {kind: [] for kind in MUTATIONS if args.kind in kind}, set()
    async with LocalRunner(Workspace) as runner:
        for source in list(sources):
            if sites := (await runner.failures(Theory(source, settings))).sites:
                print(f"{source.path}:{sites[0].line}: fails as it is; left out", file=sys.stderr)
                sources.remove(source)
        for kind in rows:
            mutants, mutate = 0, MUTATIONS[kind]
            for _ in range(DRAWS_FOR_ONE * args.mutants):
                source = lot.choice(sources)
                if mutants == args.mutants or (text := mutate(source.text, lot)) in (None, *seen):
                    continue
                seen.add(text)
                theory = Theory(replace(source, text=text), settings)
                sites = () if theory.sites else (await runner.failures(theory)).sites
                if 0 < len(sites) <= MOST_BROKEN and all(site.is_mendable for site in sites):
                    mutants += 1
                    runner.renamings.clear()
                    proved = await by_prove(runner, theory, sites)
                    pairs = list(zip(await by_repair(runner, theory, sites), proved, strict=True))
                    print(f"{kind}: {source.path.name} {pairs}", file=sys.stderr, flush=True)
                    rows[kind] += pairs
    return rows


def cells(sizes):
    found = [size for size in sizes if size is not None]
    median = f"{statistics.median(found):g}" if found else ""
    share = f", {len(found) / len(sizes):.0%}" if sizes else ""
    return f"{len(found)}{share} | {median}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("theories", nargs="+", type=Path)
    parser.add_argument("--mutants", type=int, default=10, help="of each kind")
    parser.add_argument("--kind", default="", help="only the changes with this in their name")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--timeout", type=float, default=30)
    parser.add_argument("--proof-timeout", type=float, default=30)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("-l", dest="session")
    rows = asyncio.run(measure(parser.parse_args()))
    rows["All"] = [pair for pairs in rows.values() for pair in pairs]
    print("| Change | Broken | `repair` | Median tokens | `sorry` and `prove` | Median tokens |")
    print("|---|---|---|---|---|---|")
    for kind, pairs in rows.items():
        ours, theirs = ([pair[side] for pair in pairs] for side in (0, 1))
        print(f"| {kind} | {len(pairs)} | {cells(ours)} | {cells(theirs)} |")


if __name__ == "__main__":
    main()
