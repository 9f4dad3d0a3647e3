"""A private `isabelle server`, and its JSON protocol."""

import asyncio
import os
import re
import secrets
import subprocess
import sys
import tempfile
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

from isabelle_psl.errors import PslError
from isabelle_psl.prover import guardian
from isabelle_psl.prover.channel import Channel
from isabelle_psl.prover.discovery import Installation
from isabelle_psl.prover.faults import ProverFault
from isabelle_psl.prover.messages import without_markup
from isabelle_psl.prover.wire import MessageReader, decode_server_reply, encode_server_command

# Its first start may have to compile Isabelle's own Scala.
_START_SECONDS = 600
_LONGEST_LINE = 2**16
_GREETING = re.compile(r'server "[^"]*" = [\d.]+:(\d+) \(password "([^"]+)"\)')
_NAME_PREFIX = "psl-"
_STOPPED = "Isabelle has stopped"
# Otherwise it would go on without the thread that ran out.
_JVM_OPTION = "-XX:+ExitOnOutOfMemoryError"

Replies = asyncio.Queue[tuple[str, Any]]


@dataclass(eq=False)
class MlProcess:
    """The Poly/ML of one session."""

    processes: list[psutil.Process]
    channel: Channel | None = None


class Server:
    def __init__(self, installation: Installation) -> None:
        self.installation = installation
        self.scratch = Path(tempfile.mkdtemp(prefix="isabelle-psl-"))
        """Private to the user, and removed when the server ends."""
        self.release = ""
        self._process: asyncio.subprocess.Process | None = None
        self._transport: asyncio.SubprocessTransport | None = None
        self._writer: asyncio.StreamWriter | None = None
        self._output: deque[str] = deque(maxlen=10)
        self._readers: list[asyncio.Task[None]] = []
        self._unanswered: deque[Replies] = deque()
        self._tasks: dict[str, Replies] = {}
        self._dismissed: set[psutil.Process] = set()
        self.alive = False
        self.ml: list[MlProcess] = []
        """Those that must be running. If one is lost, so is the server."""
        self.failure = ""
        """Why it ended before it was closed."""

    async def start(self) -> None:
        command = self.installation.command("server", "-n", _NAME_PREFIX + secrets.token_hex(8))
        loop = asyncio.get_running_loop()
        self._transport, protocol = await loop.subprocess_exec(
            lambda: asyncio.subprocess.SubprocessStreamProtocol(_LONGEST_LINE, loop),
            *(sys.executable, "-P", guardian.__file__, str(self.scratch), *command),
            stderr=asyncio.subprocess.STDOUT,
            env=_environment(self.installation),
            **_out_of_reach_of_ctrl_c(),
        )
        self._process = asyncio.subprocess.Process(self._transport, protocol, loop)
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
            raise ProverFault(self.failure or _STOPPED)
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
                        on_note(without_markup(value["message"]))
                elif kind == "CLOSED":
                    raise ProverFault(self.failure or _STOPPED)
                else:
                    message = value.get("message", value) if isinstance(value, dict) else value
                    raise PslError(f"Isabelle: {without_markup(str(message))}")
        except asyncio.CancelledError:
            if task and self.alive:
                self._unanswered.append(asyncio.Queue())
                self._writer.write(encode_server_command("cancel", {"task": task}))
            raise

    def processes(self) -> list[psutil.Process]:
        """The JVM, and all that it has started."""
        with suppress(psutil.Error):
            if self._process and self._process.returncode is None:
                return psutil.Process(self._process.pid).children(recursive=True)
        return []

    def adopt_ml(self) -> MlProcess:
        """To be called when a session has just started."""
        known = {process for ml in self.ml for process in ml.processes} | self._dismissed
        self.ml.append(MlProcess([p for p in self.processes() if is_ml(p) and p not in known]))
        return self.ml[-1]

    def dismiss_ml(self, ml: MlProcess) -> None:
        """To be called before its session is stopped."""
        self.ml.remove(ml)
        self._dismissed.update(ml.processes)

    def abandon(self, reason: str) -> None:
        """Fails all that waits for this Isabelle, and has its processes ended."""
        if self.alive:
            self.failure = reason
        self._stop()

    async def close(self) -> None:
        self._stop()
        if self._process:
            # Not wait(): that also waits for whoever has inherited the guardian's output.
            while self._process.returncode is None:
                await asyncio.sleep(0.005)
        if not self._process or self._process.returncode:
            await asyncio.to_thread(guardian.clear_away, str(self.scratch))
        for reader in self._readers:
            reader.cancel()
        await asyncio.gather(*self._readers, return_exceptions=True)
        if self._transport:
            # The JVM may hold the output for a moment longer.
            self._transport.close()

    def _stop(self) -> None:
        self.alive = False
        for ml in self.ml:
            if ml.channel:
                ml.channel.abort(self.failure or _STOPPED)
        for replies in (*self._unanswered, *self._tasks.values()):
            replies.put_nowait(("CLOSED", None))
        if self._writer:
            self._writer.transport.abort()
        if self._process and self._process.stdin:
            self._process.stdin.close()

    async def _read_greeting(self) -> tuple[int, str]:
        assert self._process and self._process.stdout
        while line := (await self._process.stdout.readline()).decode(errors="replace"):
            if greeting := _GREETING.search(line):
                return int(greeting[1]), greeting[2]
            if _JVM_OPTION not in line:
                self._output.append(line.rstrip())
        raise self._fault("did not start")

    async def _drain_output(self) -> None:
        assert self._process and self._process.stdout
        while data := await self._process.stdout.read(4096):
            self._output.extend(data.decode(errors="replace").splitlines())
            if b"Terminating due to java.lang.OutOfMemoryError" in data:
                # Its socket may have closed first.
                self.failure = "Isabelle's JVM ran out of memory"
                self._stop()

    async def _read_replies(self, stream: asyncio.StreamReader) -> None:
        messages = MessageReader()
        with suppress(OSError, ProverFault):
            while data := await stream.read(1 << 16):
                for message in messages.feed(data):
                    self._route(*decode_server_reply(message))
        self.abandon("Isabelle's JVM has stopped unexpectedly")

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


def is_jvm(process: psutil.Process) -> bool:
    """The server's own, not that of a tool such as Kodkodi."""
    return _program(process) == "java" and any(
        word.startswith(_NAME_PREFIX) for word in _arguments(process)
    )


def is_ml(process: psutil.Process) -> bool:
    """Not the second Poly/ML of each session, which only reads these statistics."""
    return _program(process) == "poly" and "--exportstats" in _arguments(process)


def _arguments(process: psutil.Process) -> list[str]:
    try:
        return process.cmdline()
    except psutil.Error:
        return []


def _program(process: psutil.Process) -> str:
    try:
        return process.name().removesuffix(".exe")
    except psutil.Error:
        return ""


def _environment(installation: Installation) -> dict[str, str]:
    options = f"{os.environ.get('JDK_JAVA_OPTIONS', '')} {_JVM_OPTION}".strip()
    return installation.environment() | {"JDK_JAVA_OPTIONS": options}


def _out_of_reach_of_ctrl_c() -> dict[str, Any]:
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW}
    return {"start_new_session": True}


def _task_of(value: Any) -> str:
    return str(value.get("task", "")) if isinstance(value, dict) else ""
