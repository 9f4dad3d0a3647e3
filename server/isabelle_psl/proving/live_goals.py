"""A goal that is live in the user's Isabelle."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from isabelle_psl.prover.isabelle import IsabelleProver
from isabelle_psl.prover.questions import LiveState
from isabelle_psl.prover.slots import Slots
from isabelle_psl.proving.effort import Share
from isabelle_psl.proving.experience import of_live
from isabelle_psl.proving.plans import Plan
from isabelle_psl.proving.result import Earlier, Result
from isabelle_psl.proving.searching import GoalSearch, OpenGoal
from isabelle_psl.settings import Settings
from isabelle_psl.theory import Keywords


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
