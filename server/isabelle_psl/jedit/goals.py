"""When the goals of jEdit's buffers are searched, checked again, and given their proofs."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from isabelle_psl.editing.board import Board
from isabelle_psl.editing.tracking import Reason, TrackedGoal
from isabelle_psl.editing.work import Work
from isabelle_psl.errors import PslError
from isabelle_psl.jedit.display import Display
from isabelle_psl.jedit.marks import INSERT, INSERT_LEMMAS, INSERT_OUTLINE
from isabelle_psl.jedit.states import DocumentStates
from isabelle_psl.jedit.strategies import plan_in_isabelle
from isabelle_psl.jedit.texts import JEditBoard, JEditText
from isabelle_psl.jedit.wire import Plugin
from isabelle_psl.prover.discovery import Installation
from isabelle_psl.proving.runners.live import LiveRunner
from isabelle_psl.proving.service.edits import Offer
from isabelle_psl.proving.service.service import LiveService
from isabelle_psl.settings import Settings, load_settings
from isabelle_psl.theory import Edit, GoalSite

_NO_GOAL = "There is no sorry, oops or search command at the caret, and no failing proof."


class OpenTheories:
    def __init__(
        self, plugin: Plugin, logins: Sequence[str], isabelle: Installation, scratch: Path
    ) -> None:
        self.boards: dict[Path, JEditBoard] = {}
        self.states = DocumentStates(plugin, logins, self.boards, self._states_changed)
        self.display = Display(plugin, self.boards, lambda: self.states.address)
        self.runner = LiveRunner(
            self.states, isabelle, scratch, plan_in_isabelle, self._is_asked, self._suspects
        )
        self._work = Work(self.runner, self._texts, self.display, self._insert_if_due, LiveService)
        self._is_warm = False

    def open(self, text: JEditText) -> None:
        if text.path in self.boards:
            self.close(self.boards[text.path])
        self.boards[text.path] = JEditBoard(text)
        self._tell_others(text.path)

    def close(self, board: JEditBoard) -> None:
        self._start_over(board)
        del self.boards[board.buffer.path]
        if board.latest:
            self._work.tasks.start(self.runner.release(board.latest))
        self._tell_others(board.buffer.path)

    def edited(self, board: JEditBoard, text: JEditText, edits: Sequence[Edit]) -> None:
        self.runner.yielding.typing()
        first = min(edit.start for edit in edits)
        board.inserts_when_checked = board.wants_repairs = False
        board.errors = [error for error in board.errors if error < first]
        board.typed_at = board.asked_at = None
        board.follow(text, edits)
        self.states.forget(text.path, first)
        self._tell_others(text.path)

    def shown(self, board: JEditBoard, typed_at: TrackedGoal | None = None) -> None:
        """Takes up what typing has added or interrupted, and what the store has."""
        self.display.in_view = board.buffer.path
        self.display.changed()
        settings = self._settings(board)
        for goal in _idle(board):
            if goal.wanted is None and not goal.halted:
                if settings.search_while_typing and (goal.site.command or goal is typed_at):
                    goal.want(Reason.TYPED)
                elif goal.earlier:
                    goal.want(Reason.MOVED)
            if goal.wanted:
                self._work.search(board, goal, settings, near=goal is typed_at)
        for goal in board.goals.values():
            if not goal.halted:
                self._work.check_rest(board, goal, settings)
        if not board.finding:
            self._find_failures(board, settings)
        if settings.search_while_typing or settings.prove_on_save:
            if not self._is_warm:
                self._work.tasks.start(self._warm_up(board))
            if settings.store and not board.recalled:
                board.recalled = True
                self._work.tasks.start(self._offer_stored(board, settings))

    def paused(self, board: JEditBoard, caret_units: int) -> None:
        if self._settings(board).search_while_typing:
            board.typed_at = board.buffer.offset(caret_units)
        self.shown(board, board.goal_at(caret_units))

    def erring(self, board: JEditBoard, errors: Sequence[int]) -> None:
        board.errors = errors
        self._find_failures(board, self._settings(board))

    def saved(self, board: JEditBoard) -> None:
        self.shown(board)
        settings = self._settings(board)
        if settings.prove_on_save:
            board.writes_when_done = settings.write_on_save
            for goal in board.goals.values():
                goal.search_after_all()
            for goal in _idle(board):
                goal.want(Reason.SAVED)
                self._work.search(board, goal, settings, near=False)
            board.wants_repairs = True
            self._find_failures(board, settings)
            self._insert_if_due(board)

    def prove(self, board: JEditBoard, caret_units: int) -> None:
        settings, goal = self._settings(board), board.goal_at(caret_units)
        if not (goal or settings.repair):
            raise PslError(_NO_GOAL)
        if not goal:
            board.asked_at = board.buffer.theorem_at(board.buffer.offset(caret_units))[0]
            return self._find_failures(board, settings)
        goal.ask_for(None)
        self._work.search(board, goal, settings, near=True)

    def insert(self, board: JEditBoard, goal: TrackedGoal | None, action: str) -> None:
        if not goal:
            raise PslError(_NO_GOAL)
        if not (edits := goal.offer and _edits(goal.offer, action)):
            raise PslError(f"Line {goal.site.line}: {_why_not(goal, action)}")
        self.display.write_proofs(board, edits)

    def insert_all(self, board: JEditBoard) -> None:
        if not (board.insertable() or any(map(_is_being_checked, board.goals.values()))):
            raise PslError("There is no proof to insert.")
        board.inserts_when_checked = True
        self._insert_if_due(board)

    def stop(self) -> None:
        for board in self.boards.values():
            board.writes_when_done = board.inserts_when_checked = False
            board.wants_repairs, board.typed_at, board.asked_at = False, None, None
            for task in filter(None, (board.inserting, board.finding)):
                task.cancel()
            for goal in board.goals.values():
                goal.stop()
            self.states.withdraw_unanswered(board.buffer.path)
        self.display.changed()

    async def end(self) -> None:
        await self._work.tasks.cancel()

    def _find_failures(self, board: JEditBoard, settings: Settings) -> None:
        def found() -> None:
            board.asked_at = None
            caret = -1 if board.typed_at is None else board.buffer.units(board.typed_at)
            if (goal := board.goal_at(caret)) and not (goal.wanted or goal.result or goal.halted):
                goal.want(Reason.TYPED)

        if settings.repair and board.suspects:
            none = "" if board.asked_at is None else _NO_GOAL
            self._work.find_failures(board, settings, found, board.asked_at, none)

    def _suspects(self, path: Path) -> list[int]:
        return self.boards[path].suspects if path in self.boards else []

    def _settings(self, board: JEditBoard) -> Settings:
        settings = load_settings(board.buffer.path, {}, on_warning=self.display.warned)
        if board.is_stale:
            self._start_over(board)
        elif board.latest and board.latest.settings != settings:
            for goal in board.goals.values():
                goal.forget_failure()
        return settings

    def _start_over(self, board: JEditBoard) -> None:
        board.invalidate()
        self.states.forget(board.buffer.path)
        self.display.changed()

    def _tell_others(self, changed: Path) -> None:
        """They take up their work when they are shown again."""
        changing = self.boards.get(changed)
        for path, board in self.boards.items():
            if path == changed or not self.states.has_any(path):
                continue
            if changed in board.imports:
                self._start_over(board)
            elif not changing or path in changing.imports:
                board.importers_changed()
        self.display.changed()

    def _states_changed(self, board: JEditBoard, until: int) -> None:
        for goal in board.goals.values():
            if goal.site.end >= until:
                goal.invalidate()
        self.states.forget(board.buffer.path, until - 1)
        self.display.changed()
        self.take_up()

    def take_up(self) -> None:
        """For the theory in view, after a change that was not made in it."""
        if self.display.in_view in self.boards:
            self.shown(self.boards[self.display.in_view])

    def _insert_if_due(self, done: Board[JEditText]) -> None:
        board, goals = self.boards[done.buffer.path], done.goals.values()
        is_asked = board.inserts_when_checked and not any(map(_is_being_checked, goals))
        is_over = board.writes_when_done and not any(goal.wanted or goal.task for goal in goals)
        if is_asked or is_over:
            board.inserts_when_checked = board.writes_when_done = False
            if (proved := board.insertable(unasked=not is_asked)) and board.latest:
                self._work.insert_all(board, proved, board.latest.settings)

    async def _warm_up(self, board: JEditBoard) -> None:
        """The agent takes seconds to compile, which the first hole should not wait for."""
        with suppress(PslError):  # the header is still being written
            await self.states.begun(board.buffer.path)
            self._is_warm = True

    async def _offer_stored(self, board: JEditBoard, settings: Settings) -> None:
        text = board.buffer
        sites = set(await self._work.service.sites_with_proofs(board.theory(settings)))
        if board.buffer is not text:
            board.recalled = False
        elif self.boards.get(text.path) is board:
            for goal in _idle(board):
                if goal.site in sites and not (goal.wanted or goal.halted):
                    goal.want(Reason.MOVED)
                    self._work.search(board, goal, settings, near=False)

    def _texts(self) -> Iterator[JEditText]:
        return (board.buffer for board in self.boards.values())

    def _is_asked(self, path: Path, site: GoalSite) -> bool:
        goal = self.boards[path].goals.get(site.start) if path in self.boards else None
        return bool(goal and goal.wanted is Reason.ASKED)


def _idle(board: JEditBoard) -> list[TrackedGoal]:
    return [goal for goal in board.goals.values() if not (goal.task or goal.result)]


def _is_being_checked(goal: TrackedGoal) -> bool:
    return not goal.halted and bool(goal.earlier or goal.needs_check or goal.wanted is Reason.MOVED)


def _edits(offer: Offer, action: str) -> Sequence[Edit]:
    if action == INSERT_LEMMAS:
        return offer.with_lemmas
    return list(filter(None, [offer.edit if action == INSERT else offer.outline]))


def _why_not(goal: TrackedGoal, action: str) -> str:
    if action == INSERT_OUTLINE and not goal.task:
        return "There is no outline to insert."
    if _is_being_checked(goal):
        return "The proof is being checked against the text as it is now."
    if not (goal.result and goal.result.script):
        return "The search is still running." if goal.task else "There is no proof to insert."
    if action == INSERT_LEMMAS:
        return "The proof has no lemmas that can go above the theorem."
    return goal.result.message or "The proof cannot stand in place of this hole."
