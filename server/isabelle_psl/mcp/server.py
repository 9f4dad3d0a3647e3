"""The tools as an assistant sees them: their arguments, their progress and their errors."""

import asyncio
import itertools
import logging
from collections.abc import Callable, Coroutine
from pathlib import Path
from typing import Annotated, Any

from mcp.server.mcpserver import Context, MCPServer
from mcp.server.mcpserver.exceptions import ToolError
from mcp.types import ToolAnnotations
from pydantic import Field

from isabelle_psl import __version__
from isabelle_psl.errors import PslError
from isabelle_psl.mcp.answers import MOST_ITEMS, Json
from isabelle_psl.mcp.guide import GUIDE
from isabelle_psl.mcp.tools import SearchOptions, ToolCall, Tools
from isabelle_psl.settings import Settings
from isabelle_psl.theory.proofs import AIMS, USUAL_AIMS

logger = logging.getLogger(__name__)

_PROGRESS_SECONDS = 0.5
_WAITING_SECONDS = 300.0
_COMMAND_SECONDS = 10.0

TheoryPath = Annotated[str, Field(description="A .thy file, or FILE:LINE")]
Text = Annotated[str | None, Field(description="In place of the file's text. It is not saved")]
Line = Annotated[int | None, Field(ge=1, description="From 1, unless the path has it")]
OnlyLine = Annotated[int | None, Field(ge=1, description="Only what is at this line, from 1")]
Psl = Annotated[str | None, Field(description="A PSL expression, in place of Default")]
Seconds = Annotated[float | None, Field(gt=0, le=86400, description="Seconds for each (30)")]
Whole = Annotated[float | None, Field(gt=0, le=86400, description="Seconds for the whole call")]
Waiting = Annotated[float, Field(gt=0, le=86400, description="Seconds for the whole call")]
Write = Annotated[bool, Field(description="Put what is found into the file")]
Aims = Annotated[list[str] | None, Field(description=f"Some of {', '.join(AIMS)} (the first two)")]
Methods = Annotated[
    list[str], Field(min_length=1, max_length=MOST_ITEMS, description="Such as `auto simp: f_def`")
]
EachMethod = Annotated[float | None, Field(gt=0, le=3600, description="Seconds for each (2)")]
Explain = Annotated[bool | None, Field(description="Say what each member of the strategy did")]
Outline = Annotated[bool | None, Field(description="Search the holes of an open goal's outline")]
Depth = Annotated[int | None, Field(ge=1, le=100, description="Of outlines in outlines (2)")]
ProofText = Annotated[str, Field(max_length=100_000, description="Isar, whole or begun")]
Fill = Annotated[bool, Field(description="Search its holes and failing steps")]
EachCommand = Annotated[float, Field(gt=0, le=3600, description="Seconds for each command")]
Query = Annotated[str | None, Field(description='Such as `"rev (_ @ _)" -name: map`, or `intro`')]
Names = Annotated[list[str] | None, Field(max_length=MOST_ITEMS, description="Facts or constants")]


async def serve(settings_in: Callable[[Path], Settings]) -> None:
    """On standard input and output. However that ends, Isabelle is stopped."""
    tools = Tools(settings_in, logger.warning)
    async with tools.runner:
        await _server(tools).run_stdio_async()


