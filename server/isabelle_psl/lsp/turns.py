"""Which search may start. Time limits run from the start, so too many at once would all fail."""

import asyncio
from collections import Counter, deque
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from enum import IntEnum


class Rank(IntEnum):
    URGENT = 0
    """Asked for, or just typed: never waits."""
    TYPED = 1
    RECHECK = 2
    CHEAP = 3
    DEAR = 4

    @property
    def is_background(self) -> bool:
        """Starts only when nothing of a higher rank runs or waits."""
        return self >= Rank.CHEAP


class Turns:
    def __init__(self) -> None:
        self._running: Counter[Rank] = Counter()
        self._waiting: dict[Rank, deque[tuple[asyncio.Future[None], int]]] = {
            rank: deque() for rank in Rank
        }

    @asynccontextmanager
    async def take(self, rank: Rank, limit: int) -> AsyncIterator[None]:
        """`limit` is how many of this rank may run at once."""
        loop = asyncio.get_running_loop()
        turn: asyncio.Future[None] = loop.create_future()
        self._waiting[rank].append((turn, limit))
        # Not at once: searches that were started together must all be in line first.
        loop.call_soon(self._admit)
        try:
            await turn
            yield
        finally:
            if turn.done() and not turn.cancelled():
                self._running[rank] -= 1
            turn.cancel()
            loop.call_soon(self._admit)

    def _admit(self) -> None:
        busy = False
        for rank, line in self._waiting.items():
            if busy and rank.is_background:
                return
            while line:
                turn, limit = line[0]
                if not turn.cancelled():
                    if rank is not Rank.URGENT and self._running[rank] >= limit:
                        break
                    self._running[rank] += 1
                    turn.set_result(None)
                line.popleft()
            busy = busy or self._running[rank] > 0
