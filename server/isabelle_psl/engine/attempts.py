"""What `Best` keeps: subgoals, the members at work on each, and the branches that they open."""

import asyncio
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Protocol

from isabelle_psl.engine.budget import Budget
from isabelle_psl.engine.memo import Node
from isabelle_psl.engine.proofs import Step
from isabelle_psl.engine.prover import State
from isabelle_psl.language.strategy import Combinator, Named, Strategy

STEP_SECONDS = 0.035
"""For each method of a member that names no limit."""
_UNSTATED_CHANCE = 0.5
# A member in which something ran out is run again with limits this many times longer.
_GROWTH = 4.0
# Also a question that Isabelle answers at once has its way there and back.
_OVERHEAD_SECONDS = 0.002
# A sure member has lost half of its promise after this much work, and progress forgives this share.
_PATIENCE_SECONDS = 3.0
_FORGIVEN = 0.5
# Progress also doubles the chance of that attempt, up to this factor.
_MOST_FAVOUR = 6.0
# For each longer limit.
_ANOTHER_ROUND = 0.7
# What is left of a member's chance below a branch of its own, such as an induction in an induction.
_ONCE_MORE = 0.3
# Until a member has said what its first question needs.
_LEAST_WANTED = 0.025

Move = tuple[Step, Node]
"""A step, and the state after it."""


@dataclass(eq=False)
class BestMember:
    strategy: Strategy
    chance: float
    promise: float = 1.0
    """It falls with the work that the member does in vain, on whatever subgoal."""
    _in_vain: float = 0.0

    def spend(self, seconds: float) -> bool:
        """Whether its promise has changed, which it does in steps."""
        self._in_vain += seconds
        if is_changed := self._exact_promise < 0.85 * self.promise:
            self.promise = self._exact_promise
        return is_changed

    def reward(self) -> None:
        self._in_vain *= 1 - _FORGIVEN
        self.promise = self._exact_promise

    @property
    def _exact_promise(self) -> float:
        return 1 / (1 + self._in_vain / (_PATIENCE_SECONDS * self.chance))


def members_of(strategies: Sequence[Strategy], factor: float = 1.0) -> Iterator[BestMember]:
    """A `Best` among them gives its own members, so that users can build on `Default`."""
    for strategy in strategies:
        chance, body = None, strategy
        while isinstance(body, Named) or (isinstance(body, Combinator) and body.name == "Chance"):
            if isinstance(body, Named):
                body = body.body
            else:
                chance, body = (chance or 1.0) * body.amount / 100, body.members[0]
        if isinstance(body, Combinator) and body.name == "Best":
            yield from members_of(body.members, factor * (chance or 1.0))
        else:
            yield BestMember(strategy, factor * (chance or _UNSTATED_CHANCE))


class Scheduler(Protocol):
    def waits(self, attempt: "Attempt") -> None: ...

    def ran_out(self, attempt: "Attempt") -> None: ...

    def reorder(self) -> None: ...


class Attempt(Budget):
    """One member on one subgoal. As the budget of that member, it holds each question back."""

    def __init__(
        self,
        member: BestMember,
        subgoal: "OpenSubgoal",
        outer: Budget | None,
        scheduler: Scheduler,
        rounds: int = 0,
    ) -> None:
        super().__init__(math.inf, outer)
        self.member, self.subgoal, self.stretch = member, subgoal, _GROWTH**rounds
        self.chance = member.chance * _ONCE_MORE ** subgoal.way.count(member)
        self.rounds = rounds
        self.task: asyncio.Task[None] | None = None
        self._has_run_out = False
        self._spent = 0.0
        self._favour = _ANOTHER_ROUND**rounds
        self._wanted = _LEAST_WANTED * self.stretch
        self._scheduler = scheduler
        self._go = asyncio.Event()

    __hash__ = object.__hash__
    __eq__ = object.__eq__

    @property
    def cost(self) -> float:
        """The work that it will have had after its next question, for its chance."""
        return (self._spent + self._wanted) / (self.chance * self.member.promise * self._favour)

    def go(self) -> None:
        self._go.set()

    async def pause(self) -> None:
        self._go.clear()
        self._scheduler.waits(self)
        await self._go.wait()

    async def turn(self, seconds: float) -> None:
        self._wanted = seconds
        await self.pause()
        await super().turn(seconds)

    def spend(self, seconds: float) -> None:
        self._spent += seconds + _OVERHEAD_SECONDS * (self._wanted > 0)
        if self.member.spend(seconds):
            self._scheduler.reorder()
        super().spend(seconds)

    def note_ran_out(self) -> None:
        if not self._has_run_out:
            self._has_run_out = True
            self._scheduler.ran_out(self)
        super().note_ran_out()

    def note_progress(self, worth: int = 1) -> None:
        self._spent *= (1 - _FORGIVEN) ** worth
        self._favour = min(_MOST_FAVOUR, 2**worth * self._favour)
        self.member.reward()
        self._scheduler.reorder()
        super().note_progress(worth)


@dataclass(eq=False)
class OpenSubgoal:
    """Shared by all branches that meet it."""

    node: Node
    state: State | None
    """Held, so that it need not be made again."""
    way: tuple[BestMember | None, ...]
    """The members that led to it when it was first met. None only took subgoals apart."""
    waiting: list[Attempt] = field(default_factory=list)
    """The cheapest last, and of equal ones the one that has waited longest."""
    branches: list["Branch"] = field(default_factory=list)
    seen: dict[object, BestMember | None] = field(default_factory=dict)
    """The states that its attempts have led to, each with the member that did so first."""
    chance: float = 0.0
    """That its proof will be part of the whole."""
    discount: float = 1.0
    """For its own attempts, once a step that cannot be wrong has taken it further."""

    @property
    def cost(self) -> float:
        return self.waiting[-1].cost / (self.chance * self.discount)

    @property
    def guesses(self) -> int:
        """How many steps on the way to it may be wrong."""
        return sum(member.chance < 1 for member in self.way if member)

    def queue(self, attempt: Attempt) -> None:
        if attempt not in self.waiting:
            self.waiting.insert(0, attempt)
        self.reorder()

    def reorder(self) -> None:
        self.waiting.sort(key=lambda other: -other.cost)


@dataclass(eq=False)
class Branch:
    """Steps that left subgoals. These are worked on in turn, since the proof needs them all."""

    member: BestMember | None
    moves: list[Move]
    node: Node
    chance: float
    count: int
    """How many subgoals it began with."""
    current: OpenSubgoal | None = None
    is_focused: bool = False
    left: int = 0
