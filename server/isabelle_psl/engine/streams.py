"""Several lazy sequences, advanced at once."""

import asyncio
from collections.abc import AsyncGenerator, Callable, Iterable
from typing import Any, Generic, Self, TypeVar

T = TypeVar("T")
Stream = AsyncGenerator[T, None]


async def stream_of(items: Iterable[T]) -> Stream[T]:
    for item in items:
        yield item


class Merge(Generic[T]):
    """The items of the streams from `sources` as they arrive, `width()` streams at a time.

    A stream is not advanced while its last item is being used. Leaving the block stops them all.
    """

    def __init__(self, sources: Stream[Stream[T]], width: Callable[[], int]) -> None:
        self._sources = sources
        self._width = width
        self._more_sources = True
        self._running: dict[asyncio.Future[Any], Stream[Any]] = {}
        self._latest: Stream[T] | None = None

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.stop_others()
        if self._latest:
            await self._latest.aclose()

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> T:
        if self._latest:
            self._advance(self._latest)
            self._latest = None
        while True:
            fetching = self._sources in self._running.values()
            if self._more_sources and not fetching and len(self._running) < self._width():
                self._advance(self._sources)
            if not self._running:
                raise StopAsyncIteration
            await asyncio.wait(self._running, return_when=asyncio.FIRST_COMPLETED)
            task = next(task for task in self._running if task.done())
            stream = self._running.pop(task)
            try:
                item = task.result()
            except StopAsyncIteration:
                self._more_sources &= stream is not self._sources
                continue
            if stream is self._sources:
                self._advance(item)
            else:
                self._latest = stream
                result: T = item
                return result

    def start_no_more(self) -> None:
        self._more_sources = False

    async def stop_others(self) -> None:
        """Leaves only the stream that gave the last item."""
        self.start_no_more()
        running, self._running = self._running, {}
        for task in running:
            task.cancel()
        await asyncio.gather(*running, return_exceptions=True)
        for stream in (*running.values(), self._sources):
            await stream.aclose()

    def _advance(self, stream: Stream[Any]) -> None:
        self._running[asyncio.ensure_future(anext(stream))] = stream
