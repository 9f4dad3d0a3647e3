"""Keeps one watched server running, and starts another when it is lost."""

import asyncio
import time
from collections.abc import Callable
from pathlib import Path

from isabelle_psl.prover.discovery import find_isabelle
from isabelle_psl.prover.faults import ProverFault
from isabelle_psl.prover.server import Server
from isabelle_psl.prover.watchdog import Watchdog

_FIRST_PAUSE_SECONDS = 0.5
_LONGEST_PAUSE_SECONDS = 30
# A server that lasted this long was not lost to the same cause as the one before it.
_HEALTHY_SECONDS = 600
# Servers that start at the same moment compete for Isabelle's list of servers.
_BUSY = "SQLITE_BUSY"
_STARTS_WHEN_BUSY = 5


class Supervisor:
    def __init__(
        self,
        isabelle: Path | None,
        memory_limit: float | None,
        on_status: Callable[[str], None],
        on_warning: Callable[[str], None],
    ) -> None:
        self._isabelle, self._memory_limit = isabelle, memory_limit
        self._on_status, self._on_warning = on_status, on_warning
        self._server: Server | None = None
        self._watchdog: asyncio.Task[None] | None = None
        self._pause = 0.0
        self._started = 0.0

    async def server(self) -> Server:
        """For one caller at a time."""
        starts = 0
        while not (self._server and self._server.alive):
            starts += 1
            try:
                await self._start()
            except ProverFault as fault:
                if _BUSY not in str(fault) or starts == _STARTS_WHEN_BUSY:
                    raise
            else:
                break
        assert self._server
        return self._server

    async def close(self) -> None:
        if self._watchdog:
            self._watchdog.cancel()
            await asyncio.gather(self._watchdog, return_exceptions=True)
        if self._server:
            await self._server.close()
        self._server = self._watchdog = None

    async def _start(self) -> None:
        if lost := self._server:
            await self.close()
            self._pause = next_pause(self._pause, time.monotonic() - self._started)
            if lost.failure:
                self._on_warning(f"{lost.failure}. Starting it again in {self._pause:g} s")
            await asyncio.sleep(self._pause)
        self._on_status("Starting Isabelle")
        self._started = time.monotonic()
        self._server = Server(find_isabelle(self._isabelle))
        await self._server.start()
        watchdog = Watchdog(self._server, self._memory_limit, self._on_warning)
        self._watchdog = asyncio.create_task(watchdog.run())


def next_pause(last: float, lifetime: float) -> float:
    if lifetime >= _HEALTHY_SECONDS:
        return _FIRST_PAUSE_SECONDS
    return min(_LONGEST_PAUSE_SECONDS, max(_FIRST_PAUSE_SECONDS, 2 * last))