def _server(tools: Tools) -> MCPServer:
    server = MCPServer("isabelle-psl", instructions=GUIDE, version=__version__, log_level="WARNING")
    # Loading a theory runs its ML, so none of them can promise to be read-only.
    local = ToolAnnotations(open_world_hint=False)

    async def answered(ctx: Context, call: ToolCall, work: Coroutine[Any, Any, Json]) -> Json:
        # A task of its own, which can tidy up when the call is cancelled.
        task = asyncio.create_task(work)
        try:
            for tick in itertools.count():
                if (await asyncio.wait([task], timeout=_PROGRESS_SECONDS))[0]:
                    break
                is_starting = tools.runner.is_starting and tools.status
                await ctx.report_progress(tick, None, is_starting or call.activity)
            return task.result()
        except PslError as error:
            raise ToolError(str(error)) from None
        finally:
            task.cancel()

    @server.tool(annotations=local)
    async def prove(
        ctx: Context,
        path: TheoryPath,
        line: OnlyLine = None,
        text: Text = None,
        strategy: Psl = None,
        timeout: Seconds = None,
        budget: Whole = None,
        write: Write = False,
        explain: Explain = None,
        outline: Outline = None,
        outline_depth: Depth = None,
    ) -> Json:
        """Searches for a proof of each `sorry`, `oops` or search command, or refutes its goal."""
        call = ToolCall(path, text, line)
        settings = {"explain": explain, "outline": outline, "outline_depth": outline_depth}
        options = SearchOptions(strategy, timeout, budget, write, settings)
        return await answered(ctx, call, tools.prove(call, options))

    @server.tool(annotations=local)
    async def repair(
        ctx: Context,
        path: TheoryPath,
        line: OnlyLine = None,
        text: Text = None,
        strategy: Psl = None,
        timeout: Seconds = None,
        budget: Whole = None,
        write: Write = False,
    ) -> Json:
        """Mends each failing proof with a small change: `script` takes the place of `replaces`.

        One that is `withheld` is only a suggestion.
        """
        call, options = ToolCall(path, text, line), SearchOptions(strategy, timeout, budget, write)
        return await answered(ctx, call, tools.repair(call, options))

    @server.tool(annotations=local)
    async def improve(
        ctx: Context,
        path: TheoryPath,
        line: OnlyLine = None,
        text: Text = None,
        aims: Aims = None,
        strategy: Psl = None,
        timeout: Seconds = None,
        budget: Whole = None,
        write: Write = False,
    ) -> Json:
        """Makes proofs that pass faster, free of `smt`, shorter, or structured.

        `script` takes the place of `replaces`; `improvements` has each change with its times.
        """
        call, options = ToolCall(path, text, line), SearchOptions(strategy, timeout, budget, write)
        return await answered(ctx, call, tools.improve(call, options, aims or USUAL_AIMS))

    @server.tool(annotations=local)
    async def check(
        ctx: Context, path: TheoryPath, text: Text = None, timeout: Waiting = _WAITING_SECONDS
    ) -> Json:
        """Every error of a theory and its imports, its holes, oracles and axioms."""
        call = ToolCall(path, text)
        return await answered(ctx, call, tools.check(call, timeout))

    @server.tool(annotations=local)
    async def goal(
        ctx: Context,
        path: TheoryPath,
        line: Line = None,
        text: Text = None,
        timeout: Waiting = _WAITING_SECONDS,
    ) -> Json:
        """The subgoals at a line, with their definitions and the likeliest facts and inductions."""
        call = ToolCall(path, text, line)
        return await answered(ctx, call, tools.goal(call, timeout))

    @server.tool(annotations=local)
    async def try_methods(
        ctx: Context,
        path: TheoryPath,
        methods: Methods,
        line: Line = None,
        text: Text = None,
        step_timeout: EachMethod = None,
        timeout: Waiting = _WAITING_SECONDS,
    ) -> Json:
        """Applies each proof method to the goal at a line, and says what each leaves."""
        call = ToolCall(path, text, line)
        return await answered(ctx, call, tools.try_methods(call, methods, step_timeout, timeout))

    @server.tool(annotations=local)
    async def try_proof(
        ctx: Context,
        path: TheoryPath,
        proof: ProofText,
        line: Line = None,
        text: Text = None,
        fill: Fill = False,
        strategy: Psl = None,
        search_timeout: Seconds = None,
        step_timeout: EachCommand = _COMMAND_SECONDS,
        timeout: Waiting = _WAITING_SECONDS,
    ) -> Json:
        """Runs a proof text at the goal of a line: the state after it, its cases, its first error.

        With `fill`, `proof` is the text with what was found. The file is not changed.
        """
        call = ToolCall(path, text, line)
        options = SearchOptions(strategy, search_timeout) if fill else None
        work = tools.try_proof(call, proof, step_timeout, options, timeout)
        return await answered(ctx, call, work)

    @server.tool(annotations=local)
    async def find_facts(
        ctx: Context,
        path: TheoryPath,
        line: Line = None,
        query: Query = None,
        names: Names = None,
        text: Text = None,
        timeout: Waiting = _WAITING_SECONDS,
    ) -> Json:
        """Facts by a `find_theorems` query, or facts and constants by name, with their places.

        They are those that can be cited at the line, or else at the end of the theory.
        """
        call = ToolCall(path, text, line)
        return await answered(ctx, call, tools.find_facts(call, query, names, timeout))

    return server
