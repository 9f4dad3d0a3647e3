"""Whether memory stays level in a long search that keeps making new states.

Usage: python benchmarks/memory.py [MINUTES [STRATEGY]]    (30; the windows below shrink with it)

Compares minutes 25 to 30 with minutes 5 to 10. Every sample follows a full garbage collection.
"""

import asyncio
import gc
import re
import sys
import tempfile
import time
from pathlib import Path
from statistics import mean

import psutil

from isabelle_psl.prover.isabelle import IsabelleProver
from isabelle_psl.prover.server import is_jvm, is_ml
from isabelle_psl.proving import Workspace
from isabelle_psl.settings import Settings

SAMPLES = 60
# Each rule wraps the goal once more, so every path gives a state of its own and none is a proof.
THEORY = r"""theory Endless imports Main begin
datatype word = Z | A word | B word | C word
inductive far :: "word \<Rightarrow> nat \<Rightarrow> bool" where
  a: "far (A w) n \<Longrightarrow> far w n"
| b: "far (B w) n \<Longrightarrow> far w n"
| c: "far (C w) (0 + n) \<Longrightarrow> far w n"
lemma "far Z 0"
  find_proof Thens [
    Repeat (Alts [User "rule a", User "rule b", Thens [User "rule c", Auto]]), IsSolved]
  oops
end"""
HEAP = r"""ML \<open>
  val () = ML_Heap.full_gc ();
  fun get name = Value.parse_int (the (Properties.get (ML_Statistics.get ()) name));
  val () = error ("live " ^ string_of_int (get "size_heap" - get "size_heap_free_last_full_GC"))
\<close>"""


class Novelty:
    """Counts steps, and states not seen before, in a fixed amount of memory."""

    BITS = 2**26

    def __init__(self):
        self.steps = self.new = 0
        self.seen = bytearray(b"\0" * (self.BITS // 8))
        step = IsabelleProver.step

        async def counted(prover, *arguments):
            answer = await step(prover, *arguments)
            self.steps += 1
            if answer.value:
                index, bit = divmod(hash(answer.value.shape) % self.BITS, 8)
                self.new += not self.seen[index] >> bit & 1
                self.seen[index] |= 1 << bit
            return answer

        IsabelleProver.step = counted


async def sample(document, theory_state):
    gc.collect()
    session = document.loader.session
    session.channel.flush()
    reply = await session.channel.call("command", theory_state.handle, HEAP)
    family = session.server.processes()
    return {
        "Python, resident": psutil.Process().memory_info().rss,
        "Poly/ML, live heap": int(re.search(r"live (\d+)", reply.message)[1]),
        "Poly/ML, resident": sum(p.memory_info().rss for p in family if is_ml(p)),
        "JVM, resident": sum(p.memory_info().rss for p in family if is_jvm(p)),
    }


async def main(minutes, strategy=None):
    novelty, samples, new_states = Novelty(), [], []
    async with Workspace(Settings(jobs=1, timeout=120 * minutes), on_warning=print) as workspace:
        document = await workspace.open(Path(tempfile.gettempdir(), "Endless.thy"), THEORY)
        assert not await document.problems()
        top = (await document.checker.place_at(0)).state
        search, started = (
            asyncio.create_task(document.prove(document.sites[0], strategy)),
            time.monotonic(),
        )
        for number in range(1, SAMPLES + 1):
            await asyncio.sleep(started + 60 * minutes * number / SAMPLES - time.monotonic())
            assert not search.done(), search.result()
            samples.append(await sample(document, top))
            new_states.append(novelty.new)
            sizes = ", ".join(f"{size / 2**20:.1f}" for size in samples[-1].values())
            print(f"{number}: {novelty.steps} steps, {novelty.new} states; {sizes}", flush=True)
        search.cancel()
        await asyncio.gather(search, return_exceptions=True)
    sixth = SAMPLES // 6
    print(f"New states in the last window: {new_states[-1] - new_states[-sixth - 1]}")
    for name in samples[0]:
        early = mean(row[name] for row in samples[sixth : 2 * sixth]) / 2**20
        late = mean(row[name] for row in samples[-sixth:]) / 2**20
        print(f"{name}: {early:.1f} MiB, then {late:.1f} MiB, ratio {late / early:.3f}")


if __name__ == "__main__":
    asyncio.run(main(float(sys.argv[1]) if sys.argv[1:] else 30, *sys.argv[2:]))
