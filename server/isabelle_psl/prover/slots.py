"""Lets as many requests run in Isabelle as there are cores."""

import asyncio
from collections import deque
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import asynccontextmanager, contextmanager

_GiveBack = Callable[[], None]
_Line = deque[asyncio.Future[_GiveBack]]


class Slots:
    """First come, first served, but background work only gets what foreground work leaves."""

    def __init__(self, count: int) -> None:
        self.count = count
        self._free = count
        self._searches = {False: 0, True: 0}
        self._waiting: dict[bool, _Line] = {False: deque(), True: deque()}
        self._has_spare = True
        self._waiting_for_spare: _Line = deque()

    def share(self, background: bool) -> int:
        """How many slots one search can count on."""
        rivals = self._searches[False] + (self._searches[True] if background else 0)
        return max(1, self.count // max(1, rivals))

    @contextmanager
    def searching(self, background: bool) -> Iterator[None]:
        self._searches[background] += 1
        try:
            yield
        finally:
            self._searches[background] -= 1

    @asynccontextmanager
    async def taken(self, background: bool, is_awaited: bool = False) -> AsyncIterator[None]:
        """Work that the holders of all slots may be waiting for has a spare one."""
        give_back: _GiveBack = self._give_back
        # Foreground work may overdraw by one, so that it never waits for a long background step.
        if self._free > 0 or (self._free == 0 and not background and self._searches[True]):
            self._free -= 1
        elif is_awaited and self._has_spare:
            self._has_spare, give_back = False, self._give_back_spare
        else:
            lines = [self._waiting[background], *[self._waiting_for_spare] * is_awaited]
            give_back = await _turn_in(lines)
        try:
            yield
        finally:
            give_back()

    def _give_back(self) -> None:
        for background in (False, True) if self._free >= 0 else (False,):
            if _handed_on(self._waiting[background], self._give_back):
                return
        self._free += 1

    def _give_back_spare(self) -> None:
        self._has_spare = not _handed_on(self._waiting_for_spare, self._give_back_spare)


async def _turn_in(lines: list[_Line]) -> _GiveBack:
    turn: asyncio.Future[_GiveBack] = asyncio.get_running_loop().create_future()
    for line in lines:
        line.append(turn)
    try:
        return await turn
    except asyncio.CancelledError:
        if turn.done() and not turn.cancelled():
            turn.result()()
        raise


def _handed_on(line: _Line, give_back: _GiveBack) -> bool:
    while line:
        if not (turn := line.popleft()).done():
            turn.set_result(give_back)
            return True
    return False
