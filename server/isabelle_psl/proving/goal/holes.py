"""The job of `prove`: holes and search commands."""

from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from isabelle_psl.errors import PslError
from isabelle_psl.proving.goal.concluding import Conclusions, OpenGoal
from isabelle_psl.proving.goal.job import Commission, Host, Means, SiteWork
from isabelle_psl.proving.goal.searching import GoalSearch
from isabelle_psl.proving.loading.checked_text import CheckedText
from isabelle_psl.proving.loading.checker import Checker, Place
from isabelle_psl.proving.model.plans import Plan, plan_at
from isabelle_psl.proving.model.runner import Sites
from isabelle_psl.result import Outcome, Result
from isabelle_psl.theory import GoalSite, find_goals
from isabelle_psl.theory.files import normalised

T = TypeVar("T")


class Proving:
    def sites(self, checked: CheckedText, imports: Sequence[Checker]) -> Sites[GoalSite]:
        return Sites(tuple(find_goals(checked.text, checked.file.keywords)))

    async def reach(self, host: Host, site: GoalSite) -> None:
        await host.place(site)

    async def work(
        self, host: Host, site: GoalSite, action: Callable[[SiteWork], Awaitable[T]]
    ) -> T:
        return await host.at_place(site, lambda place, means: action(_Hole(site, place, means)))


@dataclass(frozen=True)
class _Hole:
    site: GoalSite
    place: Place
    means: Means

    async def shown(self) -> str:
        return "" if self.place.blocked_by else await self._conclusions().shown()

    async def search(self, commission: Commission) -> Result:
        try:
            plan = self._plan(commission)
        except PslError as error:
            return Result(Outcome.ERROR, message=str(error))
        if problem := self.place.blocked_by:
            is_here = problem.file == normalised(commission.analysis.path)
            place = f"line {problem.line}{f' of {problem.file.name}' * (not is_here)}"
            message = f"Not reached, after the error on {place}: {problem.message}"
            return Result(Outcome.ERROR, message=message, blocked_by=str(problem))
        search = GoalSearch(
            self.means.prover,
            OpenGoal(self.place.state, self.site.hole),
            self.means.settings,
            commission.on_progress,
            share=commission.share,
            experience=await self.means.experience(),
        )
        return self._in_place(await search.prove(plan))

    async def recheck(self, earlier: Result) -> Result | None:
        again = None if self.place.blocked_by else await self._conclusions().recheck(earlier)
        return again and self._in_place(again)

    def _plan(self, commission: Commission) -> Plan:
        default = self.means.settings.strategy
        try:
            return plan_at(commission.analysis, self.site, default, commission.strategy)
        except PslError:
            if not self.means.plan_in_isabelle:
                raise
            return self.means.plan_in_isabelle()

    def _conclusions(self) -> Conclusions:
        goal = OpenGoal(self.place.state, self.site.hole)
        return Conclusions(self.means.prover, goal, self.means.settings)

    def _in_place(self, result: Result) -> Result:
        if result.script and self.site.followed_by_proof:
            message = result.message or "The goal has a proof already, which is left as it is"
            return replace(result, replaces_hole=False, message=message)
        return replace(result, fixes_statement=bool(result.script) and self.place.in_schematic_goal)
