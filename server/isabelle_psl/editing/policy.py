"""When the goals of a buffer are searched, checked again and given their proofs, in any editor."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, Generic, TypeVar

from isabelle_psl.editing.board import B, Board, TextVersion
from isabelle_psl.editing.tracking import Reason, TrackedGoal
from isabelle_psl.editing.work import EditorRunner, Listener, Work
from isabelle_psl.proving.service.service import ProvingService
from isabelle_psl.settings import Settings
from isabelle_psl.theory.proofs import PassingProof

K = TypeVar("K", bound=Board[Any])


class Policy(ABC, Generic[B, K]):
    """A front end says what has happened, and which settings hold for the board."""

    def __init__(
        self,
        runner: EditorRunner,
        listener: Listener[B],
        service: type[ProvingService] = ProvingService,
    ) -> None:
        self._listener = listener
        self._work = Work(runner, self._open_texts, listener, self._insert_if_due, service)

    @abstractmethod
    def _open_texts(self) -> Iterable[TextVersion]: ...

    @abstractmethod
    def _is_open(self, board: K) -> bool: ...

    @abstractmethod
    def _find_failures(self, board: K, settings: Settings) -> None:
        """If there is a reason to. Each editor has its own signs of a failing proof."""

    @abstractmethod
    def _warm_up(self, board: K, settings: Settings) -> None: ...

    def _is_searchable(self, board: K, goal: TrackedGoal) -> bool:
        return True

    def _search(self, board: K, goal: TrackedGoal, settings: Settings, near: bool) -> None:
        self._work.search(board, goal, settings, near)

    def on_pause(
        self,
        board: K,
        settings: Settings,
        near: TrackedGoal | None,
        searches_near: bool = False,
    ) -> None:
        """Takes up what typing has added or interrupted, and what the store has.

        `near` is the goal that the user is working on. A hole there is searched if `searches_near`.
        """
        for goal in self._idle(board):
            if goal.wanted is None and not goal.halted:
                is_typed = goal.site.command or (searches_near and goal is near)
                if is_typed and settings.search_while_typing:
                    goal.want(Reason.TYPED)
                elif goal.earlier:
                    goal.want(Reason.MOVED)
            if goal.wanted:
                self._search(board, goal, settings, near=goal is near)
        if not board.finding:
            self._find_failures(board, settings)
        self.check_rest(board, settings)
        if settings.search_while_typing or settings.prove_on_save:
            self._warm_up(board, settings)
            if settings.store and not board.recalled:
                board.recalled = True
                self._work.tasks.start(self._offer_stored(board, settings))

    def on_save(self, board: K, settings: Settings) -> None:
        if settings.prove_on_save:
            board.writes_when_done = settings.write_on_save
            self.prove_rest(board, settings)
            board.wants_repairs = settings.repair
            self._find_failures(board, settings)
            self._insert_if_due(board)

    def on_settings(self, board: K, settings: Settings) -> bool:
        """Whether they differ from its last ones so that no result can be taken for granted."""
        before, board.settings = board.settings, settings
        if before and deciding(before) != deciding(settings):
            board.invalidate()
            return True
        if before and settings.timeout > before.timeout:
            for goal in board.goals.values():
                goal.forget_failure()
        return False

    def ask(self, board: K, goal: TrackedGoal, settings: Settings, strategy: str | None) -> None:
        goal.ask_for(strategy)
        self._search(board, goal, settings, near=True)

    def improve(self, board: K, offset: int, settings: Settings, aims: tuple[str, ...]) -> None:
        self.ask(board, board.take_proof(offset, aims), settings, None)

    def prove_rest(self, board: K, settings: Settings) -> None:
        for goal in board.goals.values():
            goal.search_after_all()
        for goal in self._idle(board):
            goal.want(Reason.SAVED)
            self._search(board, goal, settings, near=False)

    def check_rest(self, board: K, settings: Settings) -> None:
        for goal in board.goals.values():
            if goal.needs_check and not goal.halted:
                self._work.check_rest(board, goal, settings)
                self._listener.changed()

    def insert_all(self, board: K) -> bool:
        """As soon as no proof is being checked again. False if there is none to wait for."""
        if not (board.insertable() or any(g.is_being_checked for g in board.goals.values())):
            return False
        board.inserts_when_checked = True
        self._insert_if_due(board)
        return True

    def stop(self, boards: Iterable[K]) -> None:
        for board in boards:
            board.stop()
        self._listener.changed()

    def _idle(self, board: K) -> list[TrackedGoal]:
        goals = (goal for goal in board.goals.values() if not (goal.task or goal.result))
        # A proof is improved only when that is asked for.
        goals = (goal for goal in goals if not isinstance(goal.site, PassingProof))
        return [goal for goal in goals if self._is_searchable(board, goal)]

    def _insert_if_due(self, board: Board[B]) -> None:
        goals = board.goals.values()
        is_asked = board.inserts_when_checked and not any(goal.is_being_checked for goal in goals)
        is_over = board.writes_when_done and not any(goal.wanted or goal.task for goal in goals)
        if is_asked or is_over:
            board.inserts_when_checked = board.writes_when_done = False
            if (proved := board.insertable(unasked=not is_asked)) and board.latest:
                self._work.insert_all(board, proved, board.latest.settings)

    async def _offer_stored(self, board: K, settings: Settings) -> None:
        """What the night has found is there in the morning, without a search."""
        text = board.buffer
        sites = set(await self._work.service.sites_with_proofs(board.theory(settings)))
        if board.buffer is not text or board.settings != settings:
            board.recalled = False
        elif self._is_open(board):
            for goal in self._idle(board):
                if goal.site in sites and not (goal.wanted or goal.halted):
                    goal.want(Reason.MOVED)
                    self._search(board, goal, settings, near=False)


def deciding(settings: Settings) -> Settings:
    """Without those whose change leaves every proof as it is."""
    return replace(
        settings,
        timeout=Settings.timeout,
        search_while_typing=True,
        prove_on_save=True,
        write_on_save=False,
        repair=True,
    )
