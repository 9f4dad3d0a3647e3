"""One ML process of the server, with the agent in it."""

import asyncio
import itertools
import tempfile
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from isabelle_psl.engine.prover import State
from isabelle_psl.errors import PslError
from isabelle_psl.prover.agent_heap import AGENT
from isabelle_psl.prover.channel import ML_STOPPED, AgentPort, Channel
from isabelle_psl.prover.faults import Stalled
from isabelle_psl.prover.isabelle import decode_state
from isabelle_psl.prover.messages import without_markup, without_our_theories
from isabelle_psl.prover.scratch import Scratch
from isabelle_psl.prover.server import MlProcess, Server
from isabelle_psl.prover.starting import SessionSpec, Start

LEAST_STALL_SECONDS = 300
_EMPTYING_SECONDS = 10


@dataclass(frozen=True)
class LoadError:
    file: str
    line: int
    message: str


@dataclass(frozen=True)
class Library:
    """A theory with some library theories among its ancestors, and the errors in those."""

    theory: State
    errors: tuple[LoadError, ...]


def quoted_imports(imports: Sequence[str]) -> str:
    for theory in imports:
        if not theory.isprintable() or set(theory) & set('"\\'):
            raise PslError(f"Not the name of a theory: {theory!r}")
    return " ".join(f'"{theory}"' for theory in imports)


