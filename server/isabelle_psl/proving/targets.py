"""A goal as the service works on it: in the text of a theory, or live in the user's Isabelle."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

from isabelle_psl.prover.isabelle import IsabelleProver
from isabelle_psl.prover.questions import LiveState
from isabelle_psl.prover.slots import Slots
from isabelle_psl.proving.effort import Share
from isabelle_psl.proving.plans import Plan
from isabelle_psl.proving.result import Result
from isabelle_psl.proving.runner import Runner, Theory
from isabelle_psl.proving.searching import Earlier, GoalSearch, OpenGoal
from isabelle_psl.settings import Settings
from isabelle_psl.theory import GoalSite


class Target(Protocol):
    @property
    def settings(self) -> Settings: ...

    async def reach(self) -> None: ...

    async def shown(self) -> str: ...

    async def recheck(self, earlier: Sequence[Earlier]) -> Result | None: ...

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

    async def recheck(self, earlier: Sequence[Earlier]) -> Result | None:
        return await self.runner.recheck(self.theory, self.site, earlier)

    async def search(
        self, share: Share, background: bool, on_progress: Callable[[str], None]
    ) -> Result:
        theory, site, strategy = self.theory, self.site, self.strategy
        return await self.runner.prove(theory, site, strategy, share, background, on_progress)


@dataclass(frozen=True)
class LiveGoal:
    goal: LiveState
    settings: Settings
    slots: Slots
    hole: str | None

    async def shown(self) -> str:
        return await self.searching().shown()

    async def recheck(self, earlier: Sequence[Earlier]) -> Result | None:
        for result in earlier:
            if again := await self.searching().recheck(result):
                return again
        return None

    def searching(
        self,
        share: Share | None = None,
        background: bool = False,
        on_progress: Callable[[str], None] | None = None,
    ) -> GoalSearch:
        settings, goal = self.settings, OpenGoal(self.goal.state, self.hole)
        channel = self.goal.channel
        prover = IsabelleProver(channel, self.slots, background=background, smt=settings.smt)
        return GoalSearch(prover, goal, settings, on_progress, share=share)


@dataclass(frozen=True)
class LiveTarget(LiveGoal):
    """That of a search command, which knows nothing of the text around it."""

    plan: Plan

    async def reach(self) -> None:
        """The user's Isabelle has done that."""

    async def search(
        self, share: Share, background: bool, on_progress: Callable[[str], None]
    ) -> Result:
        return await self.searching(share, background, on_progress).prove(self.plan)
