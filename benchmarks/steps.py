"""What a step costs outside Isabelle, and how long the paper's first two examples take.

Usage: python benchmarks/steps.py PATH/TO/DFS.thy    (from the AFP's Depth-First-Search)
"""

import asyncio
import re
import sys
import time
from pathlib import Path
from statistics import median

from isabelle_psl.engine.budget import Limits
from isabelle_psl.engine.search import Search
from isabelle_psl.language import compile_strategy, standard_environment
from isabelle_psl.proving import Workspace
from isabelle_psl.settings import Settings

RUNS = 300
FIRST = "Thens [Dynamic (Induct), Auto, IsSolved]"
SECOND = (
    f"Ors [{FIRST}, "
    "PThenOne [Dynamic (Induct), Thens [Repeat (Ors [Fastforce, Hammer]), IsSolved]]]"
)


def with_holes(text):
    """The theory up to the two examples, whose proofs become holes."""
    start, end = text.index("lemma dfs_app"), text.index('subsection "Basic Properties"')
    first, second = re.findall(r"lemma .*", text[start:end])
    proof = re.search(r"by .*", text[start:end])[0]
    unnamed = first.replace("dfs_app:", "")
    return f"{text[:start]}{unnamed} oops\n{first} {proof}\n{second} oops\nend\n"


async def step_times(document, method):
    """Medians of the whole stack, from strategy to result, and of Isabelle's own clock."""
    prover = document.prover()
    state = await prover.enter((await document.checker.place_at(document.sites[0].start)).state)
    strategy = compile_strategy(f'User "{method}"', standard_environment())
    whole, inside = [], []
    step = prover.step

    async def clocked(*arguments):
        answer = await step(*arguments)
        inside.append(answer.seconds)
        return answer

    prover.step = clocked
    for _ in range(RUNS):
        started = time.perf_counter()
        results = Search(prover, state, Limits()).results(strategy)
        await anext(results)
        whole.append(time.perf_counter() - started)
        await results.aclose()
    return 1000 * median(whole), 1000 * median(inside)


async def main(path):
    async with Workspace(Settings(timeout=180)) as workspace:
        document = await workspace.open(path, with_holes(path.read_text()))
        assert not await document.problems()
        one, two = document.sites
        for name, site, strategy in [
            ("example 1, the paper's strategy", one, FIRST),
            ("example 2, try_hard", two, None),
            ("example 2, the paper's strategy", two, SECOND),
        ]:
            result = await document.prove(site, strategy)
            print(f"{name}: {result.outcome} in {result.seconds:.2f} s: {result.script}")
        for method in ("succeed", "induct g xs zs rule: dfs.induct"):
            whole, inside = await step_times(document, method)
            print(
                f"{method}: {whole:.2f} ms through Python, {inside:.2f} ms inside Isabelle,"
                f" {whole - inside:.2f} ms more, ratio {whole / inside:.2f}"
            )


if __name__ == "__main__":
    asyncio.run(main(Path(sys.argv[1])))
