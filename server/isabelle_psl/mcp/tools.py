"""The work behind each tool, on one warm Isabelle."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

from isabelle_psl.errors import PslError
from isabelle_psl.language import compile_strategy
from isabelle_psl.mcp import answers
from isabelle_psl.mcp.answers import Json
from isabelle_psl.mcp.writing import Writer
from isabelle_psl.proving import Document, Result, Workspace
from isabelle_psl.proving.model.effort import RunBudget
from isabelle_psl.proving.model.runner import Theory
from isabelle_psl.proving.runners import finding, probing, trying
from isabelle_psl.proving.runners.audit import audited
from isabelle_psl.proving.runners.local import LocalRunner
from isabelle_psl.proving.runs.batch import Batch, Selection
from isabelle_psl.proving.runs.improvements import improve
from isabelle_psl.proving.runs.rounds import Repairs
from isabelle_psl.proving.service.edits import Change
from isabelle_psl.proving.service.service import ProvingService
from isabelle_psl.settings import Settings, for_repair
from isabelle_psl.theory import GoalSite, Source, read_source
from isabelle_psl.theory.files import normalised
from isabelle_psl.theory.lines import split_line
from isabelle_psl.theory.proofs import aims_named

T = TypeVar("T")
_MOST_LOADED = 16
_MOST_FACTS = 16
# For shortening and testing after the last search of `fill`.
_OVERTIME_SECONDS = 15.0


@dataclass
class ToolCall:
    """Also the `Observer` of its work."""

    path: str
    text: str | None
    line: int | None = None
    activity: str = "checking the theory"
    messages: list[str] = field(default_factory=list)
    failure: str = ""

    def needed_line(self) -> int:
        if not self.line:
            raise PslError(f"{self.path}: give `line`, or a path of the form FILE:LINE")
        return self.line

    def progress(self, theory: Theory, site: GoalSite, message: str) -> None:
        self.activity = f"line {site.line}: {message}"

    def stopped(self, theory: Theory, site: GoalSite) -> None:
        pass

    def result(self, theory: Theory, site: GoalSite, result: Result) -> None:
        self.activity = f"line {site.line}: {result.label}"

    def problem(self, message: str) -> None:
        self.messages.append(message)

    def trouble(self, message: str) -> None:
        self.failure = message
        self.problem(message)


@dataclass(frozen=True)
class SearchOptions:
    strategy: str | None
    timeout: float | None
    budget: float | None = None
    write: bool = False
    settings: Mapping[str, Any] = field(default_factory=dict)
    """Further ones; None leaves that of the project."""


class Tools:
    def __init__(
        self, settings_in: Callable[[Path], Settings], warn: Callable[[str], None]
    ) -> None:
        self.status = ""
        """What Isabelle is doing while it starts."""
        self.runner = LocalRunner(lambda settings: Workspace(settings, self._note, warn))
        self._settings_in, self._service = settings_in, ProvingService(warn)
        self._writer = Writer(self.runner)
        self._loaded: dict[Path, Theory] = {}

    async def prove(self, call: ToolCall, options: SearchOptions) -> Json:
        theory = await self._theory(call, options)
        chosen = theory.goals_at(call.line) if call.line else theory.sites
        batch = Batch(
            call,
            self.runner,
            budget=_budget(options),
            service=self._service,
            makes_changes=options.write,
            selection=Selection(lambda _, site: site in chosen),
        )
        await batch.run([theory])
        return await self._concluded(call, theory, batch.changes, options)

    async def repair(self, call: ToolCall, options: SearchOptions) -> Json:
        theory = await self._theory(call, options)
        theory.settings = for_repair(theory.settings)
        selection = _theorem_at(theory, call.line)
        repairs = Repairs(
            call, self.runner, _budget(options), selection, self._service, only_theories=True
        )
        await repairs.run([theory])
        return await self._concluded(call, theory, repairs.changes, options)

    async def improve(self, call: ToolCall, options: SearchOptions, aims: Sequence[str]) -> Json:
        aims, theory = aims_named(aims), await self._theory(call, options)
        selection = replace(_theorem_at(theory, call.line), checks_rest=True)
        budget, service = _budget(options), self._service
        changes = await improve([theory], aims, call, self.runner, budget, selection, service)
        return await self._concluded(call, theory, changes, options)

    async def check(self, call: ToolCall, timeout: float) -> Json:
        return answers.of_audit(await audited(self.runner, await self._theory(call), timeout))

    async def goal(self, call: ToolCall, timeout: float) -> Json:
        def work(document: Document) -> Awaitable[probing.GoalView]:
            return probing.goal_view(document, call.needed_line(), _MOST_FACTS)

        return answers.of_goal(await self._on_document(await self._theory(call), work, timeout))

    async def try_methods(
        self, call: ToolCall, methods: Sequence[str], each: float | None, timeout: float
    ) -> Json:
        theory = await self._theory(call)

        def work(document: Document) -> Awaitable[list[probing.MethodEffect]]:
            limit = each or theory.settings.step_timeout
            return probing.try_methods(document, call.needed_line(), methods, limit)

        return answers.of_methods(await self._on_document(theory, work, timeout))

    async def try_proof(
        self, call: ToolCall, proof: str, each: float, fill: SearchOptions | None, timeout: float
    ) -> Json:
        theory, deadline = await self._theory(call, fill), time.monotonic() + timeout

        def progress(step: str) -> None:
            call.activity = step

        def work(document: Document) -> Awaitable[trying.ProofEffect]:
            filling = trying.Filling(theory.settings.timeout, deadline, progress) if fill else None
            return trying.try_proof(document, call.needed_line(), proof, each, filling)

        longest = timeout + _OVERTIME_SECONDS * bool(fill)
        return answers.of_proof(await self._on_document(theory, work, longest))

    async def find_facts(
        self, call: ToolCall, query: str | None, names: Sequence[str] | None, timeout: float
    ) -> Json:
        if bool(query) == bool(names):
            raise PslError("Give either `query` or `names`")

        async def work(document: Document) -> finding.Findings:
            if call.line:
                state = await probing.state_at(document, call.line, in_proof=False)
            else:
                state = (await document.checker.end()).state
            if query:
                return await finding.by_query(document, state, query, answers.MOST_ITEMS)
            return await finding.by_names(document, state, names or ())

        return answers.of_findings(await self._on_document(await self._theory(call), work, timeout))

    async def _concluded(
        self, call: ToolCall, theory: Theory, changes: Mapping[Path, Change], options: SearchOptions
    ) -> Json:
        if call.failure and not changes:
            raise PslError(call.failure)
        change = changes.get(theory.path) if options.write else None
        if change:
            try:
                await self._writer.write(theory, change)
            except PslError as error:
                call.problem(str(error))
                change = None
        return answers.of_run(theory.path, theory.results, call.messages, written=bool(change))

    async def _on_document(
        self, theory: Theory, work: Callable[[Document], Awaitable[T]], timeout: float
    ) -> T:
        try:
            async with asyncio.timeout(timeout):
                return await self.runner.begun(theory, work)
        except TimeoutError:
            message = f"the timeout of {timeout:g} s is over. Another call goes on from there"
            raise PslError(message) from None

    async def _theory(self, call: ToolCall, options: SearchOptions | None = None) -> Theory:
        theory = await asyncio.to_thread(self._read, call, options)
        self._loaded.pop(theory.path, None)
        self._loaded[theory.path] = theory
        if len(self._loaded) > _MOST_LOADED:
            await self.runner.release(self._loaded.pop(next(iter(self._loaded))))
        return theory

    def _read(self, call: ToolCall, options: SearchOptions | None) -> Theory:
        if "\0" not in call.path and (named := split_line(Path(call.path)))[1]:
            call.path, call.line = str(named[0]), call.line or named[1]
        if not call.path.endswith(".thy") or "\0" in call.path:
            raise PslError(f"{call.path!r:.200}: expected the path of a .thy file")
        path, writes = normalised(Path(call.path)), bool(options and options.write)
        if call.text is None or writes:
            source = read_source(path)
        else:
            source = Source(path, call.text, "utf-8", b"", b"")
        if writes and call.text is not None:
            source = self._writer.as_it_was(source, call.text)
        settings = self._settings_in(path.parent)
        if options:
            strategy, timeout = options.strategy or settings.strategy, options.timeout
            settings = replace(settings, strategy=strategy, timeout=timeout or settings.timeout)
            given = {key: value for key, value in options.settings.items() if value is not None}
            settings = replace(settings, **given)
        theory = Theory(source, settings)
        if options and settings.strategy:
            compile_strategy(settings.strategy, theory.analysis.environment_at(len(source.text)))
        return theory

    def _note(self, status: str) -> None:
        self.status = status


def _budget(options: SearchOptions) -> RunBudget | None:
    if not options.budget:
        return None
    return RunBudget(options.budget, options.timeout or options.budget)


def _theorem_at(theory: Theory, line: int | None) -> Selection:
    lines = theory.theorem_lines(line) if line else None
    return Selection(lambda _, site: not lines or site.line in lines)
