"""Our end of the agent's connection. isabelle/agent/agent.ML describes the messages."""

import asyncio
import itertools
import secrets
from collections import deque
from collections.abc import AsyncGenerator, Callable, Sequence
from contextlib import aclosing, suppress
from dataclasses import dataclass
from typing import Any

from isabelle_psl.prover.faults import ProverFault
from isabelle_psl.prover.messages import without_markup
from isabelle_psl.prover.wire import MessageReader, decode_json, encode_agent_request

ML_STOPPED = "Poly/ML has stopped unexpectedly"
_PASSWORD_SECONDS = 5
# Isabelle does not count garbage collection against a limit, so we wait longer than it.
_PATIENCE_SECONDS = 5
_REPEAT_INTERRUPT_SECONDS = 0.2
_PRIOR_SECONDS = 0.2
# The slowdown is that of about the last second of work.
_MEMORY_SECONDS = 1.0
_MOST_SLOWDOWN = 4.0


class Handle:
    """A state kept in Isabelle for as long as this object lives."""

    def __init__(self, name: str, channel: "Channel") -> None:
        self.name = name
        self._channel = channel

    def __del__(self) -> None:
        self._channel.release(self.name)


@dataclass(frozen=True)
class Reply:
    status: str
    value: Any = None
    message: str = ""
    seconds: float = 0.0


