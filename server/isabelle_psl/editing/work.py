"""Hands the goals of a buffer to the proving service, and its answers back to them."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Generic, Protocol

from isabelle_psl.editing.board import B, Board, TextVersion
from isabelle_psl.editing.tracking import Reason, TrackedGoal
from isabelle_psl.errors import PslError
from isabelle_psl.proving.model.effort import CheapThenDear, Effort, Once, Rank
from isabelle_psl.proving.model.runner import Lost, Runner, Theory, Unloadable
from isabelle_psl.proving.service.edits import (
    Change,
    Offer,
    checked_change,
    checked_offer,
    near_offer,
)
from isabelle_psl.proving.service.service import GoalRequest, ProvingService
from isabelle_psl.result import Outcome, Result
from isabelle_psl.settings import Settings
from isabelle_psl.tasks import Tasks
from isabelle_psl.theory import Edit, SymbolTable
from isabelle_psl.theory.commands import theorem_around

logger = logging.getLogger(__name__)


class EditorRunner(Runner, Protocol):
    def symbols(self, settings: Settings) -> SymbolTable: ...


class Listener(Protocol[B]):
    def changed(self) -> None: ...

    def failed(self, message: str | None) -> None:
        """None says that all is well again."""

    def warned(self, message: str) -> None: ...

    def informed(self, message: str) -> None: ...

    def write_proofs(self, board: Board[B], edits: Sequence[Edit]) -> None: ...


class Work(Generic[B]):
    """`on_done` is told whenever the work on a goal has ended."""

    def __init__(
        self,
        runner: EditorRunner,
        open_theories: Callable[[], Iterable[TextVersion]],
        listener: Listener[B],
        on_done: Callable[[Board[B]], None],
        service: type[ProvingService] = ProvingService,
    ) -> None:
        self.service = service(listener.warned)
        self.tasks = Tasks()
        self._runner, self._open_theories = runner, open_theories
        self._listener, self._on_done = listener, on_done

    def search(self, board: Board[B], goal: TrackedGoal, settings: Settings, near: bool) -> None:
        """`near` says that it is the goal which the user is working on."""
        with suppress(PslError):  # a missing Isabelle is the search's to report
            board.symbols = self._runner.symbols(settings)

        def progress(activity: str | None) -> None:
            if goal.task is task:
                goal.progress(activity)
                self._listener.changed()

        request = GoalRequest(
            _effort(goal, near), goal.strategy, goal.earlier, goal.afresh, progress
        )
        solving = self.service.solve(self._runner, board.theory(settings), goal.site, request)
        task = self.tasks.start(self._await(board, goal, settings, solving, request.effort))
        task.add_done_callback(lambda _: solving.cancel())
        goal.begin(task)
        self._listener.changed()

    def find_failures(
        self,
        board: Board[B],
        settings: Settings,
        on_found: Callable[[], None],
        asked_at: int | None = None,
        none: str = "",
    ) -> None:
        """Those in the theorem at `asked_at` are searched at once. Says `none` if none is there.

        `on_found` is called when they are goals of the board, and before any is searched.
        """

        async def find() -> None:
            try:
                sites = (await finding).sites
            except PslError as error:
                if none:
                    self._listener.warned(str(error))
                return
            goals, is_any = board.take_failures(sites), False
            for goal in goals:
                if asked_at is not None and first <= goal.site.start < last:
                    goal.ask_for(None)
                elif board.wants_repairs and not (goal.wanted or goal.result):
                    goal.want(Reason.SAVED)
                elif goal.earlier and not goal.wanted:
                    goal.want(Reason.MOVED)
                is_any |= asked_at is None or goal.wanted is Reason.ASKED
            if none and not is_any:
                self._listener.warned(none)
            board.finding = None
            on_found()
            for goal in goals:
                if goal.wanted and not (goal.task or goal.result):
                    self.search(board, goal, settings, near=False)
            self._listener.changed()

        if board.finding:
            board.finding.cancel()
        first, last = theorem_around(board.buffer.text, board.buffer.keywords, asked_at or 0)
        rank = Rank.URGENT if none else Rank.DEAR
        finding = self.service.failures(self._runner, board.theory(settings), rank)
        board.finding = self.tasks.start(find())
        board.finding.add_done_callback(lambda _: finding.cancel())

    def warm_up(self, board: Board[B], settings: Settings) -> None:
        """Starts Isabelle and loads the theory up to its first goal, ahead of any search."""

        async def reach(theory: Theory) -> None:
            with suppress(PslError):  # that is the search's to report
                await self._runner.reach(theory, theory.sites[0])

        if (theory := board.theory(settings)).sites:
            self.tasks.start(reach(theory))

    def check_rest(self, board: Board[B], goal: TrackedGoal, settings: Settings) -> None:
        async def check(theory: Theory, near: Offer) -> None:
            drafts = self._unsaved(theory)
            goal.checked(
                await checked_offer(self._runner, theory, goal.site, near, drafts, board.spelled)
            )
            self._listener.changed()
            self._on_done(board)

        if goal.offer and goal.needs_check and not goal.task:
            goal.begin(self.tasks.start(check(board.theory(settings), goal.offer)))

    def insert_all(self, board: Board[B], goals: Sequence[TrackedGoal], settings: Settings) -> None:
        async def check_and_insert(theory: Theory) -> None:
            results = {goal.site: goal.result for goal in goals if goal.result}
            others = {path: Change(text) for path, text in self._unsaved(theory).items()}
            change = await checked_change(self._runner, theory, results, others, board.spelled)
            for site, result in change.withheld.items():
                self._listener.warned(f"The proof on line {site.line}: {result.message}")
            self._listener.write_proofs(board, change.edits)

        if (edits := board.independent_edits(goals)) is not None:
            self._listener.write_proofs(board, edits)
        elif not board.inserting or board.inserting.done():
            board.inserting = self.tasks.start(check_and_insert(board.theory(settings)))

    async def _await(
        self,
        board: Board[B],
        goal: TrackedGoal,
        settings: Settings,
        solving: Awaitable[Result | None],
        effort: Effort,
    ) -> None:
        result, offer, failure, is_loaded = None, None, None, True
        try:
            if (result := await solving) and goal.task is asyncio.current_task():
                theory = board.theory(settings)
                offer = await near_offer(self._runner, theory, goal.site, result, board.spelled)
        except (Unloadable, Lost) as error:
            result, is_loaded = Result(Outcome.ERROR, message=str(error)), False
        except PslError as error:
            failure = str(error)
        except Exception as error:
            logger.exception("The work on line %d failed", goal.site.line)
            failure = f"Internal error: {error!r}"
        # A cancelled search may still end with an answer, which is for a text that is gone.
        if goal.task is not asyncio.current_task():
            return
        theory = board.theory(settings)
        if failure:
            goal.halt("Isabelle is not available")
        elif not result and goal.wanted is Reason.SAVED and type(effort) is Effort:
            # The file was saved while its earlier script was checked.
            return self.search(board, goal, settings, near=False)
        else:
            goal.found(offer or (Offer(result) if result else None))
            self.check_rest(board, goal, settings)
            if result and is_loaded and not goal.is_proved and not board.checking:
                board.checking = self.tasks.start(self._fetch_problems(board, theory))
        self._listener.failed(failure)
        self._listener.changed()
        self._on_done(board)

    async def _fetch_problems(self, board: Board[B], theory: Theory) -> None:
        with suppress(PslError):
            board.problems = await self._runner.problems(theory)
            self._listener.changed()

    def _unsaved(self, theory: Theory) -> dict[Path, str]:
        """Importers count as they stand in the editor. Imports are read from the disk."""
        imports = theory.development.needed_by(theory.path)
        return {b.path: b.text for b in self._open_theories() if b.path not in imports}


def _effort(goal: TrackedGoal, near: bool) -> Effort:
    match goal.wanted:
        case Reason.ASKED:
            return Once(Rank.URGENT)
        case Reason.TYPED:
            return Once(Rank.URGENT if near else Rank.NORMAL)
        case Reason.SAVED:
            return CheapThenDear()
    return Effort()
