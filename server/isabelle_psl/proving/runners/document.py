"""One version of one theory, with its goals."""

from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TypeVar

from isabelle_psl.learning import Experience
from isabelle_psl.prover.isabelle import IsabelleProver
from isabelle_psl.prover.slots import Slots
from isabelle_psl.proving.goal.experience import of_loaded
from isabelle_psl.proving.goal.job import Commission, Means, SiteWork
from isabelle_psl.proving.loading.causes import failed_definition, lost_theorems
from isabelle_psl.proving.loading.checked_text import CheckedText
from isabelle_psl.proving.loading.checker import Place
from isabelle_psl.proving.loading.forks import finish
from isabelle_psl.proving.loading.loader import Loaded, Loader, Prepared
from isabelle_psl.proving.model.effort import Share
from isabelle_psl.proving.model.runner import Sites
from isabelle_psl.proving.runners.formalities import formal_errors
from isabelle_psl.proving.runners.head_start import head_start
from isabelle_psl.proving.runners.jobs import IMPROVING, PROVING, REPAIRING, job_of
from isabelle_psl.result import Outcome, Problem, Result
from isabelle_psl.settings import Settings
from isabelle_psl.theory import Analysis, BrokenProof, GoalSite, SymbolTable
from isabelle_psl.theory.proofs import PassingProof

T = TypeVar("T")
R = TypeVar("R", bound=Result | None)


