"""How fast the language server answers, measured from outside its process.

    python benchmarks/lsp_latency.py [--lines 5000] [--requests 200] [--trials 10]

Prints one JSON object. Times are in milliseconds.
"""

import argparse
import asyncio
import json
import math
import os
import platform
import statistics
import sys
import tempfile
import time
from collections.abc import Awaitable, Callable
from pathlib import Path

from lsprotocol import types
from pygls.lsp.client import LanguageClient

SERVER = (sys.executable, "-c", "import isabelle_psl.cli.main as m; exit(m.main())", "lsp")
KEYSTROKE_SECONDS = 0.08
PATIENCE_SECONDS = 900

TOP = r"""theory Long imports Main begin
strategy Mine = Thens [DInduct, Auto, IsSolved]
fun total :: "nat list \<Rightarrow> nat" where "total [] = 0" | "total (x # xs) = x + total xs"
"""
FILLER = r"""text \<open>Bound number {n}, which holds for every list.\<close>
lemma bound_{n}: (* one of many *)
  "total xs \<le> total xs + {n} \<and> length xs \<le> length (x # xs)"
  by simp

"""
# True, and far beyond the search, so that it runs for as long as the measurement.
HARD_GOAL = r"""lemma "\<forall>x y z::nat. x ^ 3 + y ^ 3 = z ^ 3 \<longrightarrow> x * y = 0"
"""


class Editor:
    """Types at the end of one theory."""

    def __init__(self, path: Path, text: str) -> None:
        self.client = LanguageClient("benchmark", "1")
        self.uri, self.text, self.version = path.as_uri(), text, 1
        self.identifier = types.TextDocumentIdentifier(self.uri)
        self.client.feature(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)(lambda _: None)
        self.client.feature(types.WINDOW_SHOW_MESSAGE)(lambda shown: sys.exit(shown.message))
        self.client.feature("isabellePsl/status")(lambda _: None)

    async def start(self) -> None:
        await self.client.start_io(*SERVER)
        edits = types.WorkspaceEditClientCapabilities(document_changes=True)
        abilities = types.ClientCapabilities(
            types.WorkspaceClientCapabilities(workspace_edit=edits)
        )
        settings = {"timeout": PATIENCE_SECONDS}
        await self.client.initialize_async(
            types.InitializeParams(abilities, initialization_options=settings)
        )
        self.client.initialized(types.InitializedParams())
        item = types.TextDocumentItem(self.uri, "isabelle", self.version, self.text)
        self.client.text_document_did_open(types.DidOpenTextDocumentParams(item))

    async def stop(self) -> None:
        await self.client.shutdown_async(None)
        self.client.exit(None)
        await self.client.stop()

    def position(self, offset: int) -> types.Position:
        line_start = self.text.rfind("\n", 0, offset) + 1
        return types.Position(self.text.count("\n", 0, offset), offset - line_start)

    @property
    def end(self) -> types.Position:
        return self.position(len(self.text))

    def type(self, text: str, erase: int = 0) -> None:
        kept = len(self.text) - erase
        change = types.TextDocumentContentChangePartial(
            types.Range(self.position(kept), self.end), text
        )
        self.text, self.version = self.text[:kept] + text, self.version + 1
        identifier = types.VersionedTextDocumentIdentifier(self.version, self.uri)
        self.client.text_document_did_change(
            types.DidChangeTextDocumentParams(identifier, [change])
        )

    async def hover(self, offset: int) -> str:
        params = types.HoverParams(self.identifier, self.position(offset))
        return (await self.client.text_document_hover_async(params)).contents.value

    async def completions(self) -> list[types.CompletionItem]:
        params = types.CompletionParams(self.identifier, self.end)
        return await self.client.text_document_completion_async(params)

    async def offers_proof(self) -> bool:
        span, context = types.Range(self.end, self.end), types.CodeActionContext([])
        params = types.CodeActionParams(self.identifier, span, context)
        actions = await self.client.text_document_code_action_async(params)
        return any(action.title.startswith("Insert proof") for action in actions)


async def until(probe: Callable[[], Awaitable[bool]]) -> None:
    async with asyncio.timeout(PATIENCE_SECONDS):
        while not await probe():
            await asyncio.sleep(0.02)


async def keystroke_to_action(editor: Editor, trial: int) -> float:
    """A new statement each time, so that no earlier answer can be used again."""
    goal = f'lemma "total (xs @ {trial} # ys) = total xs + {trial} + total ys"\n  '
    editor.type(goal)
    for letter in "try_hard":
        await asyncio.sleep(KEYSTROKE_SECONDS)
        editor.type(letter)
    start = time.perf_counter()
    await until(editor.offers_proof)
    seconds = time.perf_counter() - start
    editor.type("", erase=len(goal + "try_hard"))
    return seconds


async def requests_while_searching(editor: Editor, count: int) -> dict[str, list[float]]:
    """Each request follows a keystroke at once, so it also pays for reading the new text."""
    editor.type(HARD_GOAL + "  try_hard")
    goal = len(editor.text) - 1
    editor.type(" oops\n\nstrategy Next = Ors [Mine, ")

    async def searching() -> bool:
        return "Searching" in await editor.hover(goal)

    await until(searching)
    times: dict[str, list[float]] = {"hover": [], "completion": []}
    for _ in range(count):
        for kind, samples in times.items():
            await asyncio.sleep(KEYSTROKE_SECONDS)
            start = time.perf_counter()
            if kind == "hover":
                editor.type("A")
                answered = await searching()
            else:
                editor.type("", erase=1)
                answered = bool(await editor.completions())
            samples.append(time.perf_counter() - start)
            if not answered:
                sys.exit(f"Not a valid run: the search ended, or {kind} gave nothing")
    return times


def summary(seconds: list[float]) -> dict[str, float]:
    ordered = sorted(1000 * value for value in seconds)
    return {
        "samples": len(ordered),
        "median": round(statistics.median(ordered), 1),
        "p95": round(ordered[math.ceil(0.95 * len(ordered)) - 1], 1),
        "max": round(ordered[-1], 1),
    }


async def main(args: argparse.Namespace) -> None:
    text = TOP + "".join(FILLER.format(n=n) for n in range(args.lines // FILLER.count("\n")))
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "isabelle-psl.toml").write_text("store = false")
        editor = Editor(Path(folder, "Long.thy"), text)
        await editor.start()
        try:
            cold = await keystroke_to_action(editor, 1)
            warm = [await keystroke_to_action(editor, 2 + trial) for trial in range(args.trials)]
            times = await requests_while_searching(editor, args.requests)
        finally:
            await editor.stop()
    report = {
        "machine": f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores",
        "lines": text.count("\n"),
        "keystroke_to_action_cold": round(1000 * cold),
        "keystroke_to_action_warm": summary(warm),
        **{kind: summary(samples) for kind, samples in times.items()},
    }
    print(json.dumps(report, indent=2))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--lines", type=int, default=5000, help="length of the theory")
    parser.add_argument("--requests", type=int, default=200, help="of each kind")
    parser.add_argument("--trials", type=int, default=10, help="warm searches")
    asyncio.run(main(parser.parse_args()))
