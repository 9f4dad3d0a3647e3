"""The work on one goal: checking its earlier script again, then searching."""

from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from dataclasses import replace
from functools import partial

from isabelle_psl.engine.steps import Lifted
from isabelle_psl.errors import PslError
from isabelle_psl.lsp.goals import Goal, GoalBoard, Reason
from isabelle_psl.lsp.lifting import lifting_passes
from isabelle_psl.lsp.provers import Document, Provers
from isabelle_psl.lsp.recall import Recall
from isabelle_psl.lsp.turns import Rank, Turns
from isabelle_psl.prover.faults import ProverFault
from isabelle_psl.proving.result import Outcome, Result
from isabelle_psl.settings import Settings
from isabelle_psl.theory import GoalSite

CHEAP_SECONDS = 2.0


class Attempt:
    def __init__(
        self,
        board: GoalBoard,
        goal: Goal,
        settings: Settings,
        provers: Provers,
        turns: Turns,
        recall: Recall,
        on_change: Callable[[], None],
    ) -> None:
        self.document: Document | None = None
        self.text = ""
        """The text of `document`."""
        self._board, self._goal, self._settings = board, goal, settings
        self._recall = recall
        self._provers, self._turns, self._on_change = provers, turns, on_change

    async def run(self, *, urgent: bool) -> Result | None:
        """None if there was only an earlier script to check, and it no longer holds."""
        try:
            try:
                return await self._run(urgent)
            except ProverFault:
                if self.document is None:
                    raise
            # Isabelle died, perhaps long ago. Opening the theory again starts a new one.
            self._provers.lost(self.document)
            return await self._run(urgent)
        except ProverFault:
            raise
        except PslError as error:
            self.document = None
            return Result(Outcome.ERROR, message=str(error))

    async def _run(self, urgent: bool) -> Result | None:
        goal, settings = self._goal, self._settings
        key = self._recall.key(self._board.buffer, goal.site, settings, goal.strategy)
        stored = [] if goal.afresh else await self._recall.proofs(key, settings)
        own = [goal.earlier] if goal.earlier else []
        # A stored proof is worth more than a partial script of our own.
        is_proof = goal.earlier and goal.earlier.outcome is Outcome.PROVED
        result = await self._first_that_holds(own + stored if is_proof else stored + own, urgent)
        goal.earlier = None
        if not result and goal.wanted is not Reason.MOVED:
            result = await self._searched(urgent)
        if result and result.script not in (proof.script for proof in stored):
            await self._recall.keep(key, result)
        return result

    async def _first_that_holds(self, candidates: list[Result], urgent: bool) -> Result | None:
        tried = set()
        for earlier in candidates:
            if earlier.script in tried:
                continue
            tried.add(earlier.script)
            async with self._turn(Rank.URGENT if urgent else Rank.RECHECK) as (document, site):
                self._report("Checking the earlier script again")
                if result := await document.recheck(site, earlier):
                    return await self._with_lifting(result, earlier.lifted)
        return None

    async def _searched(self, urgent: bool) -> Result:
        goal, timeout = self._goal, self._settings.timeout
        if goal.wanted is not Reason.SAVED:
            return await self._search(Rank.URGENT if urgent else Rank.TYPED, timeout)
        cheap = await self._search(Rank.CHEAP, min(CHEAP_SECONDS, timeout))
        if timeout <= CHEAP_SECONDS or cheap.outcome not in (Outcome.TIMEOUT, Outcome.PARTIAL):
            return cheap
        dear = await self._search(Rank.DEAR, timeout)
        return cheap if cheap.script and dear.outcome is Outcome.TIMEOUT else dear

    async def _search(self, rank: Rank, timeout: float) -> Result:
        async with self._turn(rank) as (document, site):
            self._report("Checking the theory up to this goal")
            result = await document.prove(
                site,
                self._goal.strategy,
                timeout,
                background=rank.is_background,
                on_progress=self._report,
            )
            return await self._with_lifting(result, result.lifted)

    async def _with_lifting(self, result: Result, lifted: Lifted | None) -> Result:
        """The form with the lemmas above the theorem is kept only if it passes too."""
        buffer = self._board.buffer
        load = partial(self._provers.open_draft, buffer.path)
        passes = False
        if lifted and result.replaces_hole:
            self._report("Checking the lemmas above the theorem")
            with suppress(PslError):
                passes = await lifting_passes(buffer, self._goal.site, lifted, load)
        return replace(result, lifted=lifted if passes else None)

    @asynccontextmanager
    async def _turn(self, rank: Rank) -> AsyncIterator[tuple[Document, GoalSite]]:
        async with self._turns.take(rank, self._settings.jobs):
            buffer, site = self._board.buffer, self._goal.site
            self._report("Loading the theory")
            self.document, self._board.symbols = await self._provers.open(buffer, self._settings)
            self.text = buffer.text
            yield self.document, site
        self._report(None)

    def _report(self, activity: str | None) -> None:
        self._goal.activity = activity
        self._on_change()
