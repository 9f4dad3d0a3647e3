"""All that the engine asks of a proof assistant."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Generic, Protocol, TypeVar

from isabelle_psl.engine.outline import Fact, Outline, Unfoldings
from isabelle_psl.engine.steps import Apply

if TYPE_CHECKING:
    from isabelle_psl.engine.lemmas.workbench import Workbench

T_co = TypeVar("T_co", covariant=True)


@dataclass(frozen=True)
class Shape:
    """What can be seen of a proof state. Equal shapes in one context are the same state."""

    subgoals: tuple[str, ...]
    """A fingerprint for each subgoal in focus."""
    chained: str = ""
    schematic: bool = False
    open: bool = True
    """There is a goal to work on, though it may have no subgoal left."""
    level: int = 1


@dataclass(frozen=True)
class State:
    """The prover frees its side of the state when the last reference to `handle` goes."""

    shape: Shape
    handle: object = field(compare=False)


@dataclass(frozen=True)
class Answer(Generic[T_co]):
    """`value` is None on failure. A fault of the prover itself is an exception instead."""

    value: T_co | None
    seconds: float = 0.0
    timed_out: bool = False
    message: str = ""
    unavailable: bool = False
    """This prover cannot answer such questions at all."""


class Prover(Protocol):
    """Limits are in seconds. Cancelling a call stops its work."""

    @property
    def width(self) -> int:
        """How many calls of this search can run at once without slowing one another."""

    @property
    def workbench(self) -> "Workbench": ...

    async def step(self, state: State, commands: Sequence[str], limit: float) -> Answer[State]: ...

    async def check(self, state: State, script: str, limit: float) -> Answer[State]: ...

    async def unused(
        self, state: State, script: str, facts: Sequence[str], limit: float
    ) -> Answer[Sequence[str]]:
        """Those of `facts` that play no part in the proof by `script`."""

    async def hammer(self, state: State, limit: float) -> Answer[tuple[Apply, State]]: ...

    async def refute(self, state: State, tool: str, subgoal: int, limit: float) -> Answer[str]:
        """A genuine counterexample, by `quickcheck` or `nitpick`."""

    async def outline(self, state: State, limit: float) -> Answer[Outline]: ...

    async def unfoldings(self, state: State, limit: float) -> Answer[Unfoldings]: ...

    async def parameters(self, state: State, limit: float) -> Answer[tuple[str, ...]]:
        """Free names for the bound variables of the first subgoal."""

    async def facts(self, state: State, limit: float) -> Answer[Sequence[Fact]]: ...

    async def rules(self, state: State, role: str, limit: float) -> Answer[Sequence[Fact]]:
        """Every fact that fits in this role: `intro` or `dest`."""
