"""`Default` on goals of the AFP, beside itself without learning, and try0 with Sledgehammer.

    python benchmarks/unseen.py lemmas THYS LIST.tsv --part report
    python benchmarks/unseen.py steps THYS --seed 1 --except LIST.tsv Entry ...
    python benchmarks/unseen.py steps THYS --whole --on HOL-Library HOL-Algebra --part tune
    python benchmarks/unseen.py tables RESULTS.jsonl ...

THYS is the AFP's folder of entries. A row of LIST has a part, a theory, and the line on which a
lemma's statement ends. `--shard 1/2` takes every other theory, for one process on each core.
"""

import argparse
import asyncio
import json
import random
import re
import sys
import time
from collections import Counter, defaultdict
from contextlib import suppress
from pathlib import Path

from blemishes import blemish_table
from entries import Archive, lines_of, part_of

from isabelle_psl.errors import PslError
from isabelle_psl.judging.selection import terminal_proofs, whole_theorems
from isabelle_psl.judging.table import tables
from isabelle_psl.judging.trials import Trial, failed_trial, trial_in
from isabelle_psl.proving import Outcome, Workspace
from isabelle_psl.proving.model.development import Development, libraries_of
from isabelle_psl.resources import GRAMMAR_DIR
from isabelle_psl.settings import Settings
from isabelle_psl.theory import find_commands, read_source
from isabelle_psl.theory.keywords import THEOREMS

METHODS = "simp auto blast metis argo linarith presburger algebra fast fastforce force meson satx"
# Its user would chain the assumptions, and try0 runs its methods at once: hence the short round.
TRY0 = "Thens [Alts [{}], IsSolved]".format(", ".join(f'User "{m}+"' for m in METHODS.split()))
STRATEGIES = {
    "Default": "Default",
    "Unlearned": "Unlearned (Default)",
    "try0, Sledgehammer": f"""Unlearned (Thens [Ors [Assumptions, Skip], Ors [
        PerStep 0.1 ({TRY0}), PerStep 1 ({TRY0}),
        Thens [Within 30 (RepeatN (Hammer)), IsSolved]]])""",
}
MOST_LINES = 1500
PARTS = {
    "TakeApart": "TakeApart",
    "Predicates": "ByRules|Isolate|Inversion",
    "Instances": "Instances|Forward|UsePremise",
    "Collections": "Collections",
    "Two_Rewrites": "Two_Rewrites",
    "Unroll": "Unroll",
    "Interpreting": "Interpreting",
    "Twins": "Analogy|Skeleton",
}


def default_without(words: str) -> str:
    """Its text, which has a member on each line, less those that have one of these words."""
    text = (GRAMMAR_DIR / "default.psl").read_text(encoding="utf-8")
    bodies = {}
    for name, members in re.findall(r"(?s)strategy (\w+) = Best \[\n(.*?)\n\]", text):
        kept = (line.strip(" ,") for line in members.splitlines() if not re.search(words, line))
        body = re.sub(r"\w+", lambda word: bodies.get(word[0], word[0]), ", ".join(kept))
        bodies[name] = f"Best [{body or 'Fail'}]"
    return bodies["Default"]


def rows_of(file: Path) -> list[list[str]]:
    return [line.split("\t") for line in file.read_text(encoding="utf-8").splitlines()[1:]]


def listed_lemmas(args):
    lines = defaultdict(set)
    for part, theory, line in rows_of(args.list):
        if part == args.part:
            lines[args.thys / theory].add(int(line))

    def chooser(wanted):
        return lambda spans: [goal for goal in whole_theorems(spans) if goal.line in wanted]

    return [(path, chooser(wanted)) for path, wanted in lines.items()]


def loads_quickly(path: Path, least_goals: int, keywords=("by",), on=()) -> bool:
    """It has few lines with its own entry's theories, and imports just from these sessions."""
    try:
        closure = Development().closure(path)
    except PslError:
        return False
    others = libraries_of(closure) - {"Main", "Complex_Main"}
    sessions = {name.rpartition(".")[0] for name in others}
    goals = sum(command.keyword in keywords for command in find_commands(closure[-1].text))
    is_short = sum(member.text.count("\n") for member in closure) <= MOST_LINES
    return is_short and goals >= least_goals and sessions <= set(on) and bool(others) == bool(on)


def drawn_steps(args):
    """By lot: entries, a theory of each, and steps of that."""
    lot, known, drawn = random.Random(args.seed), set(), []
    for name in args.known:
        is_list = name.endswith(".tsv")
        known |= {row[1].split("/")[0] for row in rows_of(Path(name))} if is_list else {name}

    def chooser(seed):
        def choose(spans):
            goals = (whole_theorems if args.whole else terminal_proofs)(spans)
            some = random.Random(seed).sample(goals, min(args.each, len(goals)))
            return sorted(some, key=lambda goal: goal.number)

        return choose

    def is_usable(path):
        is_small = loads_quickly(path, args.each, THEOREMS if args.whole else ("by",), args.on)
        with suppress(PslError, LookupError):
            return is_small and lines_of(archive.loaded_by([path])) <= MOST_LINES + args.imported

    entries = sorted(e for e in args.thys.iterdir() if e.is_dir() and e.name not in known)
    entries, archive = [e for e in entries if args.part in (None, part_of(e))], Archive(args.thys)
    for entry in lot.sample(entries, len(entries)):
        theories = list(filter(is_usable, sorted(entry.rglob("*.thy"))))
        if theories:
            drawn.append((lot.choice(theories), chooser(lot.random())))
        if len(drawn) == args.entries:
            break
    return drawn