class Document:
    """Isabelle checks it only as far as a caller needs. A dead Isabelle raises ProverFault."""

    def __init__(
        self,
        analysis: Analysis,
        theory: Prepared,
        loaded: Loaded,
        loader: Loader,
        slots: Slots,
        settings: Settings,
        symbols: SymbolTable,
    ) -> None:
        self.analysis = analysis
        self.loader = loader
        self.checker = loaded.checkers[theory.file.path]
        self.checked = CheckedText(analysis.text, theory.file, self.checker, symbols)
        self.sites = list(PROVING.sites(self.checked, ()).sites)
        self.renamings: dict[str, str] = {}
        """The new names of facts that are gone. A run shares one table among its documents."""
        self.loaded = loaded
        self._slots = slots
        self.settings = settings

    @property
    def path(self) -> Path:
        return self.analysis.path

    @property
    def is_alive(self) -> bool:
        return self.loader.session.channel.alive

    async def reach(self, site: GoalSite | None) -> None:
        """Checks it up to a goal, or to its end."""
        await (job_of(site).reach(_Host(self, self.prover()), site) if site else self.checker.end())

    async def problems(self, until: int | None = None) -> list[Problem]:
        """The errors in the theories that it imports, and in its commands before an offset."""
        index = len(self.checker.spans)
        if until:
            index = self.checker.index_at(self.checked.offsets.seen(until))
        await self.checker.reach(index)
        later = {
            self.checker.problem_of(p) for p in self.checker.command_problems if p.index >= index
        }
        return [problem for problem in self.problems_so_far() if problem not in later]

    def problems_so_far(self) -> list[Problem]:
        own = [problem for checker in self.loaded.checkers.values() for problem in checker.problems]
        return [*self.loaded.library_problems, *own]

    async def failures(self) -> Sites[BrokenProof]:
        await self.checker.end()
        found = REPAIRING.sites(self.checked, list(self.loaded.checkers.values())[:-1])
        others = (
            *self.loaded.library_problems,
            *found.elsewhere,
            *await formal_errors(self.loaded),
        )
        return replace(found, elsewhere=others)

    async def proofs(self) -> Sequence[PassingProof]:
        await self.checker.end()
        return IMPROVING.sites(self.checked, ()).sites

    async def shown(self, site: GoalSite) -> str:
        """The subgoals as Isabelle prints them."""
        return await job_of(site).work(_Host(self, self.prover()), site, lambda work: work.shown())

    async def prove(
        self,
        site: GoalSite,
        strategy: str | None = None,
        timeout: float | None = None,
        background: bool = False,
        on_progress: Callable[[str], None] | None = None,
        share: Share | None = None,
    ) -> Result:
        share = share or Share(timeout or self.settings.timeout)
        commission = Commission(self.analysis, strategy, share, on_progress or (lambda _: None))
        result = await self._early_or_checked(
            site, lambda work: work.search(commission), background, commission.on_progress
        )
        return self._unless_lost(site, result)

    async def recheck(self, site: GoalSite, result: Result) -> Result | None:
        """`result` again, if its script still passes at this place and ends as it did."""
        again = await self._early_or_checked(site, lambda work: work.recheck(result))
        return again and self._unless_lost(site, again)

    def _unless_lost(self, site: GoalSite, result: Result) -> Result:
        """In place of a hole, a proof from a theorem that Isabelle lacks would be a new error."""
        if not (site.hole and result.replaces_hole and result.assumed_theorems):
            return result
        lost = lost_theorems(self.loaded.checkers.values())
        for name in (theorem.rpartition(".")[2] for theorem in result.assumed_theorems):
            if name in lost:
                place = f"{lost[name].file.name}:{lost[name].line}"
                message = f"It is not put in, as Isabelle has no {name} until {place} is mended"
                return replace(result, replaces_hole=False, withheld=True, message=message)
        return result

    async def _early_or_checked(
        self,
        site: GoalSite,
        action: Callable[[SiteWork], Awaitable[R]],
        background: bool = False,
        on_progress: Callable[[str], None] = lambda _: None,
    ) -> R:
        """Only a proof or a counterexample is taken before the proofs above are checked."""

        def work(prover: IsabelleProver) -> Awaitable[R]:
            return job_of(site).work(_Host(self, prover), site, action)

        await self.reach(site)
        if above := self.checker.unchecked(
            self.checker.index_at(self.checked.offsets.seen(site.start))
        ):
            early = await head_start(above, self.prover(), work)
            if isinstance(early, Result) and early.outcome in (Outcome.PROVED, Outcome.REFUTED):
                return early
            on_progress("checking the proofs above it")
            await finish(above)
        return await work(self.prover(background))

    async def experience(self, offset: int, background: bool = False) -> Experience:
        """What stands before this offset of the text that Isabelle sees."""
        await self.checker.approach(self.checker.index_at(offset))
        checkers = list(self.loaded.checkers.values())
        names = [theory.file.header.name for theory in self.loaded.theories.values()]
        experience = await of_loaded(self.prover(background), checkers, names, offset)
        return replace(experience, above=self.checked.file.text[:offset])

    def prover(self, background: bool = False) -> IsabelleProver:
        channel = self.loader.session.channel
        return IsabelleProver(channel, self._slots, background=background, smt=self.settings.smt)


@dataclass(frozen=True)
class _Host:
    document: Document
    prover: IsabelleProver

    async def place(self, site: GoalSite) -> Place:
        checker, offset = self.document.checker, self._offset(site)
        place, checkers = await checker.place_of_hole(offset), self.document.loaded.checkers
        # After a failed definition, its name is a free variable.
        cause = place.blocked_by or failed_definition(
            [*checkers.values()], checker.index_at(offset)
        )
        return replace(place, blocked_by=cause)

    async def at_place(self, site: GoalSite, work: Callable[[Place, Means], Awaitable[T]]) -> T:
        return await work(await self.place(site), self._means(site))

    async def in_text(
        self, site: GoalSite, work: Callable[[CheckedText, Means], Awaitable[T]]
    ) -> T:
        return await work(self.document.checked, self._means(site))

    def _means(self, site: GoalSite) -> Means:
        document = self.document
        experience = partial(document.experience, self._offset(site), self.prover.background)
        home = document.loader.session.server.installation.home
        return Means(self.prover, document.settings, experience, home, document.renamings)

    def _offset(self, site: GoalSite) -> int:
        return self.document.checked.offsets.seen(site.start)