class MlSession:
    def __init__(self, server: Server, spec: SessionSpec, on_status: Callable[[str], None]) -> None:
        self.server = server
        self.spec = spec
        self.scratch = Scratch(Path(tempfile.mkdtemp(dir=server.scratch)))
        self.broken: dict[str, str] = {}
        """The features whose ML does not compile in this Isabelle, with the reason."""
        self.agent_begins_theories = self.agent_runs_commands = True
        self._on_status = on_status
        self._id, self._agent = "", AGENT
        self._threads = 0
        self._libraries: dict[tuple[str, ...], Library] = {}
        self._in_heap: dict[str, State | None] = {}
        self._numbers = itertools.count(1)
        self._loading = asyncio.Lock()
        self._ml: MlProcess
        self._connecting: asyncio.Task[None]
        self.channel: Channel

    async def start(self, threads: int, patience: float, on_build: Callable[[str], None]) -> None:
        start = Start(self.server, self.spec, threads, patience, self._on_status, on_build)
        self._id, self._agent = await start.session(self.scratch.folder)
        self._threads, self._ml = threads, self.server.adopt_ml()
        try:
            await self._connect()
        except PslError:
            await self.close()
            raise
        status = (await self.channel.call("status")).value
        self.broken = {name: self.readable(why) for name, why in status["broken"].items()}
        self.agent_runs_commands = status["runs"]
        self.agent_begins_theories = status["begins"] and status["runs"]
        if not self.agent_begins_theories:
            await self._connecting
            # Global, so that the user's theories need not import the agent to reach it.
            await self._set_up(
                "PSL_Export", "ML_export", "val psl_offer = PSL_Theories.offer_state"
            )

    async def _connect(self) -> None:
        async with AgentPort() as port:
            login = f'{{address = "{port.address}", password = "{port.password}"}}'
            code = f"PSL_Agent.connect \\<^theory> {login}"
            connecting = self._connecting = asyncio.create_task(
                self._set_up("PSL_Connect", "ML", code)
            )
            connecting.add_done_callback(lambda done: done.cancelled() or done.exception())
            # The server takes a while to say that the theory is done, which need not hold us up.
            either: list[asyncio.Future[Any]] = [connecting, port.channel]
            await asyncio.wait(either, return_when=asyncio.FIRST_COMPLETED)
            if not port.channel.done():
                await connecting
            self._ml.channel = self.channel = await port.channel
        self.channel.reword = self.readable
        self.channel.closed.add_done_callback(lambda _: self._lost())

    async def _set_up(self, name: str, command: str, code: str) -> None:
        if errors := await self._run(name, [], command, code, LEAST_STALL_SECONDS):
            raise PslError(
                f"isabelle-psl cannot start in {self.server.release or 'this Isabelle'}, logic"
                f" {self.spec.logic}: {Path(errors[0].file).name}:{errors[0].line}:"
                f" {errors[0].message}"
            )

    def _lost(self) -> None:
        if self._ml in self.server.ml:
            self.server.abandon(ML_STOPPED)

    async def heap_theory(self, name: str) -> State | None:
        """It needs no round through the server."""
        if name not in self._in_heap:
            row = (await self.channel.call("heap_theory", None, name)).value
            self._in_heap.setdefault(name, decode_state(row) if row else None)
        return self._in_heap[name]

    async def library(self, imports: Sequence[str], patience: float) -> Library:
        """Loaded by the server. A proof that fails in one of them does not keep it from use.

        It is given up after `patience` seconds without any progress.
        """
        key = tuple(sorted(set(imports)))
        if key == ("Main",) and key not in self._libraries:
            # The agent's own theory has it, which saves a round through the server.
            main = Library(decode_state((await self.channel.call("enter")).value), ())
            # Another caller may have been given one meanwhile, and theories are known by it.
            self._libraries.setdefault(key, main)
        if key not in self._libraries:
            # On one thread, a proof that fails would take the rest of its theory with it.
            async with self.loading(threads=max(2, self._threads)):
                if key not in self._libraries:
                    name = f"PSL_Imports_{next(self._numbers)}"
                    async with self.offers([name]) as offered:
                        offer = f'PSL_Theories.offer_theory "{name}" \\<^theory>'
                        errors = await self._run(name, key, "ML", offer, patience)
                    if not offered:
                        raise PslError("\n".join(error.message for error in errors[:3]))
                    self._libraries[key] = Library(offered[name], errors)
        return self._libraries[key]

    @asynccontextmanager
    async def loading(self, threads: int) -> AsyncIterator[None]:
        """The server, for one use at a time."""
        async with self._loading:
            await asyncio.wait([self._connecting])
            try:
                if threads != self._threads:
                    await self.channel.call("threads", None, str(threads))
                yield
            finally:
                if threads != self._threads and self.channel.alive:
                    await self.channel.call("threads", None, str(self._threads))

    @asynccontextmanager
    async def offers(self, names: Sequence[str]) -> AsyncIterator[dict[str, State]]:
        """Afterwards holds the states that theories have offered under these names."""
        queues = {name: self.channel.expect(name) for name in names}
        offered: dict[str, State] = {}
        try:
            yield offered
            # The agent answers in order, so after this an offer has come or never will.
            await self.channel.call("status")
            for name, queue in queues.items():
                if not queue.empty():
                    offered[name] = decode_state((await self.channel.receive(queue)).value)
        finally:
            for name in names:
                self.channel.expect_no_more(name)

    async def use_theory(self, file: Path, patience: float) -> Any:
        """The server's report, when all is checked or nothing has moved for `patience` seconds."""
        return await self._report(self._about(file) | {"watchdog_timeout": patience})

    async def status_of(self, file: Path) -> Any:
        """The same report after a moment, however far the theory has got."""
        return await self._report(self._about(file) | {"check_delay": 0.1, "check_limit": 2})

    async def _report(self, request: object) -> Any:
        try:
            return await self.server.call("use_theories", request, self._note)
        except PslError as error:
            raise type(error)(self.readable(str(error))) from None

    async def purge(self, file: Path) -> bool:
        """The server drops the theory and stops its commands, unless it still needs it."""
        # Purging alone leaves the commands in the ML process. An edit takes them out.
        header = f"theory {quoted_imports([file.stem])} imports Pure begin end"
        file.write_text(header, encoding="utf-8")
        await self.use_theory(file, _EMPTYING_SECONDS)
        result = await self.server.call("purge_theories", self._about(file))
        held = {node["node_name"] for node in result["retained"]}
        return self.isabelle_path(file) not in held

    async def close(self) -> None:
        self.server.dismiss_ml(self._ml)
        with suppress(PslError):
            await self.server.call("session_stop", {"session_id": self._id})

    def readable(self, message: str) -> str:
        return self.scratch.with_original_paths(without_our_theories(without_markup(message)))

    def isabelle_path(self, path: Path) -> str:
        return self.server.installation.isabelle_path(path)

    def native_path(self, text: str) -> Path:
        return self.server.installation.platform_path(text)

    def _about(self, file: Path) -> dict[str, object]:
        folder = self.isabelle_path(file.parent)
        return {"session_id": self._id, "theories": [file.stem], "master_dir": folder}

    async def _run(
        self, name: str, imports: Sequence[str], command: str, code: str, patience: float
    ) -> tuple[LoadError, ...]:
        file = self.scratch.folder / f"{name}.thy"
        header = f"theory {name} imports {quoted_imports([*imports, self._agent])} begin"
        text = f"{header}\n{command} \\<open>{code}\\<close>\nend\n"
        file.write_text(text, encoding="utf-8")
        result = await self.use_theory(file, patience)
        if stalled := _stalled(result):
            stalled = self.readable(stalled)
            # Nothing else would stop the command.
            self.server.abandon(f"Isabelle was stopped, as the theory {stalled} did not load")
            raise Stalled(
                f"A command of the theory {stalled} did not finish within"
                f" {patience:g} s; the setting timeout allows four times its value"
            )
        return tuple(
            LoadError(
                self.readable(error["pos"].get("file", name)),
                error["pos"].get("line", 1),
                self.readable(error["message"]),
            )
            for error in result["errors"]
        )

    def _note(self, message: str) -> None:
        if "PSL_" not in message:
            self._on_status(self.readable(message))


def _stalled(result: Any) -> str | None:
    unfinished = [node for node in result.get("nodes", ()) if not node["status"]["consolidated"]]
    running = [node for node in unfinished if node["status"]["running"]]
    return next((node["theory_name"] for node in (*running, *unfinished)), None)
