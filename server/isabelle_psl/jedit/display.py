"""All that the user sees of the work: the marks, the status bar, and the proofs that go in."""

import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from isabelle_psl.editing.board import Board
from isabelle_psl.jedit.marks import Marks
from isabelle_psl.jedit.texts import JEditBoard, JEditText
from isabelle_psl.jedit.wire import Plugin
from isabelle_psl.jedit.wording import status_of
from isabelle_psl.tasks import Timer
from isabelle_psl.theory import Edit

_STATUS_SECONDS = 0.3
_NOTICE_SECONDS = 5.0


class Display:
    def __init__(
        self, plugin: Plugin, boards: Mapping[Path, JEditBoard], address: Callable[[], str]
    ) -> None:
        self.marks = Marks(plugin)
        self.in_view: Path | None = None
        """The theory that the status bar is about."""
        self._plugin, self._boards, self._address = plugin, boards, address
        self._marking = Timer(0, self._show_marks)
        self._reporting = Timer(_STATUS_SECONDS, self._show_status)
        self._status, self._notice_ends = "", 0.0

    def changed(self) -> None:
        self._marking.start()
        self._reporting.start()

    def failed(self, message: str | None) -> None:
        if message:
            self.informed(message)

    def warned(self, message: str) -> None:
        self.informed(message)

    def informed(self, message: str) -> None:
        self._notice_ends = time.monotonic() + _NOTICE_SECONDS
        self._plugin.send("status", " ".join(message.split()))

    def write_proofs(self, board: Board[JEditText], edits: Sequence[Edit]) -> None:
        if edits:
            self._plugin.send(*board.buffer.replacement(edits))

    def _show_marks(self) -> None:
        self.marks.show(self._boards.values(), self._address())

    def _show_status(self) -> None:
        board = self._boards.get(self.in_view) if self.in_view else None
        status = board.spelled(status_of(list(board.goals.values()))) if board else ""
        if status != self._status and time.monotonic() < self._notice_ends:
            self._reporting.start()
        elif status != self._status:
            self._status = status
            self._plugin.send("status", status)
