"""A job, such as proving holes or repairing proofs, and what a runner lends to it."""

from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol, TypeVar

from isabelle_psl.learning import Experience
from isabelle_psl.prover.isabelle import IsabelleProver
from isabelle_psl.proving.loading.checked_text import CheckedText
from isabelle_psl.proving.loading.checker import Checker, Place
from isabelle_psl.proving.model.effort import Share
from isabelle_psl.proving.model.plans import Plan
from isabelle_psl.proving.model.runner import Sites
from isabelle_psl.result import Result
from isabelle_psl.settings import Settings
from isabelle_psl.theory import Analysis, GoalSite

T = TypeVar("T")
S = TypeVar("S", bound=GoalSite)


@dataclass(frozen=True)
class Means:
    """What the work on a site needs of the Isabelle that it runs on."""

    prover: IsabelleProver
    settings: Settings
    experience: Callable[[], Awaitable[Experience]]
    home: Path
    renamings: dict[str, str] = field(default_factory=dict)
    """The new names of facts that are gone, for the whole run."""
    plan_in_isabelle: Callable[[], Plan] | None = None
    """For a strategy that is defined in a theory whose text is not the user's."""


@dataclass(frozen=True)
class Commission:
    """What is asked of one search."""

    analysis: Analysis
    strategy: str | None
    share: Share
    on_progress: Callable[[str], None]


class Host(Protocol):
    """A theory on a runner. The runner decides when `work` runs, and may run it again."""

    async def place(self, site: GoalSite) -> Place: ...

    async def at_place(self, site: GoalSite, work: Callable[[Place, Means], Awaitable[T]]) -> T: ...

    async def in_text(
        self, site: GoalSite, work: Callable[[CheckedText, Means], Awaitable[T]]
    ) -> T: ...


class SiteWork(Protocol):
    async def shown(self) -> str:
        """The subgoals as Isabelle prints them."""

    async def search(self, commission: Commission) -> Result: ...

    async def recheck(self, earlier: Result) -> Result | None:
        """`earlier` again, if its script still passes here and ends as it did."""


class Job(Protocol[S]):
    def sites(self, checked: CheckedText, imports: Sequence[Checker]) -> Sites[S]:
        """As far as the text has been checked."""

    async def reach(self, host: Host, site: S) -> None: ...

    async def work(self, host: Host, site: S, action: Callable[[SiteWork], Awaitable[T]]) -> T: ...


async def first_holding(work: SiteWork, earlier: Sequence[Result]) -> Result | None:
    for result in earlier:
        if again := await work.recheck(result):
            return again
    return None