async def judge(workspace, path, choose, strategies, seconds, by_parts):
    def opened():
        source = read_source(path)
        return workspace.open(path, source.text, development=Development([source]))

    marks = [time.monotonic()]
    document = await opened()
    goals = choose(document.checker.spans)
    for work in (document.checker.place_at, document.experience):
        await work(max((goal.start for goal in goals), default=0))
        marks.append(time.monotonic())
    seconds.update(loading=marks[1] - marks[0], learning=marks[2] - marks[1])

    async def tried(goal, name, strategy):
        try:
            trial = await trial_in(await opened(), goal, strategy, workspace.settings)
        except PslError as error:
            trial = failed_trial(path, goal, name, str(error))
        if trial:
            print(json.dumps(trial.row() | {"strategy": name}), flush=True)
        return trial

    for goal in goals:
        for name, strategy in strategies.items():
            trial = await tried(goal, name, strategy)
            if not (
                by_parts and name == "Default" and trial and trial.proved and trial.seconds > 1
            ):
                continue
            if not (
                await tried(goal, "Without all", default_without("|".join(PARTS.values())))
            ).proved:
                for part, words in PARTS.items():
                    await tried(goal, f"Without {part}", default_without(words))


async def measure(theories, args):
    shard, shards = map(int, args.shard.split("/"))
    settings, seconds = (
        Settings(session="HOL", jobs=1, timeout=args.timeout, proof_timeout=30),
        Counter(),
    )
    strategies = {name: STRATEGIES.get(name, name) for name in args.strategy or STRATEGIES}
    # One heap has the libraries of all.
    names = {"Complex_Main"}.union(*(libraries_of(Development().closure(t)) for t, _ in theories))
    imports = " ".join(f'"{name}"' for name in sorted(names))
    async with Workspace(settings) as workspace:
        await workspace.open(Path("Start.thy").resolve(), f"theory Start imports {imports} begin")
        for path, choose in theories[shard - 1 :: shards]:
            try:
                await judge(workspace, path, choose, strategies, seconds, args.parts)
            except PslError as error:
                print(f"Left out: {error}", file=sys.stderr)
            for file in Development().needed_by(path):
                await workspace.forget(file)
    print(", ".join(f"{name} {total:.1f} s" for name, total in seconds.items()), file=sys.stderr)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    commands = parser.add_subparsers(dest="command", required=True)
    lemmas, steps = commands.add_parser("lemmas"), commands.add_parser("steps")
    for command in (lemmas, steps):
        command.add_argument("thys", type=lambda text: Path(text).resolve())
        command.add_argument("--timeout", type=float, default=30)
        command.add_argument("--shard", default="1/1")
        command.add_argument("--strategy", action="append", help="in place of the usual three")
        command.add_argument("--parts", action="store_true", help="which part a slow proof needs")
    lemmas.add_argument("list", type=Path)
    lemmas.add_argument("--part", default="report")
    steps.add_argument("--seed", type=int, default=0)
    steps.add_argument("--entries", type=int, default=30)
    steps.add_argument("--each", type=int, default=4, help="steps of one entry")
    steps.add_argument("--whole", action="store_true", help="theorems in place of steps")
    steps.add_argument("--on", nargs="*", default=[], help="sessions, of which each imports some")
    steps.add_argument("--imported", type=int, default=8000, help="the most lines from those")
    steps.add_argument("--part", choices=("tune", "report"), help="which an entry's name decides")
    steps.add_argument("--except", dest="known", nargs="*", default=[], help="entries, or lists")
    commands.add_parser("tables").add_argument("results", type=Path, nargs="+")
    args = parser.parse_args()
    if args.command == "tables":
        rows = [json.loads(line) for f in args.results for line in f.read_text().splitlines()]
        trials = [Trial(**row | {"outcome": Outcome(row["outcome"])}) for row in rows]
        reduced = [trial for trial in trials if trial.strategy.startswith("Without ")]
        print(
            tables([trial for trial in trials if trial not in reduced], is_sample=True), end="\n\n"
        )
        for name, count in Counter(trial.strategy for trial in reduced if not trial.proved).items():
            print(f"{name}, it loses {count}.")
        print(blemish_table([t.script for t in trials if t.proved and t.strategy == "Default"]))
    else:
        choose = listed_lemmas if args.command == "lemmas" else drawn_steps
        asyncio.run(measure(choose(args), args))


if __name__ == "__main__":
    main()
