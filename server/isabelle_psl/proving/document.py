"""One version of one theory, with its goals."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from isabelle_psl.errors import PslError
from isabelle_psl.prover.faults import ProverFault
from isabelle_psl.prover.isabelle import IsabelleProver
from isabelle_psl.prover.slots import Slots
from isabelle_psl.proving.goal import Attempt, Goal, Share
from isabelle_psl.proving.loading import Loaded, Loader, TheoryText
from isabelle_psl.proving.plans import Plan, plan_for
from isabelle_psl.proving.result import Outcome, Problem, Result
from isabelle_psl.settings import Settings
from isabelle_psl.theory import Analysis, GoalSite


class Document:
    """Isabelle checks it only as far as a caller needs. A dead Isabelle raises ProverFault."""

    def __init__(
        self,
        analysis: Analysis,
        sites: list[GoalSite],
        theory: TheoryText,
        loaded: Loaded,
        loader: Loader,
        slots: Slots,
        settings: Settings,
    ) -> None:
        self.analysis = analysis
        self.sites = sites
        self.loader = loader
        self.checker = loaded.checkers[theory.path]
        self._loaded = loaded
        self._slots = slots
        self._settings = settings
        # The same goals, at their offsets in the text that Isabelle sees.
        self._offsets = {
            site.start: seen.start for site, seen in zip(sites, theory.sites, strict=True)
        }

    @property
    def path(self) -> Path:
        return self.analysis.path

    async def reach(self, site: GoalSite | None) -> None:
        """Checks it up to a goal, or to its end."""
        await (self.checker.place_at(self._offsets[site.start]) if site else self.checker.end())

    async def problems(self) -> list[Problem]:
        """The errors in it and in the theories that it imports."""
        await self.checker.end()
        own = [
            problem for checker in self._loaded.checkers.values() for problem in checker.problems
        ]
        return [*self._loaded.library_problems, *own]

    async def prove(
        self,
        site: GoalSite,
        strategy: str | None = None,
        timeout: float | None = None,
        background: bool = False,
        on_progress: Callable[[str], None] | None = None,
        share: Share | None = None,
    ) -> Result:
        try:
            plan = self._plan(site, strategy)
            goal = await self._goal(site)
        except ProverFault:
            raise
        except PslError as error:
            return Result(Outcome.ERROR, message=str(error))
        settings = replace(self._settings, timeout=timeout or self._settings.timeout)
        attempt = Attempt(self.prover(background), goal, settings, on_progress, share=share)
        return _in_place(await attempt.prove(plan), site)

    async def recheck(self, site: GoalSite, result: Result) -> Result | None:
        """`result` again, if its script still passes at this place and ends as it did."""
        place = await self.checker.place_at(self._offsets[site.start])
        if place.blocked_by:
            return None
        attempt = Attempt(self.prover(), await self._goal(site), self._settings)
        again = await attempt.recheck(result)
        return again and _in_place(again, site)

    def prover(self, background: bool = False) -> IsabelleProver:
        channel = self.loader.session.channel
        return IsabelleProver(channel, self._slots, background=background, smt=self._settings.smt)

    def _plan(self, site: GoalSite, strategy: str | None) -> Plan:
        environment = self.analysis.environment_at(site.start)
        if strategy:
            return plan_for(None, strategy, environment)
        if site.command == "find_proof":
            return Plan(self.analysis.strategy_of(site), wants_proof=False)
        return plan_for(site.command, self._settings.strategy, environment)

    async def _goal(self, site: GoalSite) -> Goal:
        place = await self.checker.place_at(self._offsets[site.start])
        if problem := place.blocked_by:
            raise PslError(
                f"Not reached, after the error on line {problem.line}: {problem.message}"
            )
        return Goal(place.state, site.hole, place.tainted)


def _in_place(result: Result, site: GoalSite) -> Result:
    if result.script and site.followed_by_proof:
        message = result.message or "The goal has a proof already, which is left as it is"
        return replace(result, replaces_hole=False, message=message)
    return result
