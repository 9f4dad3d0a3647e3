"""How the time of `prove` grows with the number of goals, and shrinks with the cores.

Usage: python benchmarks/scaling.py [goals] [cores] [--batch PATH...]    (Linux)

Each figure is the time of the whole command, pinned to its cores with Isabelle and its provers.
"""

import argparse
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

# Five goals: an induction, a generalised one, one on the first, an unfolding, and a rule induction.
BLOCK = r"""
fun weight# :: "nat list \<Rightarrow> nat" where
  "weight# [] = 0" | "weight# (x # xs) = x + @ + weight# xs"
fun gather# :: "nat list \<Rightarrow> nat \<Rightarrow> nat" where
  "gather# [] n = n" | "gather# (x # xs) n = gather# xs (x + @ + n)"
definition heavy# :: "nat list \<Rightarrow> bool" where "heavy# xs = (weight# xs > @)"
inductive hops# :: "nat \<Rightarrow> nat \<Rightarrow> bool" where
  "hops# n n" | "hops# m n \<Longrightarrow> hops# m (n + @)"
lemma append#: "weight# (xs @ ys) = weight# xs + weight# ys" sorry
lemma gathered#: "gather# xs n = weight# xs + n" sorry
lemma reversed#: "weight# (rev xs) = weight# xs" sorry
lemma heavier#: "heavy# xs \<Longrightarrow> heavy# (x # xs)" sorry
lemma upwards#: "hops# m n \<Longrightarrow> m \<le> n" sorry
"""
SMALL_BLOCKS = 10


def block(number):
    text = re.sub(r"(?<=\w)#", f"_{number}", BLOCK)
    return re.sub(r"(?<=[+>] )@", str(number % 7 + 2), text)


def write_chain(folder, theories, blocks_each):
    """Each theory imports the one before it."""
    folder.mkdir()
    for index in range(theories):
        blocks = map(block, range(index * blocks_each, (index + 1) * blocks_each))
        parent = f"T{index - 1}" if index else "Main"
        text = f"theory T{index} imports {parent} begin{''.join(blocks)}end\n"
        (folder / f"T{index}.thy").write_text(text)
    return [folder]


def timed(label, paths, cores):
    chosen = sorted(os.sched_getaffinity(0))[:cores]
    assert len(chosen) == cores, "too few cores"
    command = [sys.executable, "-m", "isabelle_psl", "prove", "--json", "--no-store", *paths]
    started = time.monotonic()
    run = subprocess.run(
        command, stdout=subprocess.PIPE, preexec_fn=lambda: os.sched_setaffinity(0, chosen)
    )
    seconds = time.monotonic() - started
    outcomes = [json.loads(line)["outcome"] for line in run.stdout.splitlines()]
    assert run.returncode in (0, 1) and outcomes
    proved = f"{outcomes.count('proved')} of {len(outcomes)} proved"
    print(f"{label}, {cores} core(s): {seconds:.1f} s, {proved}", flush=True)
    return seconds


def goals(scratch):
    (scratch / "Empty.thy").write_text('theory Empty imports Main begin lemma "True" sorry end')
    start = timed("start-up", [scratch / "Empty.thy"], 2)
    small = timed("one theory", write_chain(scratch / "small", 1, SMALL_BLOCKS), 2)
    for label, theories in (("one long theory", 1), ("a chain of ten theories", 10)):
        paths = write_chain(scratch / f"large{theories}", theories, 10 * SMALL_BLOCKS // theories)
        large = timed(label, paths, 2)
        net = (large - start) / (small - start)
        print(f"  ratio {large / small:.1f}; without the start-up {net:.1f}", flush=True)


def cores(label, paths):
    one, two = (timed(label, paths, count) for count in (1, 2))
    print(f"  two cores are {one / two:.2f} times as fast", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("parts", nargs="*", metavar="goals|cores", default=["goals", "cores"])
    parser.add_argument("--batch", nargs="+", help="theories for `cores`, in place of our own")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if "goals" in args.parts:
            goals(Path(folder))
        if "cores" in args.parts and args.batch:
            cores("the given batch", args.batch)
        elif "cores" in args.parts:
            cores("a chain of ten theories", write_chain(Path(folder, "batch"), 10, SMALL_BLOCKS))


if __name__ == "__main__":
    main()
