"""A private `isabelle server`, and its JSON protocol."""

import asyncio
import re
import secrets
import sys
import tempfile
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from isabelle_psl.errors import PslError
from isabelle_psl.prover import guardian
from isabelle_psl.prover.discovery import Installation
from isabelle_psl.prover.faults import ProverFault
from isabelle_psl.prover.wire import MessageReader, decode_server_reply, encode_server_command

# Its first start may have to compile Isabelle's own Scala.
_START_SECONDS = 600
_GREETING = re.compile(r'server "[^"]*" = [\d.]+:(\d+) \(password "([^"]+)"\)')

Replies = asyncio.Queue[tuple[str, Any]]


class Server:
    def __init__(self, installation: Installation) -> None:
        self.installation = installation
        self.scratch = Path(tempfile.mkdtemp(prefix="isabelle-psl-"))
        """Private to the user, and removed when the server ends."""
        self.release = ""
        self._process: asyncio.subprocess.Process | None = None
        self._writer: asyncio.StreamWriter | None = None
        self._output: deque[str] = deque(maxlen=10)
        self._readers: list[asyncio.Task[None]] = []
        self._unanswered: deque[Replies] = deque()
        self._tasks: dict[str, Replies] = {}
        self.alive = False

    async def start(self) -> None:
        command = self.installation.command("server", "-n", f"psl-{secrets.token_hex(8)}")
        self._process = await asyncio.create_subprocess_exec(
            *(sys.executable, "-P", guardian.__file__, str(self.scratch), *command),
            stdin=asyncio.subprocess.PIPE,
            stdout=asyncio.subprocess.PIPE,
            stderr=asyncio.subprocess.STDOUT,
            start_new_session=True,  # Ctrl-C is for us to handle
        )
        try:
            async with asyncio.timeout(_START_SECONDS):
                port, password = await self._read_greeting()
                reader, self._writer = await asyncio.open_connection("127.0.0.1", port)
                self.alive = True
                self._readers = [
                    asyncio.create_task(self._read_replies(reader)),
                    asyncio.create_task(self._drain_output()),
                ]
                about = await self.call(password) or {}
        except (OSError, TimeoutError) as error:
            raise self._fault(f"did not answer ({error or 'timeout'})") from error
        self.release = about.get("isabelle_name") or about.get("isabelle_id") or ""

    async def call(
        self, name: str, argument: object = None, on_note: Callable[[str], None] | None = None
    ) -> Any:
        """The result of a command, also of one that the server runs as a task."""
        if not (self.alive and self._writer):
            raise self._fault("has stopped")
        replies: Replies = asyncio.Queue()
        self._unanswered.append(replies)
        self._writer.write(encode_server_command(name, argument))
        task = None
        try:
            while True:
                kind, value = await replies.get()
                if kind == "OK" and _task_of(value):
                    task = _task_of(value)
                elif kind in ("OK", "FINISHED"):
                    return value
                elif kind == "NOTE":
                    if on_note and value.get("message"):
                        on_note(value["message"])
                elif kind == "CLOSED":
                    raise self._fault("has stopped")
                else:
                    message = value.get("message", value) if isinstance(value, dict) else value
                    raise PslError(f"Isabelle: {message}")
        except asyncio.CancelledError:
            if task and self.alive:
                self._unanswered.append(asyncio.Queue())
                self._writer.write(encode_server_command("cancel", {"task": task}))
            raise

    async def close(self) -> None:
        self.alive = False
        if self._writer:
            self._writer.close()
        if self._process and self._process.stdin:
            self._process.stdin.close()
            await self._process.wait()
        for reader in self._readers:
            reader.cancel()
        await asyncio.gather(*self._readers, return_exceptions=True)

    async def _read_greeting(self) -> tuple[int, str]:
        assert self._process and self._process.stdout
        while line := (await self._process.stdout.readline()).decode(errors="replace"):
            if greeting := _GREETING.search(line):
                return int(greeting[1]), greeting[2]
            self._output.append(line.rstrip())
        raise self._fault("did not start")

    async def _drain_output(self) -> None:
        assert self._process and self._process.stdout
        while data := await self._process.stdout.read(4096):
            self._output.extend(data.decode(errors="replace").splitlines())

    async def _read_replies(self, stream: asyncio.StreamReader) -> None:
        messages = MessageReader()
        with suppress(OSError, ProverFault):
            while data := await stream.read(1 << 16):
                for message in messages.feed(data):
                    self._route(*decode_server_reply(message))
        self.alive = False
        for replies in (*self._unanswered, *self._tasks.values()):
            replies.put_nowait(("CLOSED", None))

    def _route(self, kind: str, value: Any) -> None:
        task = _task_of(value)
        if kind in ("OK", "ERROR") and self._unanswered:
            replies = self._unanswered.popleft()
            if task:
                self._tasks[task] = replies
            replies.put_nowait((kind, value))
        elif task in self._tasks:
            self._tasks[task].put_nowait((kind, value))
            if kind != "NOTE":
                del self._tasks[task]

    def _fault(self, what: str) -> ProverFault:
        return ProverFault(
            "\n".join([f"Isabelle ({self.installation.tool}) {what}", *self._output])
        )


def _task_of(value: Any) -> str:
    return str(value.get("task", "")) if isinstance(value, dict) else ""
