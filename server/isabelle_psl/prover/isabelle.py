"""The engine's `Prover`, on the agent."""

import re
import time
from collections import Counter
from collections.abc import AsyncGenerator, Callable, Hashable, Mapping, Sequence
from contextlib import aclosing
from copy import copy
from dataclasses import dataclass, replace
from typing import Any, Self, TypeVar

from isabelle_psl.engine.prover import Answer, Failure, State, StateShape
from isabelle_psl.engine.steps import Apply
from isabelle_psl.engine.survey import (
    Call,
    Fact,
    NamedCase,
    Operand,
    Origin,
    Rule,
    Survey,
    Unfoldings,
    Variable,
)
from isabelle_psl.engine.tallies import timed
from isabelle_psl.prover.channel import Channel, Handle, Reply
from isabelle_psl.prover.hammering import HammerRun
from isabelle_psl.prover.slots import Slots

T = TypeVar("T")

_CANDIDATE_FACTS = 150
_QUESTION_SECONDS = 10.0
_NO_PROVER = "no external prover is installed; see isabelle-psl doctor"

_FAILURES = {
    "malformed": Failure.MALFORMED,
    "timeout": Failure.TIMED_OUT,
    "interrupted": Failure.INTERRUPTED,
    "unavailable": Failure.UNAVAILABLE,
}
# What follows the name in `fact(2)` and `fact[of x]`.
_SELECTION = re.compile(r"[(\[].*", re.DOTALL)


@dataclass(frozen=True)
class Assumed:
    """A statement left with `sorry`, and a state that has it as the goal."""

    name: str
    serial: int
    """The same for as long as this Isabelle has the statement."""
    goal: State | None
    theorem: str = ""
    """Its long name, unless it is a claim within a proof."""


@dataclass(frozen=True)
class Dependencies:
    """What the proof by a script rests on, apart from the logic."""

    cheats: bool
    """The script itself skips a proof."""
    oracles: tuple[str, ...]
    assumed: tuple[Assumed, ...]


@dataclass(frozen=True)
class Foundations:
    """What the named theorems of a theory rest on."""

    axioms: tuple[str, ...]
    uses: tuple[tuple[str, str, tuple[str, ...]], ...]
    """An oracle and the theorem that calls it, or "" and an axiom; and what rests on that."""


