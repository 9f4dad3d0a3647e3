"""One version of one theory, with its goals."""

import asyncio
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from isabelle_psl.errors import PslError
from isabelle_psl.learning import Experience
from isabelle_psl.mending.names import news_of
from isabelle_psl.prover.isabelle import IsabelleProver
from isabelle_psl.prover.slots import Slots
from isabelle_psl.proving.checker import Place
from isabelle_psl.proving.effort import Share
from isabelle_psl.proving.experience import of_loaded
from isabelle_psl.proving.loading import Loaded, Loader, Prepared
from isabelle_psl.proving.plans import plan_at, plans_at
from isabelle_psl.proving.repair.mender import Mender
from isabelle_psl.proving.repair.passages import CheckedText
from isabelle_psl.proving.repair.sites import SiteFinder
from isabelle_psl.proving.repair.tries import Commission, Means
from isabelle_psl.proving.result import Breakage, Earlier, Outcome, Problem, Result
from isabelle_psl.proving.searching import GoalSearch, OpenGoal
from isabelle_psl.settings import Settings
from isabelle_psl.theory import Analysis, BrokenProof, GoalSite, SymbolTable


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
        symbols: SymbolTable,
    ) -> None:
        self.analysis = analysis
        self.sites = sites
        self.loader = loader
        self.checker = loaded.checkers[theory.file.path]
        self.checked = CheckedText(analysis.text, theory.file, self.checker, symbols)
        self.renamings: dict[str, str] = {}
        """The new names of facts that are gone. A run shares one table among its documents."""
        self.loaded = loaded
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
        if isinstance(site, BrokenProof):
            await self.checked.reach(site)
        else:
            await (self._place(site) if site else self.checker.end())

    async def problems(self) -> list[Problem]:
        """The errors in it and in the theories that it imports."""
        await self.checker.end()
        return self.problems_so_far()

    def problems_so_far(self) -> list[Problem]:
        own = [problem for checker in self.loaded.checkers.values() for problem in checker.problems]
        return [*self.loaded.library_problems, *own]

    async def failures(self) -> Breakage:
        await self.checker.end()
        finder = SiteFinder()
        for checker in list(self.loaded.checkers.values())[:-1]:
            finder.add_import(checker)
        finder.add(self.checked)
        return finder.breakage(tuple(self.loaded.library_problems))

    async def shown(self, site: GoalSite) -> str:
        """The subgoals as Isabelle prints them."""
        if isinstance(site, BrokenProof):
            return await (await self._mender(site)).shown()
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
        share = share or Share(timeout or self._settings.timeout)
        if isinstance(site, BrokenProof):
            plans = plans_at(self.analysis, site, strategy or self._settings.strategy)
            commission = Commission(plans, share, on_progress or (lambda _: None))
            return await (await self._mender(site, background)).repair(commission)
        place = await self._place(site)
        if problem := place.blocked_by:
            message = f"Not reached, after the error on line {problem.line}: {problem.message}"
            return Result(Outcome.ERROR, message=message)
        goal = OpenGoal(place.state, site.hole)
        experience = await self.experience(self._offsets[site.start], background)
        prover, settings = self.prover(background), self._settings
        search = GoalSearch(prover, goal, settings, on_progress, share=share, experience=experience)
        return in_place(await search.prove(plan), site, place)

    async def recheck(self, site: GoalSite, result: Earlier) -> Result | None:
        """`result` again, if its script still passes at this place and ends as it did."""
        if isinstance(site, BrokenProof):
            return await (await self._mender(site)).recheck(result)
        place = await self._place(site)
        again = None if place.blocked_by else await self._search(place, site).recheck(result)
        return again and in_place(again, site, place)

    async def experience(self, offset: int, background: bool = False) -> Experience:
        """What stands before this offset of the text that Isabelle sees."""
        await self.checker.place_at(offset)
        checkers = list(self.loaded.checkers.values())
        names = [theory.file.header.name for theory in self.loaded.theories.values()]
        return await of_loaded(self.prover(background), checkers, names, offset)

    def prover(self, background: bool = False) -> IsabelleProver:
        channel = self.loader.session.channel
        return IsabelleProver(channel, self._slots, background=background, smt=self._settings.smt)

    async def _mender(self, site: BrokenProof, background: bool = False) -> Mender:
        await self.checked.reach(site)
        session, offset = self.loader.session, self.checked.offsets.seen(site.start)
        news = await asyncio.to_thread(news_of, session.server.installation.home)
        experience = partial(self.experience, offset, background)
        means = Means(self.prover(background), self._settings, news, self.renamings, experience)
        return Mender(self.checked, site, means)

    async def _place(self, site: GoalSite) -> Place:
        return await self.checker.place_at(self._offsets[site.start])

    def _search(self, place: Place, site: GoalSite) -> GoalSearch:
        return GoalSearch(self.prover(), OpenGoal(place.state, site.hole), self._settings)


def in_place(result: Result, site: GoalSite, place: Place) -> Result:
    if result.script and site.followed_by_proof:
        message = result.message or "The goal has a proof already, which is left as it is"
        return replace(result, replaces_hole=False, message=message)
    return replace(result, fixes_statement=bool(result.script) and place.in_schematic_goal)
