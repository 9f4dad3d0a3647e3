"""One warm Isabelle, and the theories that are open in it."""

import asyncio
from collections.abc import Callable
from pathlib import Path
from weakref import WeakKeyDictionary

from isabelle_psl.errors import PslError
from isabelle_psl.prover.discovery import find_isabelle
from isabelle_psl.prover.faults import ProverFault
from isabelle_psl.prover.isabelle import IsabelleProver
from isabelle_psl.prover.session import Session, SessionSpec
from isabelle_psl.prover.slots import Slots
from isabelle_psl.prover.supervisor import Supervisor
from isabelle_psl.proving.development import Development, Member
from isabelle_psl.proving.document import Document
from isabelle_psl.proving.loading import Loader, TheoryText, prepare
from isabelle_psl.proving.sessions import session_for
from isabelle_psl.settings import Settings
from isabelle_psl.theory import SymbolTable, find_goals
from isabelle_psl.theory.files import normalised

_LEAST_COMMAND_SECONDS = 120
_LEAST_STALL_SECONDS = 300


class Workspace:
    """Isabelle starts on first use, and again if it has died."""

    def __init__(
        self,
        settings: Settings,
        on_status: Callable[[str], None] | None = None,
        on_warning: Callable[[str], None] | None = None,
    ) -> None:
        self.settings = settings
        self.slots = Slots(settings.jobs)
        self.development: Development | None = None
        """Without one, imports are read from the disk each time that a theory is opened."""
        self.expected: dict[str, SessionSpec] = {}
        """By logic, what theories to come will need. Such a session stays, though unused."""
        self.has_started = False
        self._on_status = on_status or (lambda _: None)
        self._on_warning = on_warning or self._on_status
        self._supervisor = Supervisor(
            settings.isabelle, settings.memory_limit, self._on_status, self._on_warning
        )
        self._symbols: SymbolTable | None = None
        self._prepared: WeakKeyDictionary[Member, TheoryText] = WeakKeyDictionary()
        self._loaders: list[Loader] = []
        self._users: dict[Path, Loader] = {}
        self._starting: tuple[SessionSpec, asyncio.Task[None]] | None = None

    async def __aenter__(self) -> "Workspace":
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    @property
    def symbols(self) -> SymbolTable:
        if not self._symbols:
            self._symbols = SymbolTable.load(find_isabelle(self.settings.isabelle).symbols_file)
        return self._symbols

    async def open(self, path: Path, text: str) -> Document:
        """Commands that the previous text of `path` had in common with this are not run again."""
        development = self.development or Development()
        members = await asyncio.to_thread(development.closure, path, text)
        closure = await asyncio.to_thread(list, map(self._prepare, members))
        analysis = await asyncio.to_thread(development.analysis, path, text, self.symbols)
        loader = await self.loader(session_for(members, development, self.settings))
        self._users[normalised(path)] = loader
        await self._stop_unused_sessions()
        loaded = await loader.load(closure)
        sites = await asyncio.to_thread(find_goals, text)
        return Document(analysis, sites, closure[-1], loaded, loader, self.slots, self.settings)

    async def forget(self, path: Path) -> None:
        self._users.pop(normalised(path), None)
        for loader in self._loaders:
            loader.forget(normalised(path))
        await self._stop_unused_sessions()

    async def loader(self, spec: SessionSpec) -> Loader:
        while True:
            self._loaders = [loader for loader in self._loaders if loader.session.channel.alive]
            for loader in reversed(self._loaders):
                if loader.session.spec.serves(spec):
                    return loader
            if not self._starting or self._starting[1].done():
                self._starting = (spec, asyncio.create_task(self._start_wide(spec)))
                # Its failure is no news if nobody waits for it any more.
                self._starting[1].add_done_callback(lambda t: t.cancelled() or t.exception())
            wanted, task = self._starting
            # A caller that gives up must not undo the start for the next one.
            await (asyncio.shield(task) if wanted == spec else asyncio.wait([task]))

    async def close(self) -> None:
        if self._starting:
            self._starting[1].cancel()
            await asyncio.gather(self._starting[1], return_exceptions=True)
        loaders, self._loaders, self._users = self._loaders, [], {}
        await self._supervisor.close()
        for loader in loaders:
            await loader.session.channel.close()

    def _prepare(self, member: Member) -> TheoryText:
        if member not in self._prepared:
            self._prepared[member] = prepare(member, self.symbols)
        return self._prepared[member]

    async def _start_wide(self, spec: SessionSpec) -> None:
        expected = self.expected.get(spec.logic, spec)
        if not spec.serves(expected):
            try:
                return await self._start(spec.joined(expected))
            except ProverFault:
                raise
            except PslError:
                # Some theory names a session that is not there, which must not stop the others.
                self.expected[spec.logic] = spec
        await self._start(spec)

    async def _start(self, spec: SessionSpec) -> None:
        patience = 4 * self.settings.timeout
        server = await self._supervisor.server()
        session = Session(server, spec, self._on_status, max(_LEAST_STALL_SECONDS, patience))
        await session.start(self.settings.jobs, self._on_warning)
        self.has_started = True
        for feature in session.broken:
            self._on_warning(f"{feature} is off in this Isabelle; see `isabelle-psl doctor`")
        prover = IsabelleProver(session.channel, self.slots)
        self._loaders.append(Loader(session, prover, max(_LEAST_COMMAND_SECONDS, patience)))

    async def _stop_unused_sessions(self) -> None:
        for loader in self._loaders[:-1]:
            needed = loader in self._users.values() or loader.session.spec.logic in self.expected
            if not needed and loader in self._loaders:
                self._loaders.remove(loader)
                await loader.session.close()
