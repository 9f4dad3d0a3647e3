"""Work in the background: kept alive, and its failures logged."""

import asyncio
import logging
from collections.abc import Callable, Coroutine
from typing import Any

logger = logging.getLogger(__name__)


class Tasks:
    def __init__(self) -> None:
        self._tasks: set[asyncio.Task[None]] = set()

    def start(self, work: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._finished)
        return task

    def _finished(self, task: asyncio.Task[None]) -> None:
        self._tasks.discard(task)
        if not task.cancelled() and (error := task.exception()):
            logger.error("A background task failed", exc_info=error)

    def stop(self) -> None:
        for task in self._tasks:
            task.cancel()

    async def cancel(self) -> None:
        self.stop()
        await self.join()

    async def finished(self) -> None:
        """Unlike `join`, cancelling this leaves them running."""
        if self._tasks:
            await asyncio.wait(self._tasks)

    async def join(self) -> None:
        await asyncio.gather(*self._tasks, return_exceptions=True)


class Timer:
    """Calls an action once, a little later."""

    def __init__(self, seconds: float, action: Callable[[], None]) -> None:
        self._seconds, self._action = seconds, action
        self._handle: asyncio.TimerHandle | None = None
        self._closed = False

    def start(self) -> None:
        """A timer that is running goes on."""
        if self._handle is None and not self._closed:
            self._handle = asyncio.get_running_loop().call_later(self._seconds, self._fire)

    def restart(self) -> None:
        self.cancel()
        self.start()

    def cancel(self) -> None:
        if self._handle:
            self._handle.cancel()
        self._handle = None

    def close(self) -> None:
        self.cancel()
        self._closed = True

    def _fire(self) -> None:
        self._handle = None
        self._action()
