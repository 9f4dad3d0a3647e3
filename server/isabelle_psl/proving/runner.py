"""What a batch asks of Isabelle, wherever that runs."""

from collections.abc import Callable, Container, Sequence
from typing import Protocol

from isabelle_psl.errors import PslError
from isabelle_psl.proving.goal import Share
from isabelle_psl.proving.result import Problem, Result
from isabelle_psl.proving.writing import Change
from isabelle_psl.theory import GoalSite, Source, find_goals
from isabelle_psl.theory.files import normalised


class Theory:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.path = normalised(source.path)
        self.sites = find_goals(source.text)
        self.results: dict[GoalSite, Result] = {}


class Unloadable(PslError):
    """A theory cannot be run at all."""


class Lost(PslError):
    """Isabelle was lost twice over one piece of work."""


class Runner(Protocol):
    """Raises Unloadable or Lost for one theory or goal, and ProverFault if nothing can run."""

    @property
    def width(self) -> int:
        """How many calls it can serve at once."""

    @property
    def loading(self) -> Container[Theory]:
        """The theories in which a further call would only wait for an earlier one."""

    async def prove(
        self,
        theory: Theory,
        site: GoalSite,
        share: Share | None,
        on_progress: Callable[[str], None],
    ) -> Result: ...

    async def recheck(
        self, theory: Theory, site: GoalSite, earlier: Sequence[Result]
    ) -> Result | None:
        """The first of them that still holds."""

    async def problems(self, theory: Theory) -> list[Problem]: ...

    async def change(self, theory: Theory) -> Change:
        """Its text with the proofs among its results."""

    async def release(self, theory: Theory) -> None:
        """No more will be asked about it."""
