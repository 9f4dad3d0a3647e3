"""How fast the commands of PSL.PSL answer and stop, measured from outside `isabelle vscode_server`.

    python benchmarks/ide_latency.py [--trials 10] [--interrupts 3] [--threads 2]

Prints one JSON object. Times are in milliseconds, from sending the edit. The editor's own delays
are set near zero; Isabelle/jEdit's are 0.2 s for input and 0.1 s for output by default.
"""

import argparse
import asyncio
import json
import os
import platform
import statistics
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from isabelle_psl.prover.discovery import find_isabelle
from isabelle_psl.resources import ISABELLE_DIR
from tests.jedit.editor import Buffer, Editor, until

POLL_SECONDS = 0.02
TOP = r"""theory Latency imports PSL.PSL begin
fun tally :: "nat list \<Rightarrow> nat" where "tally [] = 0" | "tally (x # xs) = x + tally xs"
thm tally.simps(1)
"""
EASY = 'lemma "tally (xs @ {n} # ys) = tally xs + {n} + tally ys"\n'
# True, and far beyond Sledgehammer.
HARD = r'lemma "\<forall>x y z::nat. x ^ 3 + y ^ 3 = z ^ 3 \<longrightarrow> x * y * {n} = 0"' "\n"
COMMANDS = {"try_hard": "try_hard", "find_proof": "find_proof Thens [DInduct, Auto, IsSolved]"}


def summary(seconds: list[float]) -> dict[str, int]:
    figures = {"median": statistics.median(seconds), "max": max(seconds)}
    return {name: round(1000 * value) for name, value in figures.items()} | {"n": len(seconds)}


async def answer_time(buffer: Buffer, command: str, number: int) -> float:
    buffer.append(EASY.format(n=number))
    await asyncio.sleep(0.2)
    line = f"{command} oops (* {number} *)\n"
    started = time.perf_counter()
    buffer.append(line)
    await buffer.message(line, "Proof found", POLL_SECONDS)
    return time.perf_counter() - started


async def interrupt_time(editor: Editor, buffer: Buffer, number: int) -> tuple[float, float]:
    """Until the edited command has answered, and until the old provers are gone too."""
    buffer.append(HARD.format(n=number) + f"find_proof Hammer oops (* {number} *)\n")
    await until(editor.provers)
    started = time.perf_counter()
    buffer.replace("Hammer", "User <rule allI>")
    await buffer.message(
        f"find_proof User <rule allI> oops (* {number} *)", "Partial", POLL_SECONDS
    )
    answered = time.perf_counter() - started
    await until(lambda: not editor.provers(), POLL_SECONDS)
    seconds = time.perf_counter() - started
    await asyncio.sleep(1)
    if editor.provers():
        raise SystemExit("A prover was started after the edit")
    return answered, seconds


async def measure(args: argparse.Namespace, folder: Path) -> dict[str, object]:
    (folder / "isabelle-psl.toml").write_text("store = false")
    environment = os.environ | {"USER_HOME": str(folder), "ISABELLE_PSL_PYTHON": sys.executable}
    arguments = ("-d", str(ISABELLE_DIR), "-o", f"threads={args.threads}")
    figures: dict[str, object] = {"machine": platform.machine(), "threads": args.threads}
    async with Editor(find_isabelle(), environment, *arguments) as editor:
        started = time.perf_counter()
        buffer = editor.open(folder / "Latency.thy", TOP)
        await buffer.message("thm tally", "tally")
        figures["load_theory"] = summary([time.perf_counter() - started])
        numbers = iter(range(2, 1_000_000))
        figures["first_search"] = summary([await answer_time(buffer, "try_hard", next(numbers))])
        for name, command in COMMANDS.items():
            times = [await answer_time(buffer, command, next(numbers)) for _ in range(args.trials)]
            figures[f"warm_{name}"] = summary(times)
        pairs = [
            await interrupt_time(editor, buffer, next(numbers)) for _ in range(args.interrupts)
        ]
        figures["interrupt_answered"] = summary([answered for answered, _ in pairs])
        figures["interrupt_provers_gone"] = summary([gone for _, gone in pairs])
    return figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--trials", type=int, default=10)
    parser.add_argument("--interrupts", type=int, default=3)
    parser.add_argument("--threads", type=int, default=2)
    args = parser.parse_args()
    if min(args.trials, args.interrupts, args.threads) < 1:
        parser.error("each number must be at least 1")
    with tempfile.TemporaryDirectory() as folder:
        print(json.dumps(asyncio.run(measure(args, Path(folder).resolve())), indent=2))


if __name__ == "__main__":
    main()
