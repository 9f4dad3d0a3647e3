"""The goal of a search command in the user's Isabelle, whose text is not known."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from isabelle_psl.prover.isabelle import IsabelleProver
from isabelle_psl.prover.questions import LiveState
from isabelle_psl.prover.slots import Slots
from isabelle_psl.proving.goal.concluding import Conclusions, OpenGoal
from isabelle_psl.proving.goal.experience import of_live
from isabelle_psl.proving.goal.searching import GoalSearch
from isabelle_psl.proving.model.effort import Share
from isabelle_psl.proving.model.plans import Plan
from isabelle_psl.result import Result
from isabelle_psl.settings import Settings


@dataclass(frozen=True)
class LiveTarget:
    goal: LiveState
    settings: Settings
    slots: Slots
    plan: Plan

    async def reach(self) -> None:
        """The user's Isabelle has done that."""

    async def shown(self) -> str:
        return await self._conclusions().shown()

    async def recheck(self, earlier: Sequence[Result]) -> Result | None:
        for result in earlier:
            if again := await self._conclusions().recheck(result):
                return again
        return None

    async def search(
        self, share: Share, background: bool, on_progress: Callable[[str], None]
    ) -> Result:
        prover, goal = self._prover(background), OpenGoal(self.goal.state)
        experience = await of_live(prover, goal.state, None)
        search = GoalSearch(
            prover, goal, self.settings, on_progress, share=share, experience=experience
        )
        return await search.prove(self.plan)

    def _conclusions(self) -> Conclusions:
        return Conclusions(self._prover(), OpenGoal(self.goal.state), self.settings)

    def _prover(self, background: bool = False) -> IsabelleProver:
        channel = self.goal.channel
        return IsabelleProver(channel, self.slots, background=background, smt=self.settings.smt)
