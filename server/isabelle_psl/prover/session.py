"""One ML process of the server, with the agent in it."""

import asyncio
import itertools
import shutil
import tempfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from isabelle_psl.errors import PslError
from isabelle_psl.prover.channel import Channel, Handle, Listener
from isabelle_psl.prover.server import Server
from isabelle_psl.resources import ISABELLE_DIR

# Not PSL_Agent: the user's session may hold a theory of that name.
_AGENT = "PSL_Server_Agent"
_OPTIONS = (
    "headless_consolidate_delay=0.05",
    "headless_check_delay=0.05",
    "headless_watchdog_timeout=0",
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
    def __init__(self, server: Server, spec: SessionSpec, on_status: Callable[[str], None]) -> None:
        self.server = server
        self.spec = spec
        self.folder = Path(tempfile.mkdtemp(dir=server.scratch))
        self.broken: dict[str, str] = {}
        """The features whose ML does not compile in this Isabelle, with the reason."""
        self._on_status = on_status
        self._id = ""
        self._libraries: dict[tuple[str, ...], Library] = {}
        self._numbers = itertools.count(1)
        self._loading = asyncio.Lock()
        self.channel: Channel

    async def start(self, threads: int) -> None:
        started = await self.server.call(
            "session_start",
            {
                "session": self.spec.logic,
                "dirs": [self.isabelle_path(folder) for folder in self.spec.dirs],
                "include_sessions": sorted(self.spec.includes),
                "options": [*_OPTIONS, f"threads={threads}"],
            },
            self._on_status,
        )
        self._id = started["session_id"]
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
            self.channel = await listener.channel
        self.broken = (await self.channel.call("status")).value["broken"]

    async def library(self, imports: Sequence[str]) -> Library:
        """Loaded by the server. A proof that fails in one of them does not keep it from use."""
        key = tuple(sorted(set(imports)))
        async with self._loading:
            if key not in self._libraries:
                name = f"PSL_Imports_{next(self._numbers)}"
                offered = self.channel.expect(name)
                errors = await self._run_ml(name, key, f'PSL_Theories.offer "{name}" \\<^theory>')
                # The agent answers in order, so after this the offer has come or never will.
                await self.channel.call("status")
                if offered.empty():
                    raise _failure(errors)
                self._libraries[key] = Library((await self.channel.receive(offered)).value, errors)
        return self._libraries[key]

    async def close(self) -> None:
        with suppress(PslError):
            await self.server.call("session_stop", {"session_id": self._id})

    def isabelle_path(self, path: Path) -> str:
        return self.server.installation.isabelle_path(path)

    async def _run_ml(self, name: str, imports: Sequence[str], code: str) -> tuple[LoadError, ...]:
        for theory in imports:
            if not theory.isprintable() or set(theory) & set('"\\'):
                raise PslError(f"Not the name of a theory: {theory!r}")
        quoted = " ".join(f'"{theory}"' for theory in (*imports, _AGENT))
        text = f"theory {name} imports {quoted} begin\nML \\<open>{code}\\<close>\nend\n"
        (self.folder / f"{name}.thy").write_text(text, encoding="utf-8")
        request = {"theories": [name], "master_dir": self.isabelle_path(self.folder)}
        result = await self.server.call(
            "use_theories", {"session_id": self._id, **request}, self._note
        )
        return tuple(
            LoadError(error["pos"].get("file", name), error["pos"].get("line", 1), error["message"])
            for error in result["errors"]
        )

    def _note(self, message: str) -> None:
        if "PSL_" not in message:
            self._on_status(message)


def _failure(errors: Sequence[LoadError]) -> PslError:
    return PslError("\n".join(map(str, errors[:3])))
