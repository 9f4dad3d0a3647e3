"""What a command is doing, on standard error."""

import sys
import threading
import time
from collections.abc import Hashable
from typing import Self

from rich.console import Console
from rich.progress import Progress, SpinnerColumn, TaskID, TextColumn, TimeElapsedColumn
from rich.table import Column
from rich.text import Text

from isabelle_psl.cli.text import printable

_QUIET_SECONDS = 15.0


class Activity:
    """Live lines on a terminal. Elsewhere, a line now and then for as long as Isabelle loads."""

    def __init__(self, quiet_seconds: float = _QUIET_SECONDS) -> None:
        self.console = Console(stderr=True, soft_wrap=True, highlight=False)
        text = TextColumn("{task.description}", markup=False, table_column=Column(no_wrap=True))
        self._progress = Progress(
            SpinnerColumn(),
            TimeElapsedColumn(),
            text,
            console=self.console,
            transient=True,
            redirect_stdout=sys.stdout.isatty(),
            disable=not self.console.is_terminal,
        )
        self._lines: dict[Hashable, TaskID] = {}
        self._status = ""
        self._quiet_seconds, self._has_ended = quiet_seconds, threading.Event()

    def __enter__(self) -> Self:
        if self.console.is_terminal:
            self._progress.start()
        else:
            self._has_ended = threading.Event()
            threading.Thread(target=self._tell, args=(self._has_ended,), daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._has_ended.set()
        if self.console.is_terminal:
            self._progress.stop()

    def _tell(self, has_ended: threading.Event) -> None:
        """By the clock, since Isabelle is silent while it checks the proofs of a long theory."""
        started = time.monotonic()
        while not has_ended.wait(self._quiet_seconds):
            if status := self._status:
                line = f"After {time.monotonic() - started:.0f} s: {status}"
                self.console.print(Text(printable(line)))

    def show(self, key: Hashable, text: str) -> None:
        if not self.console.is_terminal:
            return
        line = printable(text.replace("\n", " "))[: max(20, self.console.width - 12)]
        if key not in self._lines:
            self._lines[key] = self._progress.add_task(line)
        self._progress.update(self._lines[key], description=line)

    def status(self, message: str) -> None:
        """What Isabelle is loading."""
        self._status = message
        self.show("status", f"Isabelle: {message}")

    def hide(self, key: Hashable) -> None:
        if key == "status":
            self._status = ""
        if key in self._lines:
            self._progress.remove_task(self._lines.pop(key))

    def clear(self) -> None:
        for key in ("status", *self._lines):
            self.hide(key)

    def warn(self, message: str) -> None:
        self.console.print(Text(printable(message), style="yellow"))
