"""The `Runner` on the states of the document in a running Isabelle/jEdit."""

import asyncio
from collections.abc import Awaitable, Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeVar

from isabelle_psl.engine.prover import State
from isabelle_psl.learning import Experience
from isabelle_psl.prover.discovery import Installation
from isabelle_psl.prover.isabelle import IsabelleProver
from isabelle_psl.prover.leftovers import end_if_ours, provers_of
from isabelle_psl.prover.live import LiveTheories, Reached
from isabelle_psl.prover.slots import Slots
from isabelle_psl.proving.goal.experience import of_live
from isabelle_psl.proving.goal.job import Commission, Means, first_holding
from isabelle_psl.proving.loading.checked_text import CheckedText
from isabelle_psl.proving.loading.checker import Place
from isabelle_psl.proving.model.effort import Share
from isabelle_psl.proving.model.plans import Plan
from isabelle_psl.proving.model.runner import Sites, Theory, Unloadable
from isabelle_psl.proving.runners.drafts import LiveDrafts, LiveStates
from isabelle_psl.proving.runners.jobs import REPAIRING, job_of
from isabelle_psl.proving.runners.yielding import Yielding
from isabelle_psl.result import Problem, Result
from isabelle_psl.settings import Settings
from isabelle_psl.tasks import Tasks
from isabelle_psl.theory import BrokenProof, GoalSite, SymbolTable, find_commands
from isabelle_psl.theory.commands import theorem_around
from isabelle_psl.theory.proofs import PassingProof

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
        await job_of(site).reach(_Host(self, theory), site)

    async def shown(self, theory: Theory, site: GoalSite) -> str:
        return await job_of(site).work(_Host(self, theory), site, lambda work: work.shown())

    async def prove(
        self,
        theory: Theory,
        site: GoalSite,
        strategy: str | None,
        share: Share,
        background: bool,
        on_progress: Callable[[str], None],
    ) -> Result:
        commission = Commission(theory.analysis, strategy, share, on_progress)
        host = _Host(self, theory, background, searches=True)
        return await job_of(site).work(host, site, lambda work: work.search(commission))

    async def recheck(
        self, theory: Theory, site: GoalSite, earlier: Sequence[Result]
    ) -> Result | None:
        host = _Host(self, theory)
        return await job_of(site).work(host, site, partial(first_holding, earlier=earlier))

    async def problems(self, theory: Theory) -> list[Problem]:
        """Isabelle shows them itself."""
        return []

    async def failures(self, theory: Theory) -> Sites[BrokenProof]:
        """From the first suspect to the last. In the document, what fails is often no fact."""
        if not (suspects := self._suspects(theory.path)):
            return Sites()
        start, checked = await self._checked(theory, min(suspects))
        end = theorem_around(theory.source.text, theory.keywords, max(suspects))[1]

        async def check(_: int) -> None:
            await checked.checker.place_at(checked.offsets.seen(end))

        await self.yielding.run(start.users_work, start.threads, check)
        return REPAIRING.sites(checked, ())

    async def proofs(self, theory: Theory) -> Sequence[PassingProof]:
        """None is timed: here a proof is improved only when it is pointed at."""
        return ()

    async def problems_with(
        self, theory: Theory, texts: Mapping[Path, str], in_importers: bool, part: range | None
    ) -> list[Problem]:
        drafts = self._drafts_of(theory)
        if part:
            # It is as short as the script, so it does not give way.
            start = await self._states.before(theory.path, part.start, part.start + 1)
            return await drafts.problems_until(
                self._runner(start, start.threads), start, texts, part.stop
            )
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

    def _slots_for(self, cores: int) -> Slots:
        return self._slots.setdefault(cores, Slots(cores))


@dataclass(frozen=True)
class _Host:
    runner: LiveRunner
    theory: Theory
    background: bool = False
    searches: bool = False
    """Then it may leave provers behind."""

    async def place(self, site: GoalSite) -> Place:
        return (await self.runner._place(self.theory, site))[1]

    async def at_place(self, site: GoalSite, work: Callable[[Place, Means], Awaitable[T]]) -> T:
        reached, place = await self.runner._place(self.theory, site)

        async def state() -> State:
            return place.state

        return await self._in_calm(site, reached, state, partial(work, place))

    async def in_text(
        self, site: GoalSite, work: Callable[[CheckedText, Means], Awaitable[T]]
    ) -> T:
        first = min([site.start, *self.runner._suspects(self.theory.path)])
        start, checked = await self.runner._checked(self.theory, first)

        async def state() -> State:
            return (await checked.checker.place_at(checked.offsets.seen(site.start))).state

        return await self._in_calm(site, start, state, partial(work, checked))

    async def _in_calm(
        self,
        site: GoalSite,
        reached: Reached,
        state: Callable[[], Awaitable[State]],
        work: Callable[[Means], Awaitable[T]],
    ) -> T:
        runner, theory, settings = self.runner, self.theory, self.theory.settings
        plan = partial(runner._plan_of, site, settings, reached) if reached.theories else None

        async def on(cores: int) -> T:
            slots = runner._slots_for(cores)
            prover = IsabelleProver(
                reached.channel, slots, background=self.background, smt=settings.smt
            )

            async def experience() -> Experience:
                above = runner._symbols.to_escapes(theory.source.text[: site.start])
                return await of_live(prover, await state(), above, theory.keywords)

            means = Means(
                prover, settings, experience, runner._isabelle.home, runner._renamings, plan
            )
            with runner._searching(reached) if self.searches else nullcontext():
                return await work(means)

        if runner._is_asked_for(theory.path, site):
            return await on(reached.threads)
        return await runner.yielding.run(reached.users_work, reached.threads, on)
