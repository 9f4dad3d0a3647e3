"""The job of `prove`: holes and search commands."""

import time
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from isabelle_psl.errors import PslError
from isabelle_psl.language.lexical import line_and_column
from isabelle_psl.proving.goal.concluding import Conclusions, OpenGoal
from isabelle_psl.proving.goal.job import Commission, Host, Means, SiteWork
from isabelle_psl.proving.goal.outlining import Pursuit
from isabelle_psl.proving.loading.checked_text import CheckedText
from isabelle_psl.proving.loading.checker import Checker, Place
from isabelle_psl.proving.model.plans import Plan, plan_at
from isabelle_psl.proving.model.runner import Sites
from isabelle_psl.result import Enclosing, Outcome, Result
from isabelle_psl.theory import GoalSite, find_goals
from isabelle_psl.theory.blocks import block_around_claim
from isabelle_psl.theory.files import normalised

T = TypeVar("T")
# For the block around a claim, unless outlines are asked for.
_BLOCK_SECONDS = 4.0


class Proving:
    def sites(self, checked: CheckedText, imports: Sequence[Checker]) -> Sites[GoalSite]:
        return Sites(tuple(find_goals(checked.text, checked.file.keywords)))

    async def reach(self, host: Host, site: GoalSite) -> None:
        await host.place(site)

    async def work(
        self, host: Host, site: GoalSite, action: Callable[[SiteWork], Awaitable[T]]
    ) -> T:
        def at(place: Place, means: Means) -> Awaitable[T]:
            return action(_Hole(site, place, means, host))

        return await host.at_place(site, at)


@dataclass(frozen=True)
class _Hole:
    site: GoalSite
    place: Place
    means: Means
    host: Host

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
        means, share, experience = self.means, commission.share, await self.means.experience()
        deadline = time.monotonic() + share.seconds + share.spare
        pursuit = Pursuit(
            means.prover, means.settings, experience, plan, share, deadline, commission.on_progress
        )
        result = await pursuit.result(OpenGoal(self.place.state, self.site.hole))
        is_final = share.is_thorough or not result.ran_out
        if plan.wants_proof and is_final and result.outcome is not Outcome.PROVED:
            result = replace(result, enclosing=await self._enclosing(commission, pursuit))
        return self._in_place(result)

    async def _enclosing(self, commission: Commission, pursuit: Pursuit) -> Enclosing | None:
        text = commission.analysis.text
        block = block_around_claim(text, (), self.site.start)
        if not block or self.place.in_schematic_goal or self.site.followed_by_proof:
            return None
        place = await self.host.place(replace(self.site, start=block.start, command=None))
        if not self.means.settings.outline:
            pursuit = replace(pursuit, deadline=time.monotonic() + _BLOCK_SECONDS)
        found = None if place.blocked_by else await pursuit.aside(place.state)
        if not (found and found.replaces_hole and found.script):
            return None
        line = line_and_column(text, block.start)[0]
        return Enclosing(line, text[block.start : block.stop], found.script)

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
        if result.outline and self.site.hole == "oops":
            # Ending the proof would add a theorem that rests on sorry.
            lines = result.outline.splitlines()
            result = replace(result, outline="\n".join([*lines[:-1], "oops"]))
        if result.script and self.site.followed_by_proof:
            message = result.message or "The goal has a proof already, which is left as it is"
            return replace(result, replaces_hole=False, message=message)
        return replace(result, fixes_statement=bool(result.script) and self.place.in_schematic_goal)
