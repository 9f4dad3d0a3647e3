"""Keeps the editor's picture up to date: diagnostics, lenses, progress and status."""

from collections.abc import Callable, Iterable, Sequence

from lsprotocol import types

from isabelle_psl.lsp.actions import workspace_edit
from isabelle_psl.lsp.board import GoalBoard
from isabelle_psl.lsp.diagnostics import diagnostics
from isabelle_psl.lsp.editor import Editor
from isabelle_psl.lsp.files import Files
from isabelle_psl.lsp.wording import activity_of, one_line, readable
from isabelle_psl.tasks import Timer
from isabelle_psl.theory import Edit

# Changes within this time go out together; a search reports thousands of steps.
_BATCH_SECONDS = 0.05


class Reporter:
    def __init__(
        self,
        editor: Editor,
        files: Files,
        boards: Callable[[], Iterable[GoalBoard]],
        is_starting: Callable[[], bool],
    ) -> None:
        self._editor, self._files = editor, files
        self._boards, self._is_starting = boards, is_starting
        self._timer = Timer(_BATCH_SECONDS, self._report)
        self._shown: dict[GoalBoard, tuple[object, object]] = {}
        self._failure: str | None = None
        self._isabelle_status = ""

    def changed(self) -> None:
        self._timer.start()

    def isabelle_says(self, status: str) -> None:
        self._isabelle_status = status
        self._timer.start()

    def failed(self, message: str | None) -> None:
        """Every goal meets the same failure; the user hears of it once."""
        if message and message != self._failure:
            self._editor.show(message, types.MessageType.Error)
        self._failure = message
        self._timer.start()

    def warned(self, message: str) -> None:
        self._editor.show(message, types.MessageType.Warning)

    def informed(self, message: str) -> None:
        self._editor.show(message)

    def write_proofs(self, board: GoalBoard, edits: Sequence[Edit]) -> None:
        if edits:
            versioned = self._editor.has_versioned_edits
            edit = workspace_edit([(board.buffer, edits)], versioned=versioned)
            self._editor.apply("Insert all found proofs", edit)

    def close(self) -> None:
        self._timer.close()

    def _report(self) -> None:
        boards = list(self._boards())
        before, self._shown = self._shown, {}
        lenses_changed = False
        for board in boards:
            analysis = self._files.analysis(board.buffer)
            goals = board.goals.values()
            findings = (board.buffer, analysis.problems, board.problems, [g.result for g in goals])
            states = [(g.offer, g.halted, not g.task, g.activity is None) for g in goals]
            old_findings, old_states = before.get(board, (None, states))
            if findings != old_findings:
                buffer = board.buffer
                self._editor.publish(buffer.uri, buffer.version, diagnostics(board, analysis))
            lenses_changed |= states != old_states or (board not in before and bool(states))
            self._shown[board] = (findings, states)
        if lenses_changed:
            self._editor.refresh_lenses()
        self._report_status(boards)

    def _report_status(self, boards: list[GoalBoard]) -> None:
        goals = [(board, goal) for board in boards for goal in board.goals.values()]
        running = [(board, goal) for board, goal in goals if goal.task]
        proved = sum(goal.is_proved for _, goal in goals)
        state, message = ("error", self._failure) if self._failure else ("idle", "")
        if running and self._is_starting():
            state, message = "starting", self._isabelle_status or "Starting Isabelle"
        elif running:
            board, goal = next((pair for pair in running if pair[1].activity), running[0])
            name = goal.site.name or f"line {goal.site.line}"
            state = "searching"
            message = one_line(readable(board, f"{name}: {activity_of(goal)}"))
        message = message.replace("](", "] (")  # no links out of a theory's text
        self._editor.show_progress(message if running else None)
        self._editor.send_status(
            {
                "state": state,
                "message": message,
                "running": len(running),
                "proved": proved,
                "open": len(goals) - proved,
            }
        )
