"""A goal as the service works on it, and the one in the text of a theory."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

from isabelle_psl.proving.model.effort import Share
from isabelle_psl.proving.model.runner import Runner, Theory
from isabelle_psl.result import Result
from isabelle_psl.settings import Settings
from isabelle_psl.theory import GoalSite


class Target(Protocol):
    @property
    def settings(self) -> Settings: ...

    async def reach(self) -> None: ...

    async def shown(self) -> str: ...

    async def recheck(self, earlier: Sequence[Result]) -> Result | None: ...

    async def search(
        self, share: Share, background: bool, on_progress: Callable[[str], None]
    ) -> Result: ...


@dataclass(frozen=True)
class SiteTarget:
    runner: Runner
    theory: Theory
    site: GoalSite
    strategy: str | None

    @property
    def settings(self) -> Settings:
        return self.theory.settings

    async def reach(self) -> None:
        await self.runner.reach(self.theory, self.site)

    async def shown(self) -> str:
        return await self.runner.shown(self.theory, self.site)

    async def recheck(self, earlier: Sequence[Result]) -> Result | None:
        return await self.runner.recheck(self.theory, self.site, earlier)

    async def search(
        self, share: Share, background: bool, on_progress: Callable[[str], None]
    ) -> Result:
        theory, site, strategy = self.theory, self.site, self.strategy
        return await self.runner.prove(theory, site, strategy, share, background, on_progress)
