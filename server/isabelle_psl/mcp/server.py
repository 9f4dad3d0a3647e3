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
from isabelle_psl.mcp.tools import SearchOptions, ToolCall, Tools
from isabelle_psl.settings import Settings
from isabelle_psl.theory.proofs import AIMS, USUAL_AIMS

logger = logging.getLogger(__name__)

_PROGRESS_SECONDS = 0.5
_WAITING_SECONDS = 300.0
_INSTRUCTIONS = """Proof search for Isabelle/HOL. Write the structure of a proof, leave its steps as
`sorry`, and call `prove`. Every script that comes back has been checked by Isabelle at its place.
A theory is done only when `check` says `checks: true`. The first call starts Isabelle, which takes
some seconds; later calls run only what has changed."""

TheoryPath = Annotated[str, Field(description="The .thy file. Imports are read beside it")]
Text = Annotated[str | None, Field(description="In place of the file's text. It is not saved")]
Line = Annotated[int, Field(ge=1, description="Counted from 1")]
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


async def serve(settings_in: Callable[[Path], Settings]) -> None:
    """On standard input and output. However that ends, Isabelle is stopped."""
    tools = Tools(settings_in, logger.warning)
    async with tools.runner:
        await _server(tools).run_stdio_async()


def _server(tools: Tools) -> MCPServer:
    server = MCPServer(
        "isabelle-psl", instructions=_INSTRUCTIONS, version=__version__, log_level="WARNING"
    )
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
    ) -> Json:
        """Searches for a proof of each `sorry`, `oops` or search command, or refutes its goal."""
        call, options = ToolCall(path, text), SearchOptions(line, strategy, timeout, budget, write)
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
        call, options = ToolCall(path, text), SearchOptions(line, strategy, timeout, budget, write)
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
        call, options = ToolCall(path, text), SearchOptions(line, strategy, timeout, budget, write)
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
        line: Line,
        text: Text = None,
        timeout: Waiting = _WAITING_SECONDS,
    ) -> Json:
        """The subgoals at the hole or first step of a line, and the most relevant facts."""
        call = ToolCall(path, text)
        return await answered(ctx, call, tools.goal(call, line, timeout))

    @server.tool(annotations=local)
    async def try_methods(
        ctx: Context,
        path: TheoryPath,
        line: Line,
        methods: Methods,
        text: Text = None,
        step_timeout: EachMethod = None,
        timeout: Waiting = _WAITING_SECONDS,
    ) -> Json:
        """Applies each proof method to the goal at a line, and says what each leaves."""
        call = ToolCall(path, text)
        return await answered(
            ctx, call, tools.try_methods(call, line, methods, step_timeout, timeout)
        )

    return server
