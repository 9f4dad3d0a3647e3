"""Runs a theory's commands in order, as far as they are needed, and gets past errors."""

import asyncio
import sys
from bisect import bisect_left
from collections import ChainMap
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from pathlib import Path

from isabelle_psl.engine.prover import Answer, Failure, State
from isabelle_psl.prover.theories import Span, TheoryRunner
from isabelle_psl.proving.loading.forks import (
    ASIDE,
    Fork,
    Forker,
    History,
    Promise,
    finish,
    forkable,
    text_of,
)
from isabelle_psl.result import Problem
from isabelle_psl.tasks import Tasks
from isabelle_psl.theory.slips import Slip, slip_in

UNFINISHED = "The proof is not finished"
_AFTER_THE_END = "This stands after the theory's `end`"
_GIVING_UP_SECONDS = 120
# In place of the number of goals whose proofs are passed over.
_TO_THE_NEXT_THEOREM, _TO_THE_END = sys.maxsize - 1, sys.maxsize


@dataclass(frozen=True)
class Place:
    """What holds before a command."""

    state: State
    blocked_by: Problem | None = None
    in_schematic_goal: bool = False


@dataclass(frozen=True)
class CommandProblem:
    """A command that failed, or the last one of a proof that is `UNFINISHED`."""

    index: int
    message: str
    ran_out: bool = False
    seconds: float = 0.0
    line: int = 0
    slip: Slip | None = None
    """It does not parse, and is never worked on."""
    is_in_comment: bool = False


@dataclass(frozen=True)
class _Forked:
    statement: int
    checker: "Checker"
    """Its commands are the statement and the proof."""
    promise: Promise
    fork: Fork


