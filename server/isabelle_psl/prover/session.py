"""One ML process of the server, with the agent in it."""

import asyncio
import itertools
import shutil
import tempfile
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from isabelle_psl.errors import PslError
from isabelle_psl.prover.channel import ML_STOPPED, Channel, Handle, Listener
from isabelle_psl.prover.faults import Stalled
from isabelle_psl.prover.server import MlProcess, Server
from isabelle_psl.resources import ISABELLE_DIR

# Not PSL_Agent: the user's session may hold a theory of that name.
_AGENT = "PSL_Server_Agent"
_OPTIONS = (
    "headless_consolidate_delay=0.05",
    "headless_check_delay=0.05",
    "editor_output_delay=0.02",
    "editor_tracing_messages=0",
    "auto_quickcheck=false",
    "auto_solve_direct=false",
)


@dataclass(frozen=True)
class SessionSpec:
    logic: str = "HOL"
    dirs: tuple[Path, ...] = ()
    includes: frozenset[str] = frozenset()
    """Other sessions whose theories can be imported, from source."""

    def serves(self, other: "SessionSpec") -> bool:
        return (
            self.logic == other.logic
            and set(other.dirs) <= set(self.dirs)
            and other.includes <= self.includes
        )

    def joined(self, other: "SessionSpec") -> "SessionSpec":
        dirs = tuple(dict.fromkeys((*self.dirs, *other.dirs)))
        return SessionSpec(self.logic, dirs, self.includes | other.includes)


@dataclass(frozen=True)
class LoadError:
    file: str
    line: int
    message: str

    def __str__(self) -> str:
        return f"{self.file}:{self.line}: {self.message}"


@dataclass(frozen=True)
class Library:
    """A theory with some library theories among its ancestors, and the errors in those."""

    theory: Handle
    errors: tuple[LoadError, ...]


class Session:
    """Loading a library theory is given up after `stall_seconds` without any progress."""

    def __init__(
        self,
        server: Server,
        spec: SessionSpec,
        on_status: Callable[[str], None],
        stall_seconds: float,
    ) -> None:
        self.server = server
        self.spec = spec
        self.folder = Path(tempfile.mkdtemp(dir=server.scratch))
        self.broken: dict[str, str] = {}
        """The features whose ML does not compile in this Isabelle, with the reason."""
        self._on_status = on_status
        self._id = ""
        self._threads = 0
        self._libraries: dict[tuple[str, ...], Library] = {}
        self._numbers = itertools.count(1)
        self._loading = asyncio.Lock()
        self._ml: MlProcess
        self._stall_seconds = stall_seconds
        self.channel: Channel

    async def start(self, threads: int, on_build: Callable[[str], None]) -> None:
        def note(message: str) -> None:
            # Isabelle's own word for it. A heap may take an hour, which the user should know.
            (on_build if message.startswith("Building") else self._on_status)(message)

        started = await self.server.call(
            "session_start",
            {
                "session": self.spec.logic,
                "dirs": [self.isabelle_path(folder) for folder in self.spec.dirs],
                "include_sessions": sorted(self.spec.includes),
                "options": [*_OPTIONS, f"threads={threads}"],
            },
            note,
        )
        self._id, self._threads = started["session_id"], threads
        self._ml = self.server.adopt_ml()
        try:
            await self._connect()
        except PslError:
            await self.close()
            raise
        self.broken = (await self.channel.call("status")).value["broken"]

    async def _connect(self) -> None:
        shutil.copytree(ISABELLE_DIR / "agent", self.folder / "agent")
        agent = (
            (ISABELLE_DIR / "PSL_Agent.thy").read_text().replace("PSL_Agent\n", _AGENT + "\n", 1)
        )
        (self.folder / f"{_AGENT}.thy").write_text(agent)
        async with Listener() as listener:
            login = f'{{address = "{listener.address}", password = "{listener.password}"}}'
            connect = f"PSL_Agent.connect \\<^theory> {login}"
            if errors := await self._run_ml("PSL_Connect", [], connect):
                raise _failure(errors)
            self._ml.channel = self.channel = await listener.channel
        self.channel.closed.add_done_callback(lambda _: self._lost())

    def _lost(self) -> None:
        if self._ml in self.server.ml:
            self.server.abandon(ML_STOPPED)

    async def library(self, imports: Sequence[str]) -> Library:
        """Loaded by the server. A proof that fails in one of them does not keep it from use."""
        key = tuple(sorted(set(imports)))
        async with self._loading:
            if key not in self._libraries:
                name = f"PSL_Imports_{next(self._numbers)}"
                offered = self.channel.expect(name)
                offer = f'PSL_Theories.offer "{name}" \\<^theory>'
                async with self._forking_proofs():
                    errors = await self._run_ml(name, key, offer)
                # The agent answers in order, so after this the offer has come or never will.
                await self.channel.call("status")
                if offered.empty():
                    raise _failure(errors)
                self._libraries[key] = Library((await self.channel.receive(offered)).value, errors)
        return self._libraries[key]

    @asynccontextmanager
    async def _forking_proofs(self) -> AsyncIterator[None]:
        """On one thread, a proof that fails would take the rest of its theory with it."""
        if self._threads == 1:
            await self.channel.call("threads", None, "2")
        try:
            yield
        finally:
            if self._threads == 1 and self.channel.alive:
                await self.channel.call("threads", None, "1")

    async def close(self) -> None:
        self.server.dismiss_ml(self._ml)
        with suppress(PslError):
            await self.server.call("session_stop", {"session_id": self._id})

    def isabelle_path(self, path: Path) -> str:
        return self.server.installation.isabelle_path(path)

    def native_path(self, text: str) -> Path:
        return self.server.installation.platform_path(text)

    async def _run_ml(self, name: str, imports: Sequence[str], code: str) -> tuple[LoadError, ...]:
        for theory in imports:
            if not theory.isprintable() or set(theory) & set('"\\'):
                raise PslError(f"Not the name of a theory: {theory!r}")
        quoted = " ".join(f'"{theory}"' for theory in (*imports, _AGENT))
        text = f"theory {name} imports {quoted} begin\nML \\<open>{code}\\<close>\nend\n"
        (self.folder / f"{name}.thy").write_text(text, encoding="utf-8")
        request = {
            "session_id": self._id,
            "theories": [name],
            "master_dir": self.isabelle_path(self.folder),
            "watchdog_timeout": self._stall_seconds,
        }
        result = await self.server.call("use_theories", request, self._note)
        if stalled := _stalled(result):
            # Nothing else would stop the command.
            self.server.abandon(f"Isabelle was stopped, as the theory {stalled} did not load")
            raise Stalled(
                f"A command of the theory {stalled} did not finish within"
                f" {self._stall_seconds:g} s; the setting timeout allows four times its value"
            )
        return tuple(
            LoadError(error["pos"].get("file", name), error["pos"].get("line", 1), error["message"])
            for error in result["errors"]
        )

    def _note(self, message: str) -> None:
        if "PSL_" not in message:
            self._on_status(message)


def _stalled(result: Any) -> str | None:
    unfinished = [node for node in result.get("nodes", ()) if not node["status"]["consolidated"]]
    running = [node for node in unfinished if node["status"]["running"]]
    return next((node["theory_name"] for node in (*running, *unfinished)), None)


def _failure(errors: Sequence[LoadError]) -> PslError:
    return PslError("\n".join(map(str, errors[:3])))
