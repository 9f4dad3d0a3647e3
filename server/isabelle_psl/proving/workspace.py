"""One warm Isabelle, and the theories that are open in it."""

import asyncio
from collections.abc import Callable
from pathlib import Path

from isabelle_psl.prover.discovery import find_isabelle
from isabelle_psl.prover.isabelle import IsabelleProver
from isabelle_psl.prover.server import Server
from isabelle_psl.prover.session import Session, SessionSpec
from isabelle_psl.prover.slots import Slots
from isabelle_psl.proving.document import Document
from isabelle_psl.proving.loading import Loader, prepare
from isabelle_psl.proving.sessions import session_for
from isabelle_psl.settings import Settings
from isabelle_psl.theory import SymbolTable, analyse, find_goals
from isabelle_psl.theory.files import normalised

_LEAST_COMMAND_SECONDS = 120


class Workspace:
    """Isabelle starts on first use, and again if it has died."""

    def __init__(self, settings: Settings, on_status: Callable[[str], None] | None = None) -> None:
        self.settings = settings
        self.slots = Slots(settings.jobs)
        self._on_status = on_status or (lambda _: None)
        self._symbols: SymbolTable | None = None
        self._server: Server | None = None
        self._loaders: list[Loader] = []
        self._users: dict[Path, Loader] = {}
        self._starting: asyncio.Task[None] | None = None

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
        theory = await asyncio.to_thread(prepare, normalised(path), text, self.symbols)
        analysis = await asyncio.to_thread(analyse, path, text, symbols=self.symbols)
        loader = await self.loader(session_for(theory.path, theory.libraries(), self.settings))
        self._users[theory.path] = loader
        await self._stop_unused_sessions()
        checkers = await loader.load(theory)
        sites = await asyncio.to_thread(find_goals, text)
        return Document(analysis, sites, theory, checkers, loader, self.slots, self.settings)

    async def forget(self, path: Path) -> None:
        if loader := self._users.pop(normalised(path), None):
            loader.forget(normalised(path))
        await self._stop_unused_sessions()

    async def loader(self, spec: SessionSpec) -> Loader:
        while True:
            self._loaders = [loader for loader in self._loaders if loader.session.channel.alive]
            for loader in reversed(self._loaders):
                if loader.session.spec.serves(spec):
                    return loader
            if not self._starting or self._starting.done():
                self._starting = asyncio.create_task(self._start(spec))
                # Its failure goes to whoever waits, and is no news if nobody does any more.
                self._starting.add_done_callback(lambda task: task.cancelled() or task.exception())
            # A caller that gives up must not undo the start for the next one.
            await asyncio.shield(self._starting)

    async def close(self) -> None:
        if self._starting:
            self._starting.cancel()
            await asyncio.gather(self._starting, return_exceptions=True)
        loaders, self._loaders, self._users = self._loaders, [], {}
        for loader in loaders:
            await loader.session.channel.close()
        if self._server:
            await self._server.close()
            self._server = None

    async def _start(self, spec: SessionSpec) -> None:
        if not (self._server and self._server.alive):
            if self._server:
                await self._server.close()
            self._on_status("Starting Isabelle")
            self._server = Server(find_isabelle(self.settings.isabelle))
            await self._server.start()
        session = Session(self._server, spec, self._on_status)
        await session.start(self.settings.jobs)
        for feature in session.broken:
            self._on_status(f"{feature} is off in this Isabelle; see `isabelle-psl doctor`")
        limit = max(_LEAST_COMMAND_SECONDS, 4 * self.settings.timeout)
        self._loaders.append(Loader(session, IsabelleProver(session.channel, self.slots), limit))

    async def _stop_unused_sessions(self) -> None:
        for loader in self._loaders[:-1]:
            if loader not in self._users.values() and loader in self._loaders:
                self._loaders.remove(loader)
                await loader.session.close()
