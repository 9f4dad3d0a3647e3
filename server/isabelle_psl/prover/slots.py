"""Lets as many requests run in Isabelle as there are cores."""

import asyncio
from collections import deque
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager


class Slots:
    """First come, first served, but background work only gets what foreground work leaves."""

    def __init__(self, count: int) -> None:
        self.count = count
        self._free = count
        self._searches = {False: 0, True: 0}
        self._waiting: dict[bool, deque[asyncio.Future[None]]] = {False: deque(), True: deque()}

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
    async def taken(self, background: bool) -> AsyncIterator[None]:
        # Foreground work may overdraw by one, so that it never waits for a long background step.
        if self._free > 0 or (self._free == 0 and not background and self._searches[True]):
            self._free -= 1
        else:
            await self._wait(background)
        try:
            yield
        finally:
            self._give_back()

    async def _wait(self, background: bool) -> None:
        turn = asyncio.get_running_loop().create_future()
        self._waiting[background].append(turn)
        try:
            await turn
        except asyncio.CancelledError:
            if turn.done() and not turn.cancelled():
                self._give_back()
            raise

    def _give_back(self) -> None:
        for background in (False, True) if self._free >= 0 else (False,):
            while self._waiting[background]:
                if not (turn := self._waiting[background].popleft()).done():
                    turn.set_result(None)
                    return
        self._free += 1
