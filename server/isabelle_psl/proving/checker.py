"""Runs a theory's commands in order, as far as they are needed, and gets past errors."""

import asyncio
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from isabelle_psl.engine.prover import Answer, State
from isabelle_psl.errors import PslError
from isabelle_psl.prover.isabelle import IsabelleProver, decode_state
from isabelle_psl.proving.result import Problem

_OPENS_GOAL = ("thy_goal", "prf_goal", "prf_asm_goal", "prf_script_goal", "prf_script_asm_goal")
_HARMLESS = ("diag", "document_")

History = dict[tuple[object, str], Answer[State]]
"""What a command gave on a state. Shared by the versions of a theory."""


@dataclass(frozen=True)
class Span:
    """A command, as Isabelle itself delimits it."""

    start: int
    line: int
    text: str
    keyword: str
    kind: str

    @property
    def nesting(self) -> int:
        return 1 if self.kind.startswith(_OPENS_GOAL) else -self.kind.startswith("qed")


@dataclass(frozen=True)
class Place:
    """What holds before a command."""

    state: State
    tainted: bool
    """Something before it is assumed without proof."""
    blocked_by: Problem | None = None


async def split(prover: IsabelleProver, theory: State, text: str, start: int) -> list[Span]:
    body = text[start:].encode(errors="replace")
    answer: Answer[list[tuple[int, str, str]]] = await prover.ask(
        list, "split", theory, text[start:], limit=0
    )
    if answer.value is None:
        raise PslError(answer.message)
    spans, offset, line = [], 0, text.count("\n", 0, start) + 1
    for size, keyword, kind in answer.value:
        source = body[offset : offset + size].decode(errors="replace")
        if kind != "ignored":
            spans.append(Span(start, line, source, keyword, kind))
        offset, start, line = offset + size, start + len(source), line + source.count("\n")
    return spans


def prune(history: History, start: State, spans: Sequence[Span]) -> None:
    """Drops, and so releases, the states that these commands cannot lead to."""
    texts = {"sorry", "oops", *(span.text for span in spans)}
    reachable = {start.handle}
    # A command is entered after the one that made its state.
    for (handle, text), answer in list(history.items()):
        if handle not in reachable or text not in texts:
            del history[handle, text]
        elif answer.value:
            reachable.add(answer.value.handle)


class Checker:
    """`open_ends` are the offsets where a search command stands with no proof or hole after it."""

    def __init__(
        self,
        prover: IsabelleProver,
        path: Path,
        spans: Sequence[Span],
        open_ends: Sequence[int],
        first: Place,
        history: History,
        limit: float,
    ) -> None:
        self.spans = spans
        self.problems: list[Problem] = []
        self._prover = prover
        self._path = path
        self._starts = [span.start for span in spans]
        self._open_ends = {bisect_left(self._starts, offset) for offset in open_ends}
        self._history = history
        self._limit = limit
        self._places = [first]
        self._goals: tuple[State, ...] = ()
        """The state at the start of each goal that is open."""
        self._skipped_goals = 0
        self._running = asyncio.Lock()

    async def place_at(self, offset: int) -> Place:
        return await self._reach(bisect_left(self._starts, offset))

    async def end(self) -> Place:
        return await self._reach(len(self.spans))

    async def _reach(self, index: int) -> Place:
        while len(self._places) <= index:
            async with self._running:
                if len(self._places) <= index:
                    await self._advance()
            if len(self._places) % 200 == 0:
                await asyncio.sleep(0)
        return self._places[index]

    async def _advance(self) -> None:
        """Changes nothing until the last await, so that it can be cancelled."""
        index = len(self._places) - 1
        span, place = self.spans[index], self._places[index]
        state, tainted, goals, skipped = (
            place.state,
            place.tainted,
            self._goals,
            self._skipped_goals,
        )
        problems = []
        if skipped and not span.kind.startswith("thy_"):
            if span.kind == "qed_global":
                state, goals, skipped = await self._run(state, "oops") or state, (), 1
            self._goals, self._skipped_goals = goals, skipped + span.nesting
            self._places.append(
                Place(state, tainted, place.blocked_by if self._skipped_goals else None)
            )
            return
        if index in self._open_ends and state.shape.open and goals and not _takes_goal(span):
            state, goals, tainted = await self._give_up(goals[-1]), goals[:-1], True
        if span.kind.startswith("thy_") and goals:
            if not skipped:
                problems.append(Problem(self._path, span.line, "The proof above is not finished"))
            state, goals, tainted = await self._give_up(goals[0]), (), True

        answer = await self._answer(state, span.text)
        skipped = 0
        if answer.value:
            state = answer.value
            tainted |= span.keyword in ("sorry", "\\<proof>")
            if span.nesting > 0:
                goals = (*goals, state)
            elif span.nesting < 0:
                goals = () if span.kind == "qed_global" else goals[:-1]
        else:
            late = f"'{span.keyword}' did not finish within {self._limit:g} s"
            if answer.seconds < self._limit:
                late = f"'{span.keyword}' ran out of memory or stack"
            problems.append(Problem(self._path, span.line, answer.message or late))
            if span.nesting > 0:
                skipped = 1
            elif goals and (span.nesting < 0 or state.shape.open) and not _harmless(span):
                state, goals, tainted = await self._give_up(goals[-1]), goals[:-1], True
                skipped = 1 + span.nesting
        self._goals, self._skipped_goals = goals, skipped
        self.problems += problems
        self._places.append(Place(state, tainted, problems[-1] if skipped else None))

    async def _give_up(self, goal: State) -> State:
        return await self._run(goal, "sorry") or await self._run(goal, "oops") or goal

    async def _run(self, state: State, text: str) -> State | None:
        return (await self._answer(state, text)).value

    async def _answer(self, state: State, text: str) -> Answer[State]:
        key = (state.handle, text)
        if key not in self._history:
            answer = await self._prover.ask(decode_state, "command", state, text, limit=self._limit)
            return self._history.setdefault(key, answer)
        return self._history[key]


def _takes_goal(span: Span) -> bool:
    return span.nesting < 0 or _harmless(span)


def _harmless(span: Span) -> bool:
    return span.kind.startswith(_HARMLESS)
