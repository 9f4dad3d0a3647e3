"""States of the user's document, each asked for by a print function that stays on its command."""

import asyncio
import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from isabelle_psl.jedit.texts import JEditBoard
from isabelle_psl.jedit.wire import Plugin
from isabelle_psl.prover.live import Reached, Renewed
from isabelle_psl.proving.model.runner import Unloadable
from isabelle_psl.theory import parse_header


@dataclass(frozen=True)
class _Wish:
    path: Path
    offset: int
    side: str
    until: int
    is_search: bool = False


class DocumentStates:
    """`on_change` is told from where on a theory has other states, though its text is the same."""

    def __init__(
        self,
        plugin: Plugin,
        logins: Sequence[str],
        boards: Mapping[Path, JEditBoard],
        on_change: Callable[[JEditBoard, int], None],
    ) -> None:
        self.address = ""
        """That of an agent which is connected."""
        self._plugin, self._logins = plugin, logins
        self._boards, self._on_change = boards, on_change
        self._keys = (f"state{number}" for number in itertools.count())
        self._wishes: dict[str, _Wish] = {}
        self._answers: dict[_Wish, asyncio.Future[Reached]] = {}

    async def before(self, path: Path, offset: int, until: int) -> Reached:
        return await self._state(_Wish(path, offset, "before", until))

    async def after(self, path: Path, offset: int, until: int, *, is_search: bool) -> Reached:
        return await self._state(_Wish(path, offset, "at", until, is_search))

    async def begun(self, path: Path) -> Reached | None:
        if path not in self._boards:
            return None
        header = parse_header(self._boards[path].buffer.text)
        return await self.after(path, header.start, header.end, is_search=False)

    def arrived(self, event: Reached | Renewed) -> None:
        if not (wish := self._wishes.get(event.key)):
            return
        answer, board = self._answers[wish], self._boards[wish.path]
        if answer.done() and answer.result().execution != event.execution:
            self._on_change(board, wish.until)
        elif not answer.done() and isinstance(event, Reached):
            self.address = event.address
            answer.set_result(replace(event, start=board.buffer.offset(event.start)))

    def has_any(self, path: Path) -> bool:
        """If not, nothing is known or under way in that theory."""
        return any(wish.path == path for wish in self._wishes.values())

    def forget(self, path: Path, edited_at: int = -1) -> None:
        """Those that an edit there may change. Isabelle then checks only what is in view."""
        for key, wish in list(self._wishes.items()):
            if wish.path == path and edited_at < wish.until:
                self._drop(key)

    def withdraw_unanswered(self, path: Path) -> None:
        for key, wish in list(self._wishes.items()):
            if wish.path == path and not self._answers[wish].done():
                self._drop(key)

    def _drop(self, key: str) -> None:
        self._answers.pop(self._wishes.pop(key)).cancel()
        self._plugin.send("detach", key)

    async def _state(self, wish: _Wish) -> Reached:
        if wish.path not in self._boards:
            raise Unloadable(f"{wish.path} is no longer open")
        if wish not in self._answers:
            key, buffer = next(self._keys), self._boards[wish.path].buffer
            self._wishes[key] = wish
            self._answers[wish] = asyncio.get_running_loop().create_future()
            place = (buffer.number, buffer.units(wish.offset), wish.side)
            waits = str(wish.is_search).lower()
            self._plugin.send("attach", key, *place, "psl_state", waits, *self._logins)
        return await asyncio.shield(self._answers[wish])
