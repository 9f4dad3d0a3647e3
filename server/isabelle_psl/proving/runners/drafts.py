"""The errors that a text would have, found in the user's own Isabelle beside its document."""

import asyncio
from collections.abc import Hashable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Protocol

from isabelle_psl.engine.prover import State
from isabelle_psl.errors import PslError
from isabelle_psl.prover.faults import ProverFault
from isabelle_psl.prover.live import LiveTheories, Reached
from isabelle_psl.prover.theories import Parent, Span
from isabelle_psl.proving.loading.checked_text import CheckedText
from isabelle_psl.proving.loading.checker import Checker, prune
from isabelle_psl.proving.loading.forks import History
from isabelle_psl.proving.loading.loader import Prepared, command_limits, prepare
from isabelle_psl.proving.model.development import Development, Member
from isabelle_psl.proving.model.runner import Theory
from isabelle_psl.result import Problem
from isabelle_psl.theory import SymbolTable, find_commands, parse_header
from isabelle_psl.theory.word_search import common_ends


class LiveStates(Protocol):
    """The states in the editor's document. Offsets are those of the text, also in the answers."""

    async def before(self, path: Path, offset: int, until: int) -> Reached:
        """Before the command around `offset`. An edit above `until` withdraws the question."""

    async def after(self, path: Path, offset: int, until: int, *, is_search: bool) -> Reached: ...

    async def begun(self, path: Path) -> Reached | None:
        """After the header, if the theory is open."""


class LiveDrafts:
    """The drafts of one text. Each is run from the last theorem that it shares with that text."""

    def __init__(
        self, theory: Theory, states: LiveStates, symbols: SymbolTable, earlier: "LiveDrafts | None"
    ) -> None:
        self.theory, self._states, self._symbols = theory, states, symbols
        self._first_change = len(theory.source.text)
        self._history: History = {}
        self._inherited: History = earlier._history if earlier else {}
        self._begun: dict[Hashable, State] = {}

    async def start_for(self, text: str) -> Reached:
        """The text itself, to which drafts are compared, is run from as far up as any of them."""
        own = self.theory.source.text
        self._first_change = min(self._first_change, common_ends(own, text)[0])
        return await self.start_above(self._first_change)

    async def start_above(self, limit: int) -> Reached:
        own = self.theory.source.text
        body = parse_header(own).end
        starts = [
            command.start
            for command in find_commands(own, self.theory.keywords)
            if command.is_of_theory and body < command.start <= limit
        ]
        for offset in reversed([body, *starts]):
            start = await self._states.before(self.theory.path, offset, offset + 1)
            # After an unfinished proof every command would fail, with and without the edit.
            if start.state and not start.state.shape.level:
                return start
        raise PslError(f"{self.theory.path}: the header has an error")

    async def problems(
        self, runner: LiveTheories, start: Reached, texts: Mapping[Path, str], in_importers: bool
    ) -> list[Problem]:
        path, development = self.theory.path, self.theory.development.with_texts(texts).unwatched()
        assert start.state
        *imports, member = development.closure(path)
        checker = (await self.from_start(runner, start, development)).checker
        ends = {known.path: Parent(start.state, known.header.name) for known in imports}
        ends[path] = Parent((await checker.end()).state, member.header.name)
        problems = list(checker.problems)
        importers = await asyncio.to_thread(development.importers, path) if in_importers else []
        for importer in importers:
            for other in development.closure(importer):
                if other.path not in ends:
                    checker = await self._importer(runner, development, other, ends, start.state)
                    ends[other.path] = Parent((await checker.end()).state, other.header.name)
                    problems += checker.problems
        return problems

    async def problems_until(
        self, runner: LiveTheories, start: Reached, texts: Mapping[Path, str], end: int
    ) -> list[Problem]:
        if not start.state:
            raise PslError(f"{self.theory.path}: the header has an error")
        development = self.theory.development.with_texts(texts).unwatched()
        checked = await self.from_start(runner, start, development)
        await checked.checker.place_at(checked.offsets.seen(end))
        return checked.checker.problems

    async def from_start(
        self, runner: LiveTheories, start: Reached, development: Development
    ) -> CheckedText:
        """The text that the theory has in this development. None of it is run yet."""
        assert start.state
        if not await start.can_run_commands():
            raise PslError("This release of Isabelle does not support running a command")
        member = development.closure(self.theory.path)[-1]
        theory = prepare(member, development.keywords(member.path), self._symbols)
        skipped = len(self._symbols.to_escapes(member.text[: start.start]))
        rest = replace(theory.file, header=replace(theory.file.header, end=skipped))
        checker = self._checker(runner, theory, start.state, await runner.split(start.state, rest))
        return CheckedText(member.text, theory.file, checker, self._symbols)

    async def _importer(
        self,
        runner: LiveTheories,
        development: Development,
        member: Member,
        ends: Mapping[Path, Parent],
        live: State,
    ) -> Checker:
        theory = prepare(member, development.keywords(member.path), self._symbols)
        own = [ends[name].state.handle for name in member.imports if isinstance(name, Path)]
        basis = (member.path, theory.file.text[: theory.file.header.end], *own)
        if basis not in self._begun:
            parents = [
                ends[name]
                if isinstance(name, Path)
                else await self._library(runner, member, name, live)
                for name in member.imports
            ]
            try:
                self._begun[basis] = await runner.begin(theory.file, parents, 0)
            except ProverFault:
                raise
            except PslError as error:
                raise PslError(f"{member.path}: {error}") from error
        begun = self._begun[basis]
        return self._checker(runner, theory, begun, await runner.split(begun, theory.file))

    async def _library(
        self, runner: LiveTheories, member: Member, name: str, live: State
    ) -> Parent:
        long_name = name.rpartition("/")[2]
        state = await runner.library(live, long_name)
        if not state and (header := await self._states.begun(member.path)) and header.state:
            state = await runner.library(header.state, long_name)
        if not state:
            place = member.place_of(name)
            raise PslError(f"{place}: the import {name} is not loaded; open that theory")
        return Parent(state, long_name.rpartition(".")[2], name)

    def _checker(
        self, runner: LiveTheories, theory: Prepared, start: State, spans: list[Span]
    ) -> Checker:
        # Typing below a goal then costs only the commands from there on.
        useful = dict(self._inherited)
        prune(useful, start, spans)
        self._history.update(useful)
        limits = command_limits(self.theory.settings)
        path, ends = theory.file.path, theory.open_ends
        return Checker(runner, path, spans, ends, start, self._history, limits)
