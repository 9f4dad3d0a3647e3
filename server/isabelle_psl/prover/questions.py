"""What the commands of a running Isabelle ask. isabelle/jedit/engine.ML is the other end."""

import asyncio
import os
from collections.abc import AsyncIterator, Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from isabelle_psl.engine.prover import State
from isabelle_psl.errors import PslError
from isabelle_psl.prover.channel import AgentPort, Channel
from isabelle_psl.prover.faults import ProverFault
from isabelle_psl.prover.isabelle import decode_state

_CONNECT_SECONDS = 60


@dataclass(frozen=True)
class TheoryStrategies:
    """What the theory data holds for one theory."""

    name: str
    sees: frozenset[str]
    """The theories whose definitions it inherits."""
    definitions: tuple[str, ...]


@dataclass(frozen=True)
class LiveState:
    channel: Channel
    state: State
    file: Path
    threads: int


@dataclass(frozen=True)
class Question:
    name: str
    command: str
    pieces: tuple[str, ...]
    """The tokens after the keyword, each with the space before it."""
    theory: str
    theories: tuple[TheoryStrategies, ...]
    goal: LiveState | None
    """None if a definition, or the strategy of a search, is only to be checked."""


@dataclass(frozen=True)
class Withdrawn:
    name: str


class Questions:
    def __init__(self, channel: Channel) -> None:
        self._channel = channel

    @classmethod
    async def connected(cls, login_file: Path) -> Self:
        async with AgentPort() as port:
            _write_privately(login_file, f"{port.address}\n{port.password}\n")
            try:
                return cls(await asyncio.wait_for(port.channel, _CONNECT_SECONDS))
            except TimeoutError:
                raise PslError(f"Isabelle did not connect to {port.address}") from None
            finally:
                login_file.unlink(missing_ok=True)

    async def __aiter__(self) -> AsyncIterator[Question | Withdrawn]:
        """Until Isabelle has gone, or says that a build is over."""
        events = self._channel.expect("ide")
        self._channel.send("ready", "ide_ready", "0", "")
        while (event := await events.get()) and event.value["command"] != "stop":
            yield self._decoded(event.value)

    async def progress(self, question: Question, line: str) -> None:
        await self._say("ide_progress", question, line)

    async def answer(self, question: Question, words: Iterable[str]) -> None:
        await self._say("ide_answer", question, "ok", *words)

    async def refuse(self, question: Question, errors: Iterable[tuple[str, range]]) -> None:
        """Each error with the numbers of its tokens; none if it is about the whole command."""
        words = [word for text, at in errors for word in (text, str(at.start), str(at.stop))]
        await self._say("ide_answer", question, "error", *words)

    async def close(self) -> None:
        await self._channel.close()

    def _decoded(self, row: Any) -> Question | Withdrawn:
        if row["command"] == "cancel":
            return Withdrawn(row["question"])
        theories, goal = decode_strategies(row["theories"]), None
        if row["command"] not in ("strategy", "check"):
            state = decode_state(row["goal"])
            goal = LiveState(self._channel, state, Path(row["file"]), row["threads"])
        pieces = tuple(row["pieces"])
        return Question(row["question"], row["command"], pieces, row["theory"], theories, goal)

    async def _say(self, operation: str, question: Question, *words: str) -> None:
        with suppress(ProverFault):  # Isabelle has gone, which ends the questions too
            await self._channel.call(operation, None, question.name, *words)


def decode_strategies(rows: Any) -> tuple[TheoryStrategies, ...]:
    return tuple(
        TheoryStrategies(row["name"], frozenset(row["sees"]), tuple(row["definitions"]))
        for row in rows
    )


def _write_privately(file: Path, text: str) -> None:
    # Renamed when complete, since Isabelle reads it as soon as it exists.
    unfinished = file.with_name(file.name + ".new")
    descriptor = os.open(unfinished, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
    with os.fdopen(descriptor, "wb") as stream:
        stream.write(text.encode())
    unfinished.replace(file)
