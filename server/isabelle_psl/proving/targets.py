"""A goal as the service works on it: in the text of a theory, or live in the user's Isabelle."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

from isabelle_psl.prover.isabelle import IsabelleProver
from isabelle_psl.prover.questions import LiveState
from isabelle_psl.prover.slots import Slots
from isabelle_psl.proving.effort import Share
from isabelle_psl.proving.experience import of_live
from isabelle_psl.proving.plans import Plan
from isabelle_psl.proving.result import Result
from isabelle_psl.proving.runner import Runner, Theory
from isabelle_psl.proving.searching import Earlier, GoalSearch, OpenGoal
from isabelle_psl.settings import Settings
from isabelle_psl.theory import GoalSite, Keywords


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
        return await self._searching().shown()

    async def recheck(self, earlier: Sequence[Earlier]) -> Result | None:
        for result in earlier:
            if again := await self._searching().recheck(result):
                return again
        return None

    async def prove(
        self,
        plan: Plan,
        share: Share,
        background: bool,
        on_progress: Callable[[str], None],
        above: str | None = None,
        keywords: Keywords = (),
    ) -> Result:
        """`above` is the text before the goal, in escapes, if that is known."""
        prover, goal = self._prover(background), OpenGoal(self.goal.state, self.hole)
        experience = await of_live(prover, goal.state, above, keywords)
        search = GoalSearch(
            prover, goal, self.settings, on_progress, share=share, experience=experience
        )
        return await search.prove(plan)

    def _searching(self) -> GoalSearch:
        return GoalSearch(self._prover(), OpenGoal(self.goal.state, self.hole), self.settings)

    def _prover(self, background: bool = False) -> IsabelleProver:
        channel = self.goal.channel
        return IsabelleProver(channel, self.slots, background=background, smt=self.settings.smt)


@dataclass(frozen=True)
class LiveTarget(LiveGoal):
    """That of a search command, which knows nothing of the text around it."""

    plan: Plan

    async def reach(self) -> None:
        """The user's Isabelle has done that."""

    async def search(
        self, share: Share, background: bool, on_progress: Callable[[str], None]
    ) -> Result:
        return await self.prove(self.plan, share, background, on_progress)