class Channel:
    def __init__(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._writer = writer
        self._loop = asyncio.get_running_loop()
        self._ids = itertools.count(1)
        self._waiting: dict[str, asyncio.Queue[Reply | None]] = {}
        self.stopping: set[str] = set()
        """The requests that were interrupted, and have not ended yet."""
        self._failure = ML_STOPPED
        self._confirmations: set[asyncio.Task[None]] = set()
        self._released: deque[str] = deque()
        self.alive = True
        self._elapsed = self._worked = _PRIOR_SECONDS
        self.reword: Callable[[str], str] = without_markup
        """For every message of the agent."""
        self.closed = asyncio.create_task(self._read(reader))
        """Done once the agent has gone."""

    @property
    def slowdown(self) -> float:
        """How many seconds pass while Isabelle does one second of work."""
        return min(_MOST_SLOWDOWN, max(1.0, self._elapsed / self._worked))

    async def call(
        self, operation: str, state: Handle | None = None, *arguments: str, limit: float = 0
    ) -> Reply:
        async with aclosing(self.replies(operation, state, arguments, limit)) as replies:
            return await anext(replies)

    async def replies(
        self, operation: str, state: Handle | None, arguments: Sequence[str], limit: float
    ) -> AsyncGenerator[Reply, None]:
        """Any events, then the conclusion. Closing this early interrupts the work."""
        request = str(next(self._ids))
        queue = self.expect(request)
        milliseconds = str(max(1, round(limit * 1000)) if limit else 0)
        self.send(request, operation, milliseconds, state.name if state else "", *arguments)
        watchdog = limit and self._loop.call_later(
            2 * limit + _PATIENCE_SECONDS, self._overdue, queue, limit
        )
        try:
            while (reply := await self.receive(queue)).status == "event":
                yield reply
            yield reply
        finally:
            if watchdog:
                watchdog.cancel()
            if self._waiting.pop(request, None):
                self.stopping.add(request)
                self._interrupt(request)

    def _overdue(self, queue: asyncio.Queue[Reply | None], limit: float) -> None:
        """The request is to blame only if the agent still answers others."""

        async def confirm() -> None:
            with suppress(ProverFault):
                await self.call("status")
                queue.put_nowait(Reply("timeout", seconds=limit))

        task = asyncio.create_task(confirm())
        self._confirmations.add(task)
        task.add_done_callback(self._confirmations.discard)

    def _interrupt(self, request: str) -> None:
        """Again and again until the request ends: some methods swallow an interrupt."""
        if request in self.stopping and self.alive:
            self.send("cancel", request)
            self._loop.call_later(_REPEAT_INTERRUPT_SECONDS, self._interrupt, request)

    def expect(self, name: str) -> asyncio.Queue[Reply | None]:
        """Collects the agent's messages with this id, up to the first that is not an event."""
        self._waiting[name] = asyncio.Queue()
        if not self.alive:
            self._waiting[name].put_nowait(None)
        return self._waiting[name]

    def expect_no_more(self, name: str) -> None:
        self._waiting.pop(name, None)

    async def receive(self, queue: asyncio.Queue[Reply | None]) -> Reply:
        if (reply := await queue.get()) is None:
            raise ProverFault(self._failure)
        return reply

    def send(self, *chunks: str) -> None:
        if self.alive:
            self._writer.write(encode_agent_request(chunks))

    def release(self, name: str) -> None:
        """May be called from any thread, by the garbage collector."""
        self._released.append(name)
        if len(self._released) == 1 and self.alive:
            with suppress(RuntimeError):  # the loop has ended
                self._loop.call_soon_threadsafe(self._loop.call_later, 0.05, self.flush)

    def flush(self) -> None:
        names = []
        while self._released:
            names.append(self._released.popleft())
        self.send("release", *names)

    def abort(self, reason: str) -> None:
        """Needs nothing of the agent, which may be frozen."""
        if self.alive:
            self.alive, self._failure = False, reason
        self._writer.transport.abort()

    async def close(self) -> None:
        self._writer.close()
        await self.closed

    async def _read(self, reader: asyncio.StreamReader) -> None:
        messages = MessageReader()
        with suppress(OSError, ProverFault):
            while data := await reader.read(1 << 16):
                for message in messages.feed(data):
                    self._route(decode_json(message))
                if self._waiting:
                    # Carries TCP's acknowledgement: without it Nagle delays the next reply.
                    self.flush()
        self.alive = False
        self._writer.close()
        for queue in self._waiting.values():
            queue.put_nowait(None)

    def _route(self, message: Any) -> None:
        if not _is_reply(message):
            raise ProverFault("The agent sent a message that is not a reply")
        # Handles are made even for a reply that nobody waits for, so that they are released.
        value = self._with_handles(message.get("value"))
        status, request = message["status"], str(message["id"])
        queue = self._waiting.get(request)
        if "elapsed" in message:
            work = message.get("seconds", 0.0)
            kept = _MEMORY_SECONDS / (_MEMORY_SECONDS + work)
            self._elapsed = kept * self._elapsed + message["elapsed"]
            self._worked = kept * self._worked + work
        if status != "event":
            self._waiting.pop(request, None)
            self.stopping.discard(request)
        if queue:
            text = self.reword(message["message"]) if message.get("message") else ""
            queue.put_nowait(Reply(status, value, text, message.get("seconds", 0.0)))

    def _with_handles(self, value: Any) -> Any:
        if isinstance(value, dict):
            if "$handle" in value:
                return Handle(str(value["$handle"]), self)
            return {key: self._with_handles(item) for key, item in value.items()}
        return [self._with_handles(item) for item in value] if isinstance(value, list) else value


def _is_duration(value: Any) -> bool:
    return isinstance(value, int | float) and value > -_MEMORY_SECONDS


def _is_reply(message: Any) -> bool:
    return (
        isinstance(message, dict)
        and "id" in message
        and isinstance(message.get("status"), str)
        and isinstance(message.get("message"), str | None)
        and all(_is_duration(message.get(key, 0)) for key in ("seconds", "elapsed"))
    )


class AgentPort:
    """A loopback port that takes one connection: the first to say the password."""

    def __init__(self) -> None:
        self.password = secrets.token_hex(16)
        self.address = ""
        self.channel: asyncio.Future[Channel] = asyncio.get_running_loop().create_future()

    async def __aenter__(self) -> "AgentPort":
        self._server = await asyncio.start_server(self._greet, "127.0.0.1", 0)
        self.address = f"127.0.0.1:{self._server.sockets[0].getsockname()[1]}"
        return self

    async def __aexit__(self, *_: object) -> None:
        self._server.close()

    async def _greet(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        expected = self.password.encode() + b"\n"
        with suppress(OSError, TimeoutError, asyncio.IncompleteReadError):
            said = await asyncio.wait_for(reader.readexactly(len(expected)), _PASSWORD_SECONDS)
            if secrets.compare_digest(said, expected) and not self.channel.done():
                self.channel.set_result(Channel(reader, writer))
                return
        writer.close()
