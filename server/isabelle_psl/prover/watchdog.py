"""Notices an Isabelle that is dead, frozen or too large, and ends it."""

import asyncio
from collections.abc import Awaitable, Callable, Iterable
from contextlib import suppress
from functools import partial
from typing import TypeVar

import psutil

from isabelle_psl.errors import PslError
from isabelle_psl.prover.channel import ML_STOPPED, Channel
from isabelle_psl.prover.guardian import is_living
from isabelle_psl.prover.server import MlProcess, Server, is_jvm, is_ml

T = TypeVar("T")

# Patience is counted in ticks, not by the clock: a machine that sleeps is not frozen.
_TICK_SECONDS = 1.0
_TICKS_STOPPED = 3
_TICKS_SILENT_AND_IDLE = 15
# A full garbage collection of a large heap stops every thread.
_TICKS_SILENT = 300
_TICKS_IGNORING_INTERRUPTS = 10
_IDLE_CPU_SECONDS = 0.005
_GIB = 2**30
_USUAL_SHARE_OF_MEMORY = 0.8
_SHARE_LEFT_FOR_PROVERS = 0.1


class Pulse:
    """Whether some processes answer a question, or at least compute."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.silent = 0
        self._stopped = self._idle = 0
        self._cpu = 0.0
        self._question: asyncio.Task[None] | None = None

    def ailment(
        self, processes: list[psutil.Process], ask: Callable[[], Awaitable[object]] | None
    ) -> str | None:
        """To be called once in each tick."""
        cpu = sum(_measured(processes, lambda process: sum(process.cpu_times()[:2])))
        stopped = psutil.STATUS_STOPPED in _measured(processes, psutil.Process.status)
        self.silent = self.silent + 1 if self._question and not self._question.done() else 0
        # Behind a wrapper such as a container's, there may be no process to look at.
        is_idle = processes and cpu - self._cpu < _IDLE_CPU_SECONDS
        self._idle = self._idle + 1 if self.silent and is_idle else 0
        self._stopped = self._stopped + 1 if stopped else 0
        self._cpu = cpu
        if ask and not self.silent:
            self._question = asyncio.create_task(_answered(ask))
        if self._stopped >= _TICKS_STOPPED or self._idle >= _TICKS_SILENT_AND_IDLE:
            return f"{self.name} is frozen"
        if self.silent >= _TICKS_SILENT:
            return f"{self.name} has not answered for {_TICKS_SILENT * _TICK_SECONDS:g} s"
        return None


class Watchdog:
    """`memory_limit` is in GiB, for Isabelle and its provers together."""

    def __init__(
        self, server: Server, memory_limit: float | None, on_warning: Callable[[str], None]
    ) -> None:
        self._server, self._on_warning = server, on_warning
        usual = _USUAL_SHARE_OF_MEMORY * psutil.virtual_memory().total
        self._memory_limit = memory_limit * _GIB if memory_limit else usual
        self._jvm = Pulse("Isabelle's JVM")
        self._ml: dict[MlProcess, Pulse] = {}
        self._ignoring: dict[Channel, dict[str, int]] = {}

    async def run(self) -> None:
        while True:
            await asyncio.sleep(_TICK_SECONDS)
            family = await asyncio.to_thread(self._server.processes)
            if not self._server.alive:
                return
            if ailment := self._ailment(family):
                self._server.abandon(ailment)

    def _ailment(self, family: list[psutil.Process]) -> str | None:
        self._ml = {ml: self._ml.get(ml) or Pulse("Poly/ML") for ml in self._server.ml}
        echo = partial(self._server.call, "echo")
        ailments = [self._jvm.ailment(list(filter(is_jvm, family)), echo), self._too_large(family)]
        ignoring = {}
        for ml, pulse in self._ml.items():
            if not all(map(is_living, ml.processes)):
                return ML_STOPPED
            status = partial(ml.channel.call, "status") if ml.channel else None
            ailments.append(pulse.ailment(ml.processes, status))
            if ml.channel:
                ignoring[ml.channel] = self._ticks_ignoring(ml.channel, not pulse.silent)
                ailments.append(_end_stubborn(ml.channel, ignoring[ml.channel]))
        self._ignoring = ignoring
        return next(filter(None, ailments), None)

    def _ticks_ignoring(self, channel: Channel, is_running: bool) -> dict[str, int]:
        before = self._ignoring.get(channel, {})
        return {request: before.get(request, 0) + is_running for request in channel.stopping}

    def _too_large(self, family: list[psutil.Process]) -> str | None:
        sizes = dict(_measured(family, lambda process: (process, process.memory_info().rss)))
        if (excess := sum(sizes.values()) - self._memory_limit) <= 0:
            return None
        what = f"grew past {self._memory_limit / _GIB:.3g} GiB (the setting memory_limit)"
        # The search can go on without one of Sledgehammer's provers.
        tools = {tool: size for tool, size in sizes.items() if not (is_jvm(tool) or is_ml(tool))}
        if sum(tools.values()) < max(excess, _SHARE_LEFT_FOR_PROVERS * self._memory_limit):
            return f"Isabelle {what}"
        with suppress(psutil.Error):
            largest = max(tools, key=tools.__getitem__)
            name = largest.name()
            largest.kill()
            self._on_warning(f"Ended {name}: with it, Isabelle {what}")
        return None


def _end_stubborn(channel: Channel, ticks: dict[str, int]) -> str | None:
    for request, count in ticks.items():
        if count > 2 * _TICKS_IGNORING_INTERRUPTS:
            return "A proof method cannot be stopped"
        if count > _TICKS_IGNORING_INTERRUPTS:
            channel.send("kill", request)
    return None


def _measured(
    processes: Iterable[psutil.Process], measure: Callable[[psutil.Process], T]
) -> list[T]:
    """Without those that have just ended."""
    values = []
    for process in processes:
        with suppress(psutil.Error):
            values.append(measure(process))
    return values


async def _answered(ask: Callable[[], Awaitable[object]]) -> None:
    with suppress(PslError):
        await ask()
