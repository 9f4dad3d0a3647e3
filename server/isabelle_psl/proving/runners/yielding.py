"""In the user's own Isabelle, our work has only the time that the user's leaves."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Coroutine
from typing import Any, TypeVar

T = TypeVar("T")
UsersWork = Callable[[], Awaitable[frozenset[int]]]
"""Names the commands that Isabelle is checking."""

_FIRST_LOOK_SECONDS = 0.02
_LOOK_SECONDS = 0.1
_LATE_LOOK_SECONDS = 0.25
# A proof may never end. After this long, the cores that it leaves are ours.
_PATIENCE_SECONDS = 5.0
# Isabelle takes up an edit a little later, and its automatic tools start after a second.
_RESPITE_SECONDS = 1.5


class Yielding:
    """Isabelle has no priorities between threads, so work is stopped and later begun again."""

    def __init__(
        self, patience: float = _PATIENCE_SECONDS, respite: float = _RESPITE_SECONDS
    ) -> None:
        self._patience, self._respite = patience, respite
        self._typing, self._resting = asyncio.Event(), asyncio.Event()
        self._resting.set()

    def typing(self) -> None:
        self._resting.clear()
        self._typing.set()

    def resting(self) -> None:
        self._typing.clear()
        self._resting.set()

    async def run(
        self, users_work: UsersWork, cores: int, work: Callable[[int], Coroutine[Any, Any, T]]
    ) -> T:
        """`work` is told how many cores it has."""
        respite = 0.0
        while True:
            lasting, respite = await self._calm(users_work, cores, respite), self._respite
            working = asyncio.create_task(work(cores - len(lasting)))
            tasks: list[asyncio.Task[Any]] = [
                working,
                asyncio.create_task(self._typing.wait()),
                asyncio.create_task(_new_work(users_work, lasting)),
            ]
            try:
                await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
                if working.done():
                    return working.result()
            finally:
                for task in tasks:
                    task.cancel()
                await asyncio.gather(*tasks, return_exceptions=True)

    async def _calm(self, users_work: UsersWork, cores: int, respite: float) -> frozenset[int]:
        """Waits for a calm that has lasted `respite`. Returns the commands not waited for."""
        known, since, pause = frozenset[int](), time.monotonic(), _FIRST_LOOK_SECONDS
        while True:
            if not self._resting.is_set():
                await self._resting.wait()
                since = time.monotonic()
            if (running := await users_work()) != known:
                known, since = running, time.monotonic()
            is_due = time.monotonic() - since >= (self._patience if running else respite)
            if is_due and len(running) < cores and self._resting.is_set():
                return running
            await asyncio.sleep(pause)
            pause = min(1.5 * pause, _LATE_LOOK_SECONDS)


async def _new_work(users_work: UsersWork, lasting: frozenset[int]) -> None:
    """Work that is seen only once is too short to be worth a new start."""
    sightings = 0
    while sightings < 2:
        await asyncio.sleep(_LOOK_SECONDS)
        sightings = sightings + 1 if await users_work() - lasting else 0
