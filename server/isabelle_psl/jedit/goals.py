"""The policy for Isabelle/jEdit: its caret, its errors, and the states of its document."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from isabelle_psl.editing.policy import Policy
from isabelle_psl.editing.tracking import Reason, TrackedGoal
from isabelle_psl.errors import PslError
from isabelle_psl.jedit.display import Display
from isabelle_psl.jedit.marks import INSERT, INSERT_ENCLOSING, INSERT_LEMMAS, INSERT_OUTLINE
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
from isabelle_psl.theory.proofs import AIMS

_NO_GOAL = "There is no sorry, oops or search command at the caret, and no failing proof."


class OpenTheories(Policy[JEditText, JEditBoard]):
    def __init__(
        self, plugin: Plugin, logins: Sequence[str], isabelle: Installation, scratch: Path
    ) -> None:
        self.boards: dict[Path, JEditBoard] = {}
        self.states = DocumentStates(plugin, logins, self.boards, self._states_changed)
        self.display = Display(plugin, self.boards, lambda: self.states.address)
        self.runner = LiveRunner(
            self.states, isabelle, scratch, plan_in_isabelle, self._is_asked, self._suspects
        )
        super().__init__(self.runner, self.display, LiveService)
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
        board.wants_repairs = False
        board.errors = [error for error in board.errors if error < first]
        board.typed_at = board.asked_at = None
        board.follow(text, edits)
        self.states.forget(text.path, first)
        self._tell_others(text.path)

    def shown(self, board: JEditBoard, typed_at: TrackedGoal | None = None) -> None:
        self.display.in_view = board.buffer.path
        self.display.changed()
        self.on_pause(board, self._settings(board), typed_at, searches_near=True)

    def paused(self, board: JEditBoard, caret_units: int) -> None:
        if self._settings(board).search_while_typing:
            board.typed_at = board.buffer.offset(caret_units)
        self.shown(board, board.goal_at(caret_units))

    def erring(self, board: JEditBoard, errors: Sequence[int]) -> None:
        board.errors = errors
        self._find_failures(board, self._settings(board))

    def saved(self, board: JEditBoard) -> None:
        self.shown(board)
        self.on_save(board, self._settings(board))

    def prove(self, board: JEditBoard, caret_units: int) -> None:
        settings, goal = self._settings(board), board.goal_at(caret_units)
        if not (goal or settings.repair):
            raise PslError(_NO_GOAL)
        if not goal:
            board.asked_at = board.buffer.theorem_at(board.buffer.offset(caret_units))[0]
            return self._find_failures(board, settings)
        self.ask(board, goal, settings, None)

    def improve_at(self, board: JEditBoard, caret_units: int) -> None:
        settings, theorem = (
            self._settings(board),
            board.buffer.theorem_at(board.buffer.offset(caret_units)),
        )
        self.improve(board, theorem[0], settings, AIMS)

    def insert(self, board: JEditBoard, goal: TrackedGoal | None, action: str) -> None:
        if not goal:
            raise PslError(_NO_GOAL)
        if not (edits := goal.offer and _edits(goal.offer, action)):
            raise PslError(f"Line {goal.site.line}: {_why_not(goal, action)}")
        self.display.write_proofs(board, edits)

    def stop_all(self) -> None:
        self.stop(self.boards.values())
        for board in self.boards.values():
            board.typed_at = board.asked_at = None
            self.states.withdraw_unanswered(board.buffer.path)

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
        if self.on_settings(board, settings) or board.is_stale:
            self._start_over(board)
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

    def _warm_up(self, board: JEditBoard, settings: Settings) -> None:
        """The agent takes seconds to compile, which the first hole should not wait for."""

        async def begin() -> None:
            with suppress(PslError):  # the header is still being written
                await self.states.begun(board.buffer.path)
                self._is_warm = True

        if not self._is_warm:
            self._work.tasks.start(begin())

    def _is_open(self, board: JEditBoard) -> bool:
        return self.boards.get(board.buffer.path) is board

    def _open_texts(self) -> Iterator[JEditText]:
        return (board.buffer for board in self.boards.values())

    def _is_asked(self, path: Path, site: GoalSite) -> bool:
        goal = self.boards[path].goals.get(site.start) if path in self.boards else None
        return bool(goal and goal.wanted is Reason.ASKED)


def _edits(offer: Offer, action: str) -> Sequence[Edit]:
    if action == INSERT_LEMMAS:
        return offer.with_lemmas
    edits = {INSERT: offer.edit, INSERT_OUTLINE: offer.outline, INSERT_ENCLOSING: offer.enclosing}
    return list(filter(None, [edits.get(action)]))


def _why_not(goal: TrackedGoal, action: str) -> str:
    if action == INSERT_OUTLINE and not goal.task:
        return "There is no outline to insert."
    if goal.is_being_checked:
        return "The proof is being checked against the text as it is now."
    if not (goal.result and goal.result.script):
        return "The search is still running." if goal.task else "There is no proof to insert."
    if action == INSERT_LEMMAS:
        return "The proof has no lemmas that can go above the theorem."
    return goal.result.message or "The proof cannot stand in place of this hole."
