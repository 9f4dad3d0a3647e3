"""All that the engine asks of a proof assistant."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Generic, Protocol, TypeVar

from isabelle_psl.engine.steps import Apply
from isabelle_psl.engine.survey import Fact, NamedCase, Survey, Unfoldings

T_co = TypeVar("T_co", covariant=True)


@dataclass(frozen=True)
class StateShape:
    """What can be seen of a proof state. Equal shapes in one context are the same state."""

    subgoals: tuple[str, ...]
    """A fingerprint for each subgoal in focus."""
    chained: str = ""
    schematic: bool = False
    open: bool = True
    """There is a goal to work on, though it may have no subgoal left."""
    level: int = 1
    joined: bool = False
    """The subgoals are claims of one statement, and an induction would take them together."""
    has_ended: bool = False
    """It is the state after the `end` of a theory."""


@dataclass(frozen=True)
class State:
    """The prover frees its side of the state when the last reference to `handle` goes."""

    shape: StateShape
    handle: object = field(compare=False)


class Failure(Enum):
    """Why a question has no answer. A fault of the prover itself is an exception instead."""

    FAILED = auto()
    """The step ran, and does not apply."""
    MALFORMED = auto()
    """It could not run at all: it does not parse, or names a method or fact that is not there."""
    TIMED_OUT = auto()
    INTERRUPTED = auto()
    """Not by us, so it ran out of memory or stack."""
    UNAVAILABLE = auto()
    """This prover cannot answer such questions at all."""


@dataclass(frozen=True)
class Answer(Generic[T_co]):
    """With neither `value` nor `failure`, the prover looked and found nothing."""

    value: T_co | None
    seconds: float = 0.0
    failure: Failure | None = None
    message: str = ""
    """The prover's own words for the failure: to be shown, never matched."""

    @property
    def ran_out(self) -> bool:
        """Of time or memory, so another try may end differently."""
        return self.failure in (Failure.TIMED_OUT, Failure.INTERRUPTED)


class Prover(Protocol):
    """Limits are in seconds, for a step in seconds of work. Cancelling a call stops its work."""

    @property
    def width(self) -> int:
        """How many calls of this search can run at once without slowing one another."""

    async def step(self, state: State, commands: Sequence[str], limit: float) -> Answer[State]: ...

    async def check(self, state: State, script: str, limit: float) -> Answer[State]: ...

    async def cases(self, state: State, opening: str, limit: float) -> Answer[Sequence[NamedCase]]:
        """Those that the text up to `proof method` gives."""

    async def unused(
        self, state: State, script: str, facts: Sequence[str], limit: float
    ) -> Answer[Sequence[str]]:
        """Those of `facts` that play no part in the proof by `script`."""

    async def hammer(
        self, state: State, limit: float, facts: Sequence[str] = (), only: bool = False
    ) -> Answer[tuple[Apply, State]]:
        """`facts` go before those that it chooses itself, or with `only` take their place."""

    async def refute(self, state: State, tool: str, subgoal: int, limit: float) -> Answer[str]:
        """A genuine counterexample, by `quickcheck` or `nitpick`."""

    async def survey(self, state: State, limit: float) -> Answer[Survey]: ...

    async def unfoldings(self, state: State, limit: float) -> Answer[Unfoldings]: ...

    async def parameters(self, state: State, limit: float) -> Answer[tuple[str, ...]]:
        """Free names for the bound variables of the first subgoal."""

    async def assumptions(self, state: State, limit: float) -> Answer[tuple[str, ...]]:
        """The facts that the goal's own statement assumes, if they are not at hand."""

    async def facts(
        self, state: State, useful: Mapping[str, float], limit: float
    ) -> Answer[Sequence[Fact]]:
        """The candidates, among them those of `useful` that exist, each with its `use`."""

    async def precedents(self, state: State, count: int, limit: float) -> Answer[Sequence[str]]:
        """The facts that the most similar theorems of the library rest on, the likeliest first."""

    async def rules(self, state: State, role: str, limit: float) -> Answer[Sequence[Fact]]:
        """Every fact that fits in this role: `intro` or `dest`."""
