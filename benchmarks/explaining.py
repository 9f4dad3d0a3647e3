"""What `--explain` costs: the same failing searches with and without it, by turns.

python benchmarks/explaining.py
"""

import asyncio
import statistics
from dataclasses import replace
from pathlib import Path

from isabelle_psl.proving import Workspace
from isabelle_psl.settings import Settings

THEORY = """theory Explained imports Main begin
fun orbit :: "nat => nat => nat" where
  "orbit 0 n = n" | "orbit (Suc k) n = orbit k (if even n then n div 2 else 3 * n + 1)"
lemma "EX k. orbit k (Suc (m + n)) = 1" find_proof Skip oops
end
"""
# Steps that cost Isabelle almost nothing, so that our own share is as large as it gets.
TINY = 'Alts [User "cases m", User "cases n", Ors [User "assumption", Defer], User "rule refl"]'
STRATEGIES = {"Tiny steps": f"Thens [{', '.join([TINY] * 6)}, IsSolved]", "Default": "Default"}
TRIALS, SECONDS = 5, 4


async def main():
    settings = Settings(session="HOL", jobs=1, timeout=SECONDS)
    async with Workspace(settings) as workspace:
        document = await workspace.open(Path("Explained.thy").resolve(), THEORY)
        for name, strategy in STRATEGIES.items():
            costs = {False: [], True: []}
            for explain in [False, True] * (TRIALS + 1):
                document.settings = replace(settings, explain=explain)
                result = await document.prove(document.sites[0], strategy)
                costs[explain].append(result.seconds / result.steps_tried)
            plain, explained = (statistics.median(costs[key][1:]) for key in (False, True))
            print(f"{name}: {1000 * plain:.2f} ms a step; {explained / plain:.3f} times with it")


if __name__ == "__main__":
    asyncio.run(main())