def prune(history: History, start: State, spans: Sequence[Span]) -> None:
    """Drops, and so releases, the states that these commands cannot lead to."""
    texts = {"sorry", "oops", ASIDE, *(span.text for span in spans)}
    texts |= {text_of(spans[proof.start : proof.stop]) for proof in forkable(spans).values()}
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
        runner: TheoryRunner,
        path: Path,
        spans: Sequence[Span],
        open_ends: Sequence[int],
        begun: State,
        history: History,
        limit_of: Callable[[Span], float],
        forker: Forker | None = None,
    ) -> None:
        self.spans = spans
        self.imports: Sequence[Checker] = ()
        """Those of all the user's theories that it rests on."""
        self._problems: list[CommandProblem] = []
        self.runner, self.limit_of = runner, limit_of
        self._overdue: History = {}
        self.path = path
        self._starts = [span.start for span in spans]
        self._open_ends = {bisect_left(self._starts, offset) for offset in open_ends}
        self._history = history
        self._places = [Place(begun)]
        self._goals: tuple[State, ...] = ()
        """The state at the start of each goal that is open."""
        self._skipped_goals = 0
        self._passed: dict[int, float] = {}
        """The seconds of each."""
        self._running = asyncio.Lock()
        self._forker = forker
        self._forkable = forkable(spans, self._open_ends) if forker else {}
        self._forks: list[_Forked] = []
        self._fork_of: dict[int, _Forked] = {}
        """For each command of a forked proof."""
        self._beside = Tasks()

    @property
    def command_problems(self) -> list[CommandProblem]:
        """Those found so far."""
        forked = (
            replace(found, index=forked.statement + found.index)
            for forked in self._forks
            for found in forked.checker._problems
        )
        return sorted([*self._problems, *forked], key=lambda found: found.index)

    @property
    def problems(self) -> list[Problem]:
        return [self.problem_of(found) for found in self.command_problems]

    def problem_of(self, found: CommandProblem) -> Problem:
        message = (
            "The proof above is not finished" if found.message == UNFINISHED else found.message
        )
        return Problem(self.path, found.line, message)

    @property
    def ran_out(self) -> bool:
        """A command ran out of time or memory, and may pass when it is run again."""
        return bool(self._overdue) or any(f.promise.is_provisional for f in self._forks)

    @property
    def reached(self) -> int:
        """How many commands, from the first on, have all been run."""
        unchecked = (forked.statement for forked in self._forks if not forked.fork.checked.is_set())
        return next(unchecked, len(self._places) - 1)

    def memory(self) -> History:
        """For other versions of its text: all that it has run, and room that is their own."""
        statements: History = {
            (self.state_before(f.statement).handle, f.checker.spans[0].text): Answer(
                f.checker.state_before(1)
            )
            for f in self._forks
        }
        return ChainMap({}, statements, self._overdue, self._history)

    async def place_at(self, offset: int) -> Place:
        return await self.reach(self.index_at(offset))

    async def place_of_hole(self, offset: int) -> Place:
        """As by `approach`. It is blocked also if the hole itself does not parse."""
        place = await self.approach(index := self.index_at(offset))
        if any(s.nesting < 0 and s.text != s.keyword for s in self.spans[index : index + 1]):
            await self.approach(index + 1)
            for found in self._problems:
                if found.index == index and found.slip:
                    return replace(place, blocked_by=self.problem_of(found))
        return place

    def index_at(self, offset: int) -> int:
        """Of the first command that does not begin before it."""
        return bisect_left(self._starts, offset)

    def has_passed(self, index: int) -> bool:
        return self.seconds_of(index) is not None

    def seconds_of(self, index: int) -> float | None:
        """The work of a command that has passed."""
        if forked := self._fork_of.get(index):
            return forked.checker.seconds_of(index - forked.statement)
        return self._passed.get(index)

    def state_before(self, index: int) -> State:
        """Of a command that has been reached."""
        if forked := self._fork_of.get(index):
            return forked.checker.state_before(index - forked.statement)
        return self._places[index].state

    def proved_goal(self, index: int) -> State | None:
        """If that command is in a forked proof: its goal, with only `done` left to say."""
        return forked.promise.receipt if (forked := self._fork_of.get(index)) else None

    async def end(self) -> Place:
        return await self.reach(len(self.spans))

    async def reach(self, index: int) -> Place:
        """All before that command has then been checked, also in the imports."""
        place = await self.approach(index)
        await finish(self.unchecked(index))
        return place

    async def approach(self, index: int) -> Place:
        """The same place, without waiting for the forked proofs above it."""
        while len(self._places) <= index:
            async with self._running:
                if len(self._places) <= index and not await self._fork():
                    await self._advance()
            if len(self._places) % 200 == 0:
                await asyncio.sleep(0)
        if forked := self._fork_of.get(index):
            return await forked.checker.approach(index - forked.statement)
        return self._places[index]

    def unchecked(self, index: int) -> list[Fork]:
        """The forked proofs that end before this command, and those of the imports."""
        own = (f for f in self._forks if f.statement + len(f.checker.spans) <= index)
        above = (*(forked for checker in self.imports for forked in checker._forks), *own)
        return [forked.fork for forked in above if not forked.fork.checked.is_set()]

    def set_aside(self) -> None:
        """Its forked proofs are from now on checked only for those who ask."""
        self._beside.stop()

    async def _fork(self) -> bool:
        """Passes over the next commands, if they are a proof that can be forked."""
        index = len(self._places) - 1
        if not (self._forker and index in self._forkable and self.has_passed(index - 1)):
            return False
        proof, goal = self._forkable[index], self._places[index].state
        spans, history = self.spans[index - 1 : proof.stop], self._history
        promised = await self._forker.promise(goal, spans[1:], history, self.limit_of(spans[-1]))
        if not promised:
            return False
        start, after, promise = promised
        before = self.state_before(index - 1)
        beside = Checker(self._forker.runner, self.path, spans, (), before, history, self.limit_of)
        beside._overdue = self._overdue
        beside._arrive(start, (start,), 0, None)
        fork = Fork(partial(_check, beside, self._forker, promise))
        self._forks.append(_Forked(index - 1, beside, promise, fork))
        self._fork_of |= dict.fromkeys(proof, self._forks[-1])
        for _ in proof:
            self._arrive(after, (), 0, None)
        self._beside.start(self._forker.check_in_turn(fork))
        return True

    async def _advance(self) -> None:
        """Changes nothing until the last await, so that it can be cancelled."""
        index = len(self._places) - 1
        span, place = self.spans[index], self._places[index]
        state, goals, skipped = place.state, self._goals, self._skipped_goals
        problems = []
        if skipped == _TO_THE_END or (skipped and not span.is_of_theory):
            if span.kind == "qed_global" and skipped < _TO_THE_NEXT_THEOREM:
                state, goals, skipped = await self._run(state, "oops") or state, (), 1
            skipped += span.nesting * (skipped < _TO_THE_NEXT_THEOREM)
            self._arrive(state, goals, skipped, place.blocked_by)
            return
        if state.shape.has_ended and span.kind.startswith("document_"):
            return self._arrive(state, goals, 0, None)
        if state.shape.has_ended:
            after = CommandProblem(index, _AFTER_THE_END, line=span.line)
            self._problems.append(after)
            return self._arrive(state, goals, _TO_THE_END, self.problem_of(after))
        if index in self._open_ends and state.shape.open and goals and not _takes_goal(span):
            state, goals = await self._give_up(goals[-1]), goals[:-1]
        if span.is_of_theory and goals:
            if not skipped:
                problems.append(CommandProblem(index - 1, UNFINISHED, line=span.line))
            state, goals = await self._give_up(goals[0]), ()

        answer = await self._answer(state, span.text, index + 1, self.limit_of(span))
        skipped = 0
        if answer.value:
            state = answer.value
            self._passed[index] = answer.seconds
            if answer.message:
                problems.append(
                    CommandProblem(index, answer.message, line=span.line, is_in_comment=True)
                )
            # The kind of a command may be a guess.
            if span.nesting > 0 or (state.shape.open and not goals):
                goals = (*goals, state)
            elif span.nesting < 0:
                goals = () if span.kind == "qed_global" else goals[:-1]
        else:
            problems.append(self._problem(index, answer))
            if slip := problems[-1].slip:
                # What Isabelle takes for the next commands may be anything.
                if goals and span.kind == "qed_global":
                    state = await self._run(state, "oops") or state
                elif goals:
                    state = await self._give_up(goals[0])
                goals, skipped = (), _TO_THE_END if slip.hides_rest else _TO_THE_NEXT_THEOREM
            elif span.nesting > 0:
                skipped = 1
            elif goals and (span.nesting < 0 or state.shape.open) and not span.is_harmless:
                state, left = await self._give_up_inner(goals)
                goals, skipped = goals[:left], len(goals) - left + span.nesting
        self._problems += problems
        self._arrive(state, goals, skipped, self.problem_of(problems[-1]) if problems else None)

    def _arrive(
        self, state: State, goals: tuple[State, ...], skipped: int, cause: Problem | None
    ) -> None:
        self._goals, self._skipped_goals = goals, skipped
        schematic = bool(goals) and goals[0].shape.schematic
        self._places.append(Place(state, cause if skipped else None, schematic))

    def _problem(self, index: int, answer: Answer[State]) -> CommandProblem:
        span = self.spans[index]
        message, line = answer.message or f"'{span.keyword}' ran out of memory or stack", span.line
        if answer.failure is Failure.TIMED_OUT:
            message = f"'{span.keyword}' did not finish within {self.limit_of(span):g} s"
        if slip := slip_in(span.text, span.keyword, message):
            message, line = slip.described(message), line + span.text.count("\n", 0, slip.offset)
        return CommandProblem(index, message, answer.ran_out, answer.seconds, line, slip)

    async def _give_up_inner(self, goals: Sequence[State]) -> tuple[State, int]:
        """With how many goals stay open. A `show` that fits no goal refuses `sorry` too."""
        for depth in range(len(goals) - 1, 0, -1):
            if state := await self._run(goals[depth], "sorry"):
                return state, depth
        return await self._give_up(goals[0]), 0

    async def _give_up(self, goal: State) -> State:
        return await self._run(goal, "sorry") or await self._run(goal, "oops") or goal

    async def _run(self, state: State, text: str) -> State | None:
        return (await self._answer(state, text, len(self.spans), _GIVING_UP_SECONDS)).value

    async def _answer(self, state: State, text: str, upcoming: int, limit: float) -> Answer[State]:
        key = (state.handle, text)
        if key in self._history:
            return self._history[key]
        # An interrupt may have been meant for a neighbour that filled the heap.
        for _ in range(2):
            later = (span.text for span in islice(self.spans, upcoming, None))
            answer = await self.runner.run(state, text, later, limit)
            if answer.ran_out and (awaited := self.unchecked(len(self.spans))):
                # It may have waited for one of them, as `thm_deps` does.
                await finish(awaited)
            elif answer.failure is not Failure.INTERRUPTED:
                break
        return (self._overdue if answer.ran_out else self._history).setdefault(key, answer)


async def _check(proof: Checker, forker: Forker, promise: Promise) -> None:
    end = await proof.end()
    await forker.keep(promise, end.state, any(found.ran_out for found in proof.command_problems))


def _takes_goal(span: Span) -> bool:
    return span.nesting < 0 or span.is_harmless
