"""What `Best` keeps: subgoals, the members at work on each, and the branches that they open."""

import asyncio
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from isabelle_psl.engine.budget import Budget
from isabelle_psl.engine.memo import Node
from isabelle_psl.engine.proofs import Step
from isabelle_psl.engine.prover import State
from isabelle_psl.language.strategy import Combinator, Named, Strategy

STEP_SECONDS = 0.05
"""For each method of a member that names no limit."""
_UNSTATED_CHANCE = 0.5
# Also a question that Isabelle answers at once has its way there and back.
_OVERHEAD_SECONDS = 0.002
# Progress forgives this share of the time spent.
_FORGIVEN = 0.3

Move = tuple[Step, Node]
"""A step, and the state after it."""


@dataclass(frozen=True)
class Member:
    strategy: Strategy
    chance: float


def members_of(strategies: Sequence[Strategy], factor: float = 1.0) -> Iterator[Member]:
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
            yield Member(strategy, factor * (chance or _UNSTATED_CHANCE))


class Attempt(Budget):
    """One member on one subgoal. As the budget of that member, it holds each question back."""

    def __init__(
        self, member: Member, outer: Budget | None, on_waiting: Callable[["Attempt"], None]
    ) -> None:
        super().__init__(math.inf, outer)
        self.member = member
        self.task: asyncio.Task[None] | None = None
        self.stretch = 1.0
        self.branches = 0
        self.questions = 0
        self.ran_out = False
        self._spent = 0.0
        self._wanted = STEP_SECONDS
        self._on_waiting = on_waiting
        self._go = asyncio.Event()

    __hash__ = object.__hash__
    __eq__ = object.__eq__

    @property
    def cost(self) -> float:
        """The work that it will have had after its next question, for its chance."""
        return (self._spent + self._wanted) / self.member.chance

    def go(self) -> None:
        self._go.set()

    async def pause(self) -> None:
        self._go.clear()
        self._on_waiting(self)
        await self._go.wait()

    async def turn(self, seconds: float) -> None:
        self._wanted = seconds
        await self.pause()
        await super().turn(seconds)

    def spend(self, seconds: float) -> None:
        self.questions += 1
        self._spent += seconds + _OVERHEAD_SECONDS * (self._wanted > 0)
        super().spend(seconds)

    def note_ran_out(self) -> None:
        self.ran_out = True
        super().note_ran_out()

    def note_progress(self) -> None:
        self._spent *= 1 - _FORGIVEN
        super().note_progress()


@dataclass(eq=False)
class Subgoal:
    """Shared by all branches that meet it."""

    node: Node
    state: State | None
    """Held, so that it need not be made again."""
    depth: int
    waiting: list[Attempt] = field(default_factory=list)
    """The cheapest last."""
    branches: list["Branch"] = field(default_factory=list)
    seen: set[object] = field(default_factory=set)
    chance: float = 0.0
    """That its proof will be part of the whole."""
    discount: float = 1.0
    """For its own attempts, once a step that cannot be wrong has taken it further."""

    @property
    def cost(self) -> float:
        return self.waiting[-1].cost / (self.chance * self.discount)

    def queue(self, attempt: Attempt) -> None:
        if attempt not in self.waiting:
            self.waiting.append(attempt)
        self.waiting.sort(key=lambda other: -other.cost)


@dataclass(eq=False)
class Branch:
    """Steps that left subgoals. These are worked on in turn, since the proof needs them all."""

    moves: list[Move]
    node: Node
    chance: float
    count: int
    """How many subgoals it began with."""
    current: Subgoal | None = None
    is_focused: bool = False
    left: int = 0
