"""Starts a session of the server, on the fullest heap of ours that can be had."""

import asyncio
import re
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from isabelle_psl.errors import PslError
from isabelle_psl.prover.agent_heap import (
    AGENT,
    AgentHeap,
    HeapInUse,
    agent_heap,
    is_distributed,
    prune,
    session_of,
    write_agent,
)
from isabelle_psl.prover.faults import ProverFault
from isabelle_psl.prover.server import Server
from isabelle_psl.prover.tools import setting_of

_OPTIONS = {
    # Isabelle sleeps this long for each session that it finds up to date.
    "build_delay": "0.01",
    "editor_execution_delay": "0",
    "headless_consolidate_delay": "0.05",
    "headless_check_delay": "0.05",
    "editor_output_delay": "0.02",
    "editor_tracing_messages": "0",
    "show_results": "false",
    "auto_quickcheck": "false",
    "auto_solve_direct": "false",
}
_FAILED = re.compile(r"^(\S+) FAILED\b.*", re.MULTILINE)
_THEORY = re.compile(r": theory (\S+)")
_LOOK_AGAIN_SECONDS = 0.2


@dataclass(frozen=True)
class SessionSpec:
    logic: str = "HOL"
    dirs: tuple[Path, ...] = ()
    includes: frozenset[str] = frozenset()
    """Other sessions whose theories can be imported, from source."""
    has_main: bool = True
    """The logic rests on HOL."""
    imports: frozenset[str] = frozenset()
    """Those theories of the includes that are known to be needed, and so are kept in a heap."""

    def serves(self, other: "SessionSpec") -> bool:
        return (
            self.logic == other.logic
            and set(other.dirs) <= set(self.dirs)
            and other.includes <= self.includes
        )

    def joined(self, other: "SessionSpec") -> "SessionSpec":
        dirs = tuple(dict.fromkeys((*self.dirs, *other.dirs)))
        return replace(
            self,
            dirs=dirs,
            includes=self.includes | other.includes,
            imports=self.imports | other.imports,
        )


class NoSuchSessions(PslError):
    def __init__(self, message: str, names: frozenset[str]) -> None:
        super().__init__(message)
        self.names = names


class BuildFailed(PslError):
    def __init__(self, session: str, reason: str) -> None:
        super().__init__(f"The session {session} does not build. {reason}")
        self.session, self.reason = session, reason


class Start:
    """A heap with imports is given up when its build has been silent for `patience` seconds."""

    def __init__(
        self,
        server: Server,
        spec: SessionSpec,
        threads: int,
        patience: float,
        on_status: Callable[[str], None],
        on_build: Callable[[str], None],
    ) -> None:
        self._server, self._spec, self._patience = server, spec, patience
        self._options = {**_OPTIONS, "threads": str(threads)}
        self._on_status, self._on_build = on_status, on_build

    async def session(self, scratch: Path) -> tuple[str, str]:
        """Its id, and the name of the agent's theory. Without a heap, that is in `scratch`."""
        spec = self._spec
        wanted = frozenset(name for name in spec.imports if session_of(name) in spec.includes)
        # The user's own sessions may have a sorry, which no heap can hold.
        for imports in dict.fromkeys(
            (wanted, frozenset(filter(is_distributed, wanted)), frozenset())
        ):
            if started := await self._with_imports(imports):
                return started
        write_agent(scratch, spec.has_main)
        return await self._started(self._options, self._note), AGENT

    async def _with_imports(self, imports: frozenset[str]) -> tuple[str, str] | None:
        spec, home = self._spec, self._server.installation.home
        while True:
            with suppress(HeapInUse), agent_heap(spec.logic, home, spec.has_main, imports) as heap:
                return await self._on(heap, imports) if heap else None
            self._on_status("Waiting for another run, which loads the same imports")
            await asyncio.sleep(_LOOK_AGAIN_SECONDS)

    async def _on(self, heap: AgentHeap, imports: frozenset[str]) -> tuple[str, str] | None:
        began: float | None = None
        silence = asyncio.timeout(None)

        def note(message: str) -> None:
            nonlocal began
            if heap.session not in message:
                return self._note(message)
            if message.startswith("Building"):
                began = time.monotonic()
                self._on_status("Compiling the agent, for this and later runs")
            elif (theory := _THEORY.search(message)) and "PSL_" not in theory[1]:
                self._on_status(f"Loading {theory[1]}, for this and later runs")
            if began and imports:
                # The last proofs of a long build take their time.
                allowed = max(self._patience, time.monotonic() - began)
                silence.reschedule(asyncio.get_running_loop().time() + allowed)

        try:
            async with silence:
                identifier = await self._started(self._options, note, heap)
        except (ProverFault, NoSuchSessions):
            raise
        except (PslError, TimeoutError) as error:
            if began:
                heap.has_failed()
                # Its Poly/ML may still be ending, and is not that of the next start.
                self._server.dismiss_ml(self._server.adopt_ml())
            elif isinstance(error, BuildFailed):  # of the logic, which would only fail again
                raise
            if began and imports:
                reason = error.reason if isinstance(error, BuildFailed) else str(error)
                self._on_build(
                    "The imports are read from source, since no heap can be made of them."
                    f" {reason or 'Its build has stalled'}"
                )
            return None
        heap.has_started()
        if began:
            await asyncio.to_thread(self._prune)
        return identifier, f"{heap.session}.{AGENT}"

    def _note(self, message: str) -> None:
        # Isabelle's own word for it. A heap may take an hour, which the user should know.
        if message.startswith("Building"):
            self._on_build(message)
        elif message.startswith("Session "):
            self._on_status(f"Reading the sources of {message.split()[1].rpartition('/')[2]}")
        elif message.strip() and not message.lstrip().startswith(("###", "***")):
            self._on_status(message.strip().splitlines()[0])

    def _prune(self) -> None:
        installation = self._server.installation
        with suppress(PslError, OSError):
            if heaps := setting_of(installation, "ISABELLE_HEAPS"):
                prune(installation.platform_path(heaps))

    async def _started(
        self, options: dict[str, str], note: Callable[[str], None], heap: AgentHeap | None = None
    ) -> str:
        folders = (*self._spec.dirs, heap.folder) if heap else self._spec.dirs
        request = {
            "session": heap.session if heap else self._spec.logic,
            "dirs": list(map(self._server.installation.isabelle_path, folders)),
            "include_sessions": sorted(self._spec.includes),
            "options": [f"{name}={value}" for name, value in options.items()],
        }
        log: list[str] = []

        def noted(message: str) -> None:
            log.append(message)
            note(message)

        try:
            return str((await self._server.call("session_start", request, noted))["session_id"])
        except ProverFault:
            raise
        except PslError as error:
            if failed := _FAILED.search(text := "\n".join(log)):
                raise BuildFailed(failed[1], _first_error(text[failed.end() :])) from None
            # They only tune the server, so one that a release has dropped must not stop us.
            kept = {name: value for name, value in options.items() if f'"{name}"' not in str(error)}
            if kept != options:
                return await self._started(kept, note, heap)
            named = frozenset(name for name in self._spec.includes if f'"{name}"' in str(error))
            raise (NoSuchSessions(str(error), named) if named else error) from None


def _first_error(log: str) -> str:
    """On one line, with its place."""
    lines = [line.removeprefix("*** ") for line in log.splitlines() if line.startswith("*** ")]
    place = next((line for line in lines[1:] if line.startswith("At command")), "")
    return f"{lines[0]} {place}".strip() if lines else " ".join(log.split()[-40:])