class IsabelleProver:
    def __init__(
        self, channel: Channel, slots: Slots, *, background: bool = False, smt: bool = False
    ) -> None:
        self.channel = channel
        self.slots = slots
        self.background = background
        self.banned: set[str] = set()
        """Facts that are not to be suggested."""
        self.smt = smt
        self._script_kind: tuple[str, ...] = ()
        self._is_awaited = False
        self._provers: Sequence[str] = ()
        self._turns = Counter[Hashable]()

    def for_outlines(self) -> Self:
        """The same prover, but that its scripts may have `sorry`."""
        return self._for_scripts("outline")

    def for_given_text(self) -> Self:
        """For the user's own proofs, which may have any command."""
        return self._for_scripts("given")

    def for_forks(self) -> Self:
        """For proofs that other requests may be waiting for, inside Isabelle."""
        other = copy(self)
        other._is_awaited = True
        return other

    def _for_scripts(self, kind: str) -> Self:
        other = copy(self)
        other._script_kind = (kind,)
        return other

    @property
    def width(self) -> int:
        return self.slots.share(self.background)

    async def ask(
        self,
        decode: Callable[[Any], T],
        operation: str,
        state: State | None,
        *arguments: str,
        limit: float,
    ) -> Answer[T]:
        async with self.slots.taken(self.background, self._is_awaited):
            handle = handle_of(state) if state else None
            with timed():
                reply = await self.channel.call(operation, handle, *arguments, limit=limit)
        return _answer(reply, decode)

    async def step(self, state: State, commands: Sequence[str], limit: float) -> Answer[State]:
        return await self.ask(decode_state, "step", state, *commands, limit=limit)

    async def check(self, state: State, script: str, limit: float) -> Answer[State]:
        return await self.ask(decode_state, "check", state, script, *self._script_kind, limit=limit)

    async def timed(self, state: State, script: str, limit: float) -> Answer[State]:
        """Like `check`, in seconds of work."""
        return await self.ask(decode_state, "timed", state, script, *self._script_kind, limit=limit)

    async def cases(self, state: State, opening: str, limit: float) -> Answer[Sequence[NamedCase]]:
        return await self.ask(_cases, "cases", state, opening, limit=limit)

    async def unused(
        self, state: State, script: str, facts: Sequence[str], limit: float
    ) -> Answer[Sequence[str]]:
        return await self.ask(tuple, "unused", state, script, *facts, limit=limit)

    async def used(self, state: State, script: str, limit: float) -> Answer[Sequence[str]]:
        """The named facts in the derivation by `script`, but for those of logic."""
        return await self.ask(tuple, "used", state, script, limit=limit)

    async def refute(self, state: State, tool: str, subgoal: int, limit: float) -> Answer[str]:
        if state.shape.schematic:
            # A counterexample to one instance says nothing about the others.
            return Answer(None)
        return await self.ask(str, tool, state, str(subgoal), limit=limit)

    async def survey(self, state: State, limit: float) -> Answer[Survey]:
        return await self.ask(_survey, "survey", state, limit=limit)

    async def unfoldings(self, state: State, limit: float) -> Answer[Unfoldings]:
        return await self.ask(_unfoldings, "unfoldings", state, limit=limit)

    async def parameters(self, state: State, limit: float) -> Answer[tuple[str, ...]]:
        return await self.ask(tuple, "parameters", state, limit=limit)

    async def assumptions(self, state: State, limit: float) -> Answer[tuple[str, ...]]:
        return await self.ask(tuple, "assumptions", state, limit=limit)

    async def facts(
        self, state: State, useful: Mapping[str, float], limit: float
    ) -> Answer[Sequence[Fact]]:
        def decode(rows: list[Any]) -> list[Fact]:
            return [
                replace(f, use=useful[f.name]) if f.name in useful else f for f in self._facts(rows)
            ]

        return await self.ask(decode, "facts", state, str(_CANDIDATE_FACTS), *useful, limit=limit)

    async def rules(self, state: State, role: str, limit: float) -> Answer[Sequence[Fact]]:
        return await self.ask(self._facts, "rules", state, role, limit=limit)

    async def enter(self, state: State) -> State:
        """The same goal, in a context that prints no warnings."""
        return (await self.ask(decode_state, "enter", state, limit=0)).value or state

    async def subgoals(self, state: State, limit: float) -> tuple[str, ...]:
        return (await self.ask(tuple, "show", state, limit=limit)).value or ()

    async def pending(self, state: State, limit: float) -> tuple[str, ...]:
        """The subgoals that the structured proof around this state has not shown yet."""
        return (await self.ask(tuple, "pending", state, limit=limit)).value or ()

    async def similar_facts(
        self, state: State, name: str, count: int, limit: float
    ) -> dict[str, bool]:
        """By their names. Each says whether it is in Main."""
        answer = await self.ask(dict, "similar_facts", state, name, str(count), limit=limit)
        return answer.value or {}

    async def dependencies(self, state: State, script: str, limit: float) -> Answer[Dependencies]:
        words = (script, *self._script_kind)
        return await self.ask(_dependencies, "dependencies", state, *words, limit=limit)

    async def foundations(self, end: State, limit: float) -> Answer[Foundations]:
        return await self.ask(_foundations, "foundations", end, limit=limit)

    async def oracles_of_proof(
        self, state: State, last_command: str, limit: float
    ) -> Answer[list[tuple[str, str]]]:
        """Each with the nearest theorem that has a name."""
        return await self.ask(list, "oracles_of_proof", state, last_command, limit=limit)

    async def statements(
        self, state: State, facts: Sequence[str], limit: float
    ) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """Those of the chained facts, and of these."""
        answer: Answer[list[Any]] = await self.ask(list, "statements", state, *facts, limit=limit)
        chained, named = answer.value or ((), ())
        return tuple(chained), tuple(named)

    async def hammer(
        self, state: State, limit: float, facts: Sequence[str] = (), only: bool = False
    ) -> Answer[tuple[Apply, State]]:
        """The first suggestion that closes the subgoal. The other provers are stopped."""
        whole = HammerRun(limit, facts, only, self.channel.slowdown)
        if not self._provers:
            installed = await self.provers(state, _QUESTION_SECONDS)
            if not installed.value:
                failure = installed.failure or Failure.UNAVAILABLE
                return Answer(None, failure=failure, message=installed.message or _NO_PROVER)
            self._provers = installed.value
        async with self.slots.taken(self.background):
            started, seen = time.monotonic(), set[str]()
            # Short runs are many, and take turns. A long one starts anew on each subgoal.
            subject = only or state.shape.subgoals[:1]
            for run in whole.slices(self._provers, self._turns[subject], self.slots.count):
                self._turns[subject] += len(run.provers)
                with timed():
                    found, reply = await self._slice(state, run, seen)
                if found or reply.status not in ("ok", "event", "timeout"):
                    break
            seconds = (time.monotonic() - started) / whole.slowdown
        if found:
            return Answer(found, seconds)
        # More time brings other slices, so a failure is only ever for this limit.
        failure = Failure.TIMED_OUT if reply.status in ("ok", "event") else _failure(reply)
        return Answer(None, seconds, failure, reply.message)

    async def _slice(
        self, state: State, run: HammerRun, seen: set[str]
    ) -> tuple[tuple[Apply, State] | None, Reply]:
        async with aclosing(self._sledgehammer(state, run, run.parameters(self.smt))) as replies:
            async for reply in replies:
                if reply.status == "event" and reply.value not in seen:
                    seen.add(reply.value)
                    if found := await self._replayed(state, run, reply.value):
                        return found, reply
        return None, reply

    async def precedents(self, state: State, count: int, limit: float) -> Answer[Sequence[str]]:
        def allowed(names: list[str]) -> list[str]:
            return [name for name in names if not self.is_banned(name)]

        return await self.ask(allowed, "precedents", state, str(count), limit=limit)

    async def provers(self, state: State, limit: float) -> Answer[tuple[str, ...]]:
        """The external ones that Sledgehammer would run."""
        return await self.ask(tuple, "provers", state, limit=limit)

    async def proves_with(self, prover: str, state: State, limit: float) -> bool:
        run = self._sledgehammer(state, HammerRun(limit), {"provers": prover, "slices": "1"})
        async with aclosing(run) as replies:
            return (await anext(replies)).status == "event"

    def _sledgehammer(
        self, state: State, run: HammerRun, parameters: dict[str, str]
    ) -> AsyncGenerator[Reply, None]:
        arguments = run.arguments(parameters)
        return self.channel.replies("sledgehammer", handle_of(state), arguments, run.longest)

    def is_banned(self, fact: str) -> bool:
        return fact in self.banned or _SELECTION.sub("", fact).rpartition(".")[2] in self.banned

    async def _replayed(
        self, state: State, run: HammerRun, text: str
    ) -> tuple[Apply, State] | None:
        suggested = Apply.from_suggestion(" ".join(text.split()))
        if not suggested or any(
            map(self.is_banned, (*suggested.facts(), *suggested.method.arguments))
        ):
            return None
        failed = set()
        for steps, limit in run.replays(suggested):
            for step in steps:
                if step in failed or (step.method.name == "smt" and not self.smt):
                    continue
                reply = await self.channel.call(
                    "step", handle_of(state), *step.commands, limit=limit
                )
                answer = _answer(reply, decode_state)
                if answer.value and len(answer.value.shape.subgoals) < len(state.shape.subgoals):
                    return step, answer.value
                if not answer.ran_out:
                    failed.add(step)
        return None

    def _facts(self, rows: list[Any]) -> list[Fact]:
        return [
            Fact(**{**r, "origin": Origin(r["origin"]), "roles": frozenset(r["roles"])})
            for r in rows
            if not self.is_banned(r["name"])
        ]


