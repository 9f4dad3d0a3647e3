"""The `Runner` on the states of the document in a running Isabelle/jEdit."""

import asyncio
from collections.abc import Awaitable, Callable, Coroutine, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from isabelle_psl.errors import PslError
from isabelle_psl.mending.names import news_of
from isabelle_psl.prover.discovery import Installation
from isabelle_psl.prover.isabelle import IsabelleProver
from isabelle_psl.prover.leftovers import end_if_ours, provers_of
from isabelle_psl.prover.live import LiveTheories, Reached
from isabelle_psl.prover.questions import LiveState
from isabelle_psl.prover.slots import Slots
from isabelle_psl.proving.checker import Place
from isabelle_psl.proving.document import in_place
from isabelle_psl.proving.drafts import LiveDrafts, LiveStates
from isabelle_psl.proving.effort import Share
from isabelle_psl.proving.experience import of_live
from isabelle_psl.proving.live_goals import LiveGoal
from isabelle_psl.proving.plans import Plan, plan_at, plans_at
from isabelle_psl.proving.repair.mender import Mender
from isabelle_psl.proving.repair.passages import CheckedText
from isabelle_psl.proving.repair.sites import SiteFinder
from isabelle_psl.proving.repair.tries import Commission, Means
from isabelle_psl.proving.result import Breakage, Earlier, Outcome, Problem, Result
from isabelle_psl.proving.runner import Theory, Unloadable
from isabelle_psl.proving.yielding import Yielding
from isabelle_psl.settings import Settings
from isabelle_psl.tasks import Tasks
from isabelle_psl.theory import BrokenProof, GoalSite, SymbolTable, find_commands
from isabelle_psl.theory.commands import theorem_around

T = TypeVar("T")
# A prover may still be starting, or Isabelle be busy with the edit for a moment.
_SWEEP_PAUSES = (0.0, 0.15, 0.3)


