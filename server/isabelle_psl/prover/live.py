"""The agents in the Isabelle of a running jEdit. isabelle/jedit/live.ML is the other end."""

import asyncio
from collections.abc import Callable
from contextlib import aclosing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from isabelle_psl.engine.prover import State
from isabelle_psl.prover.channel import AgentPort, Channel
from isabelle_psl.prover.discovery import Installation
from isabelle_psl.prover.faults import ProverFault
from isabelle_psl.prover.isabelle import IsabelleProver, decode_state
from isabelle_psl.prover.questions import TheoryStrategies, decode_strategies
from isabelle_psl.prover.scratch import Scratch
from isabelle_psl.prover.theories import TheoryFile, TheoryRunner

PENDING_UPDATE = 0
"""Stands among the executions for a change of the document that waits for a worker."""
_UNKNOWN_WORK = -1


@dataclass(frozen=True)
class Reached:
    """The state after a command of the user's document."""

    key: str
    start: int
    """Of the command around the offset that was asked for, as the editor counts."""
    execution: int
    state: State | None
    """None outside a theory."""
    channel: Channel
    address: str
    theories: tuple[TheoryStrategies, ...]
    threads: int
    temporary_folder: str
    """ISABELLE_TMP, which that Isabelle hands on to every program that it starts."""

    async def can_run_commands(self) -> bool:
        return bool((await self.channel.call("status")).value["runs"])

    async def users_work(self) -> frozenset[int]:
        """The commands that Isabelle is checking, by their executions."""
        reply = await self.channel.call("editor_work")
        return frozenset(reply.value if reply.status == "ok" else [_UNKNOWN_WORK])


@dataclass(frozen=True)
class Renewed:
    """Another execution for the same key says that something above the command has changed."""

    key: str
    execution: int


@dataclass(frozen=True)
class Clicked:
    key: str
    choice: str


EditorEvent = Reached | Renewed | Clicked


class LiveAgents:
    """One port for the agent on Main, and one for that on Pure, which serves other logics."""

    def __init__(self) -> None:
        self._ports = (AgentPort(), AgentPort())

    @property
    def logins(self) -> list[str]:
        return [word for port in self._ports for word in (port.address, port.password)]

    async def __aenter__(self) -> "LiveAgents":
        for port in self._ports:
            await port.__aenter__()
        return self

    async def __aexit__(self, *_: object) -> None:
        for port in self._ports:
            await port.__aexit__()

    async def listen(self, on_event: Callable[[EditorEvent], None]) -> None:
        """Until an agent has gone, and so its Isabelle."""
        relays = [asyncio.create_task(_relay(port, on_event)) for port in self._ports]
        try:
            await next(asyncio.as_completed(relays))
        finally:
            for relay in relays:
                relay.cancel()


async def _relay(port: AgentPort, on_event: Callable[[EditorEvent], None]) -> None:
    channel = await port.channel
    async with aclosing(channel.replies("editor_events", None, [port.address], 0)) as replies:
        async for reply in replies:
            if reply.status != "event":
                raise ProverFault(reply.message or "Isabelle has interrupted the agent")
            on_event(_event(reply.value, channel, port.address))


def _event(row: Any, channel: Channel, address: str) -> EditorEvent:
    if "choice" in row:
        return Clicked(row["key"], row["choice"])
    if "goal" not in row:
        return Renewed(row["key"], row["execution"])
    return Reached(
        row["key"],
        int(row["start"]),
        row["execution"],
        row["goal"] and decode_state(row["goal"]),
        channel,
        address,
        decode_strategies(row["theories"]),
        row["threads"],
        row["tmp"],
    )


class LiveTheories(TheoryRunner):
    """Runs texts beside the user's document, which they leave as it is."""

    def __init__(self, prover: IsabelleProver, isabelle: Installation, scratch: Path) -> None:
        self._prover, self._isabelle, self._scratch = prover, isabelle, Scratch(scratch)

    def _master_directory(self, theory: TheoryFile) -> str:
        copy = self._scratch.mirror(theory.path, theory.text, theory.files)
        return self._isabelle.isabelle_path(copy.parent)

    async def library(self, state: State, name: str) -> State | None:
        """A theory among those that `state` rests on, or in the heap."""
        return (await self._prover.ask(decode_state, "editor_library", state, name, limit=0)).value