def handle_of(state: State) -> Handle:
    assert isinstance(state.handle, Handle)
    return state.handle


def _answer(reply: Reply, decode: Callable[[Any], T]) -> Answer[T]:
    if reply.status != "ok":
        return Answer(None, reply.seconds, _failure(reply), reply.message)
    return Answer(None if reply.value is None else decode(reply.value), reply.seconds)


def _failure(reply: Reply) -> Failure:
    return _FAILURES.get(reply.status, Failure.FAILED)


def decode_state(row: Any) -> State:
    shape = StateShape(
        tuple(row["subgoals"]),
        row["chained"],
        row["schematic"],
        row["open"],
        row["level"],
        row["joined"],
        row.get("ended", False),
    )
    return State(shape, row["state"])


def _dependencies(row: Any) -> Dependencies:
    assumed = (
        Assumed(
            item["name"],
            item["serial"],
            item["goal"] and decode_state(item["goal"]),
            item["theorem"],
        )
        for item in row["assumed"]
    )
    return Dependencies(row["cheats"], tuple(row["oracles"]), tuple(assumed))


def _foundations(row: Any) -> Foundations:
    uses = ((oracle, theorem, tuple(names)) for oracle, theorem, names in row["uses"])
    return Foundations(tuple(row["axioms"]), tuple(uses))


def _cases(rows: list[Any]) -> list[NamedCase]:
    return [NamedCase(**row | {"fixes": tuple(row["fixes"])}) for row in rows]


def _operands(rows: list[Any]) -> tuple[Operand, ...]:
    return tuple(Operand(row["text"], tuple(row["variables"]), row["constructed"]) for row in rows)


def _call(row: Any) -> Call:
    tuples = {"matched": tuple(row["matched"]), "changed": tuple(row["changed"])}
    return Call(**{**row, **tuples, "operands": _operands(row["operands"])})


def _rule(row: Any) -> Rule:
    return Rule(
        row["name"],
        row["kind"],
        Origin(row["origin"]),
        tuple(map(tuple, row.get("slots", ()))),
        row.get("premise"),
        _operands(row.get("subjects", [])),
        tuple(row.get("mentions", ())),
        tuple(row.get("later", ())),
    )


def _survey(row: Any) -> Survey:
    return Survey(
        variables=tuple(Variable(**variable) for variable in row["variables"]),
        calls=tuple(map(_call, row["calls"])),
        branchings=_operands(row["branchings"]),
        rules=tuple(map(_rule, row["rules"])),
    )


def _unfoldings(row: Any) -> Unfoldings:
    return Unfoldings(**{kind: tuple(names) for kind, names in row.items()})