class LiveRunner:
    """`plan_of` knows the strategies of theories whose text is not the user's.

    Work gives way to the user's own, but for the goals that `is_asked_for` names. `suspects` are
    offsets in the theorems whose proofs may fail.
    """

    def __init__(
        self,
        states: LiveStates,
        isabelle: Installation,
        scratch: Path,
        plan_of: Callable[[GoalSite, Settings, Reached], Plan],
        is_asked_for: Callable[[Path, GoalSite], bool],
        suspects: Callable[[Path], Sequence[int]],
    ) -> None:
        self.yielding = Yielding()
        self._states, self._isabelle, self._scratch = states, isabelle, scratch
        self._plan_of, self._is_asked_for = plan_of, is_asked_for
        self._symbols = SymbolTable.load(isabelle.symbols_file)
        self._threads, self._searches, self._tidying = 1, 0, Tasks()
        self._slots: dict[int, Slots] = {}
        self._drafts: dict[Path, LiveDrafts] = {}
        self._suspects = suspects
        self._rerun: dict[Path, tuple[Theory, Reached, CheckedText]] = {}
        self._renamings: dict[str, str] = {}

    def symbols(self, settings: Settings) -> SymbolTable:
        return self._symbols

    def width(self, theory: Theory) -> int:
        return self._threads

    async def reach(self, theory: Theory, site: GoalSite) -> None:
        if isinstance(site, BrokenProof):
            await self._mending(theory, site, lambda mender: asyncio.sleep(0))
        else:
            await self._place(theory, site)

    async def shown(self, theory: Theory, site: GoalSite) -> str:
        if isinstance(site, BrokenProof):
            return await self._mending(theory, site, lambda mender: mender.shown())
        reached, place = await self._place(theory, site)
        return await self._goal(theory, site, reached, place, reached.threads).shown()

    async def prove(
        self,
        theory: Theory,
        site: GoalSite,
        strategy: str | None,
        share: Share,
        background: bool,
        on_progress: Callable[[str], None],
    ) -> Result:
        if isinstance(site, BrokenProof):
            plans = plans_at(theory.analysis, site, strategy or theory.settings.strategy)
            commission = Commission(plans, share, on_progress)
            return await self._mending(theory, site, lambda mender: mender.repair(commission))
        reached, place = await self._place(theory, site)
        try:
            plan = self._plan(theory, site, strategy, reached)
        except PslError as error:
            return Result(Outcome.ERROR, message=str(error))

        above = self._symbols.to_escapes(theory.source.text[: site.start])

        async def search(cores: int) -> Result:
            goal = self._goal(theory, site, reached, place, cores)
            with self._searching(reached):
                result = await goal.prove(
                    plan, share, background, on_progress, above, theory.keywords
                )
            return in_place(result, site, place)

        return await self._at_goal(theory, site, reached, search)

    async def recheck(
        self, theory: Theory, site: GoalSite, earlier: Sequence[Earlier]
    ) -> Result | None:
        if isinstance(site, BrokenProof):
            return await self._mending(theory, site, lambda mender: mender.first_holding(earlier))
        reached, place = await self._place(theory, site)

        async def check(cores: int) -> Result | None:
            again = await self._goal(theory, site, reached, place, cores).recheck(earlier)
            return again and in_place(again, site, place)

        return await self._at_goal(theory, site, reached, check)

    async def problems(self, theory: Theory) -> list[Problem]:
        """Isabelle shows them itself."""
        return []

    async def failures(self, theory: Theory) -> Breakage:
        """From the first suspect to the last. In the document, what fails is often no fact."""
        finder, text = SiteFinder(), theory.source.text
        if suspects := self._suspects(theory.path):
            start, checked = await self._checked(theory, min(suspects))
            end = checked.offsets.seen(theorem_around(text, theory.keywords, max(suspects))[1])

            async def check(_: int) -> None:
                await checked.checker.place_at(end)

            await self.yielding.run(start.users_work, start.threads, check)
            finder.add(checked)
        return finder.breakage()

    async def problems_with(
        self, theory: Theory, texts: Mapping[Path, str], in_importers: bool
    ) -> list[Problem]:
        drafts = self._drafts_of(theory)
        start = await drafts.start_for(texts[theory.path])

        async def check(cores: int) -> list[Problem]:
            return await drafts.problems(self._runner(start, cores), start, texts, in_importers)

        return await self.yielding.run(start.users_work, start.threads, check)

    async def release(self, theory: Theory) -> None:
        self._drafts.pop(theory.path, None)
        self._rerun.pop(theory.path, None)

    def _drafts_of(self, theory: Theory) -> LiveDrafts:
        drafts = self._drafts.get(theory.path)
        if not drafts or drafts.theory is not theory:
            drafts = LiveDrafts(theory, self._states, self._symbols, drafts)
            self._drafts[theory.path] = drafts
        return drafts

    def _runner(self, start: Reached, cores: int) -> LiveTheories:
        prover = IsabelleProver(start.channel, self._slots_for(cores))
        return LiveTheories(prover, self._isabelle, self._scratch)

    async def _checked(self, theory: Theory, offset: int) -> tuple[Reached, CheckedText]:
        """The text from the theorem at this offset on, or from further up, to be run beside it."""
        drafts = self._drafts_of(theory)
        start = await drafts.start_above(offset)
        known = self._rerun.get(theory.path)
        if not known or known[0] is not theory or known[1] is not start:
            runner, self._threads = self._runner(start, start.threads), start.threads
            known = theory, start, await drafts.from_start(runner, start, theory.development)
        self._rerun[theory.path] = known
        return start, known[2]

    async def _mending(
        self, theory: Theory, site: BrokenProof, work: Callable[[Mender], Awaitable[T]]
    ) -> T:
        start, checked = await self._checked(
            theory, min([site.start, *self._suspects(theory.path)])
        )
        news = await asyncio.to_thread(news_of, self._isabelle.home)
        above = self._symbols.to_escapes(theory.source.text[: site.start])

        async def mend(cores: int) -> T:
            await checked.reach(site)
            state = (await checked.checker.place_at(checked.offsets.seen(site.start))).state
            prover = IsabelleProver(start.channel, self._slots_for(cores), smt=theory.settings.smt)
            experience = partial(of_live, prover, state, above, theory.keywords)
            means = Means(prover, theory.settings, news, self._renamings, experience)
            with self._searching(start):
                return await work(Mender(checked, site, means))

        return await self._at_goal(theory, site, start, mend)

    @contextmanager
    def _searching(self, reached: Reached) -> Iterator[None]:
        self._searches += 1
        try:
            yield
        finally:
            self._searches -= 1
            self._tidying.start(self._end_leftovers(reached))

    async def _end_leftovers(self, reached: Reached) -> None:
        for pause in _SWEEP_PAUSES:
            await asyncio.sleep(pause)
            provers = await asyncio.to_thread(provers_of, reached)
            if self._searches:
                return
            await end_if_ours(provers, reached)

    def _at_goal(
        self,
        theory: Theory,
        site: GoalSite,
        reached: Reached,
        work: Callable[[int], Coroutine[Any, Any, T]],
    ) -> Awaitable[T]:
        if self._is_asked_for(theory.path, site):
            return work(reached.threads)
        return self.yielding.run(reached.users_work, reached.threads, work)

    async def _place(self, theory: Theory, site: GoalSite) -> tuple[Reached, Place]:
        path, states = theory.path, self._states
        commands = find_commands(theory.source.text, theory.keywords)
        above = (c.start for c in reversed(commands) if c.is_of_theory and c.start < site.start)
        reached, statement = await asyncio.gather(
            states.after(path, site.start, site.end, is_search=True)
            if site.command
            else states.before(path, site.start, site.end),
            states.after(path, next(above, site.start), site.end, is_search=False),
        )
        if not reached.state:
            raise Unloadable("Isabelle has not begun this theory: see the error in its header")
        if reached.start != site.start:
            need = ': it needs the import "PSL.PSL", while sorry needs none' if site.command else ""
            raise Unloadable(
                f"Isabelle does not read {site.command or site.hole} as a command{need}"
            )
        self._threads = reached.threads
        is_schematic = bool(statement.state and statement.state.shape.schematic)
        return reached, Place(reached.state, in_schematic_goal=is_schematic)

    def _plan(self, theory: Theory, site: GoalSite, strategy: str | None, reached: Reached) -> Plan:
        try:
            return plan_at(theory.analysis, site, theory.settings.strategy, strategy)
        except PslError:
            if not reached.theories:
                raise
            return self._plan_of(site, theory.settings, reached)

    def _goal(
        self,
        theory: Theory,
        site: GoalSite,
        reached: Reached,
        place: Place,
        cores: int,
    ) -> LiveGoal:
        goal = LiveState(reached.channel, place.state, theory.path, cores)
        return LiveGoal(goal, theory.settings, self._slots_for(cores), site.hole)

    def _slots_for(self, cores: int) -> Slots:
        return self._slots.setdefault(cores, Slots(cores))
