"""Recall, check again, search, keep: the one way from a goal to its result."""

import asyncio
from collections.abc import Awaitable, Callable, Coroutine, Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

from isabelle_psl.prover.slots import Slots
from isabelle_psl.proving.model.effort import Effort, Once, Rank
from isabelle_psl.proving.model.plans import Plan
from isabelle_psl.proving.model.runner import Runner, Sites, Theory
from isabelle_psl.proving.service.recall import GoalMemory, Recall
from isabelle_psl.proving.service.targets import SiteTarget, Target
from isabelle_psl.proving.service.turns import Ticket, Turns
from isabelle_psl.result import Outcome, Problem, Result
from isabelle_psl.settings import Settings
from isabelle_psl.store import Store, Tried
from isabelle_psl.theory import BrokenProof, GoalSite
from isabelle_psl.theory.proofs import PassingProof

if TYPE_CHECKING:
    from isabelle_psl.prover.questions import LiveState

T = TypeVar("T")
_REACHING = "checking the theory up to here"


@dataclass(frozen=True)
class GoalRequest:
    """What a front end wants for one goal."""

    effort: Effort = field(default_factory=Once)
    strategy: str | None = None
    """In place of whatever stands at the goal."""
    earlier: Result | None = None
    """A script to check again before searching."""
    afresh: bool = False
    """Stored results are passed over."""
    on_progress: Callable[[str | None], None] = lambda _: None
    """None says that it waits for its turn."""
    on_result: Callable[[Result], None] = lambda _: None
    """The best so far, after each search."""


class ProvingService:
    """Work takes its place in line as it is asked for. Cancelling its task stops it."""

    def __init__(self, on_warning: Callable[[str], None], store: Store | None = None) -> None:
        self.turns = Turns()
        self._recall = Recall(store or Store(on_warning))
        self._slots: dict[int, Slots] = {}

    def solve(
        self,
        runner: Runner,
        theory: Theory,
        site: GoalSite,
        request: GoalRequest,
        width: Callable[[], int] | None = None,
    ) -> asyncio.Task[Result | None]:
        """None if no script holds and no search has run. Raises as the runner does."""
        target, effort = SiteTarget(runner, theory, site, request.strategy), request.effort
        memory = partial(
            self._recall.of_site, theory, site, request.strategy, effort.keeps_failures
        )
        work = partial(self._solve, target, memory, request)
        width = width or partial(runner.width, theory)
        return self._in_turn(effort.first_rank, theory.path, width, work)

    def solve_live(
        self, goal: "LiveState", plan: Plan, settings: Settings, request: GoalRequest
    ) -> asyncio.Task[Result | None]:
        from isabelle_psl.proving.runners.live_goals import LiveTarget  # slow to import

        slots = self._slots.setdefault(goal.threads, Slots(goal.threads))
        memory = partial(self._recall.of_file, goal.file, plan, settings)
        work = partial(self._solve, LiveTarget(goal, settings, slots, plan), memory, request)
        # One more than there are cores, so that a quick search can pass the long ones.
        return self._in_turn(request.effort.first_rank, None, lambda: goal.threads + 1, work)

    def problems(
        self, runner: Runner, theory: Theory, width: Callable[[], int]
    ) -> asyncio.Task[list[Problem]]:
        """Checks the theory to its end, after the goals that were asked for before."""
        return self._checking(Rank.NORMAL, theory, width, runner.problems)

    def failures(
        self, runner: Runner, theory: Theory, rank: Rank = Rank.NORMAL
    ) -> asyncio.Task[Sites[BrokenProof]]:
        return self._checking(rank, theory, partial(runner.width, theory), runner.failures)

    def proofs(self, runner: Runner, theory: Theory) -> asyncio.Task[Sequence[PassingProof]]:
        return self._checking(Rank.NORMAL, theory, partial(runner.width, theory), runner.proofs)

    async def sites_with_proofs(self, theory: Theory) -> list[GoalSite]:
        """Without Isabelle, and so not checked yet."""
        return await self._recall.sites_with_proofs(theory)

    async def finish_run(self, theories: Iterable[Theory]) -> None:
        """The next run starts again at the goals that this one has left open."""
        await self._recall.finish_run(theories)

    async def finish_repairs(self, theories: Iterable[Theory]) -> None:
        await self._recall.finish_repairs(theories)

    def _checking(
        self,
        rank: Rank,
        theory: Theory,
        width: Callable[[], int],
        check: Callable[[Theory], Awaitable[T]],
    ) -> asyncio.Task[T]:
        async def work(ticket: Ticket) -> T:
            await ticket.turn
            return await check(theory)

        return self._in_turn(rank, theory.path, width, work)

    def _in_turn(
        self,
        rank: Rank,
        group: Hashable,
        width: Callable[[], int],
        work: Callable[[Ticket], Coroutine[Any, Any, T]],
    ) -> asyncio.Task[T]:
        ticket = self.turns.join(rank, group, width)
        task = asyncio.create_task(work(ticket))
        # Also if it is cancelled before it has begun.
        task.add_done_callback(lambda _: self.turns.leave(ticket))
        return task

    async def _solve(
        self,
        target: Target,
        find_memory: Callable[[], GoalMemory | None],
        request: GoalRequest,
        ticket: Ticket,
    ) -> Result | None:
        effort, timeout = request.effort, target.settings.timeout
        if not ticket.turn.done():
            request.on_progress(None)
        await ticket.turn
        request.on_progress(_REACHING)
        await target.reach()
        self.turns.loaded(ticket)
        memory = find_memory()
        if best := await _still_holding(target, memory, request):
            request.on_result(best)
            return best
        tried = 0.0
        failure = await memory.failure() if memory and not request.afresh else None
        if failure and effort.builds_on(failure, timeout):
            record = failure.result
            if best := await target.recheck([record]) if record.script else record:
                tried = failure.seconds
                request.on_result(best)
        while best is None or effort.goes_on(best):
            if (effort.rank(tried), tried) != (ticket.rank, ticket.tried):
                request.on_progress(None)
                await self.turns.again(ticket, effort.rank(tried), tried)
                self.turns.loaded(ticket)
            if not (share := effort.share(tried, timeout)):
                break
            request.on_progress("searching")
            result = await target.search(share, ticket.rank.is_background, request.on_progress)
            best, tried = _better(best, result), share.seconds
            request.on_result(best)
            if memory:
                await memory.keep(Tried(tried, best))
        return best


