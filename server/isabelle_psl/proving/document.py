"""One version of one theory, with its goals."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from isabelle_psl.errors import PslError
from isabelle_psl.learning import Experience
from isabelle_psl.prover.isabelle import IsabelleProver
from isabelle_psl.prover.slots import Slots
from isabelle_psl.proving.checker import Place
from isabelle_psl.proving.effort import Share
from isabelle_psl.proving.experience import of_loaded
from isabelle_psl.proving.loading import Loaded, Loader, Prepared
from isabelle_psl.proving.plans import plan_at
from isabelle_psl.proving.result import Outcome, Problem, Result
from isabelle_psl.proving.searching import Earlier, GoalSearch, OpenGoal
from isabelle_psl.settings import Settings
from isabelle_psl.theory import Analysis, GoalSite


class Document:
    """Isabelle checks it only as far as a caller needs. A dead Isabelle raises ProverFault."""

    def __init__(
        self,
        analysis: Analysis,
        sites: list[GoalSite],
        theory: Prepared,
        loaded: Loaded,
        loader: Loader,
        slots: Slots,
        settings: Settings,
    ) -> None:
        self.analysis = analysis
        self.sites = sites
        self.loader = loader
        self.checker = loaded.checkers[theory.file.path]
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

    @property
    def is_alive(self) -> bool:
        return self.loader.session.channel.alive

    async def reach(self, site: GoalSite | None) -> None:
        """Checks it up to a goal, or to its end."""
        await (self._place(site) if site else self.checker.end())

    async def problems(self) -> list[Problem]:
        """The errors in it and in the theories that it imports."""
        await self.checker.end()
        own = [
            problem for checker in self._loaded.checkers.values() for problem in checker.problems
        ]
        return [*self._loaded.library_problems, *own]

    async def shown(self, site: GoalSite) -> str:
        """The subgoals as Isabelle prints them."""
        place = await self._place(site)
        return "" if place.blocked_by else await self._search(place, site).shown()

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
            plan = plan_at(self.analysis, site, self._settings.strategy, strategy)
        except PslError as error:
            return Result(Outcome.ERROR, message=str(error))
        place = await self._place(site)
        if problem := place.blocked_by:
            message = f"Not reached, after the error on line {problem.line}: {problem.message}"
            return Result(Outcome.ERROR, message=message)
        share = share or Share(timeout or self._settings.timeout)
        goal = OpenGoal(place.state, site.hole)
        experience = await self.experience(self._offsets[site.start], background)
        prover, settings = self.prover(background), self._settings
        search = GoalSearch(prover, goal, settings, on_progress, share=share, experience=experience)
        return in_place(await search.prove(plan), site, place)

    async def recheck(self, site: GoalSite, result: Earlier) -> Result | None:
        """`result` again, if its script still passes at this place and ends as it did."""
        place = await self._place(site)
        again = None if place.blocked_by else await self._search(place, site).recheck(result)
        return again and in_place(again, site, place)

    async def experience(self, offset: int, background: bool = False) -> Experience:
        """What stands before this offset of the text that Isabelle sees."""
        await self.checker.place_at(offset)
        checkers, names = list(self._loaded.checkers.values()), self._loaded.names.values()
        return await of_loaded(self.prover(background), checkers, names, offset)

    def prover(self, background: bool = False) -> IsabelleProver:
        channel = self.loader.session.channel
        return IsabelleProver(channel, self._slots, background=background, smt=self._settings.smt)

    async def _place(self, site: GoalSite) -> Place:
        return await self.checker.place_at(self._offsets[site.start])

    def _search(self, place: Place, site: GoalSite) -> GoalSearch:
        return GoalSearch(self.prover(), OpenGoal(place.state, site.hole), self._settings)


def in_place(result: Result, site: GoalSite, place: Place) -> Result:
    if result.script and site.followed_by_proof:
        message = result.message or "The goal has a proof already, which is left as it is"
        return replace(result, replaces_hole=False, message=message)
    return replace(result, fixes_statement=bool(result.script) and place.in_schematic_goal)