class LiveService(ProvingService):
    """A goal joins the line only when the user's Isabelle has reached it, which may be never."""

    def solve(
        self,
        runner: Runner,
        theory: Theory,
        site: GoalSite,
        request: GoalRequest,
        width: Callable[[], int] | None = None,
    ) -> asyncio.Task[Result | None]:
        in_turn = partial(super().solve, runner, theory, site, request, width)

        async def reach_first() -> Result | None:
            request.on_progress(_REACHING)
            await runner.reach(theory, site)
            return await in_turn()

        return asyncio.create_task(reach_first())


async def _still_holding(
    target: Target, memory: GoalMemory | None, request: GoalRequest
) -> Result | None:
    stored = await memory.proofs(target.shown) if memory and not request.afresh else []
    own = [request.earlier] if request.earlier else []
    # A stored proof is worth more than a partial script of our own.
    is_proof = request.earlier and request.earlier.outcome is Outcome.PROVED
    candidates: dict[str | None, Result] = {}
    ranked: list[Result] = [*own, *stored] if is_proof else [*stored, *own]
    for earlier in ranked:
        candidates.setdefault(earlier.script, earlier)
    if not candidates:
        return None
    request.on_progress("checking an earlier script again")
    result = await target.recheck(list(candidates.values()))
    if result and memory and result.outcome is Outcome.PROVED and not await memory.has(result):
        await memory.keep(Tried(result.seconds, result))
    return result


def _better(before: Result | None, result: Result) -> Result:
    """A longer search that ends with nothing does not take away a partial script or an outline."""
    if not before or result.script or result.outcome is Outcome.REFUTED:
        return result
    if before.script:
        return replace(before, ran_out=result.ran_out)
    if before.outline and not result.outline and not result.mistake:
        return replace(result, outline=before.outline, assumes=before.assumes)
    return result
