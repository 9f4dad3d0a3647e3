"""One warm Isabelle, and the theories that are open in it."""

import asyncio
from collections.abc import Callable, Sequence
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

from isabelle_psl.errors import PslError
from isabelle_psl.language import standard_environment
from isabelle_psl.prover import by_server
from isabelle_psl.prover.discovery import find_isabelle
from isabelle_psl.prover.faults import ProverFault
from isabelle_psl.prover.isabelle import IsabelleProver
from isabelle_psl.prover.session import MlSession
from isabelle_psl.prover.slots import Slots
from isabelle_psl.prover.starting import BuildFailed, NoSuchSessions, SessionSpec
from isabelle_psl.prover.supervisor import Supervisor
from isabelle_psl.prover.theories import TheoryRunner
from isabelle_psl.prover.tools import component_folders
from isabelle_psl.proving.loading.loader import Loader, Prepared, prepare, stall_seconds
from isabelle_psl.proving.model.development import Development, Member, keywords_of, libraries_of
from isabelle_psl.proving.model.imports import not_found, surely_missing
from isabelle_psl.proving.model.sessions import on_its_logic, session_for
from isabelle_psl.proving.runners.parents import Parents
from isabelle_psl.settings import Settings
from isabelle_psl.theory import SymbolTable
from isabelle_psl.theory.files import normalised

if TYPE_CHECKING:
    from isabelle_psl.proving.runners.document import Document


class Workspace:
    """Isabelle starts on first use, and again if it has died."""

    def __init__(
        self,
        settings: Settings,
        on_status: Callable[[str], None] | None = None,
        on_warning: Callable[[str], None] | None = None,
        on_limitation: Callable[[str], None] | None = None,
    ) -> None:
        """A limitation lasts as long as this Isabelle is used. By default it is a warning."""
        self.settings = settings
        self.slots = Slots(settings.jobs)
        self.expected: dict[str, SessionSpec] = {}
        """By logic, what theories to come will need. Such a session stays, though unused."""
        self.has_started = False
        self._on_status = on_status or (lambda _: None)
        self._on_warning = on_warning or self._on_status
        self._on_limitation = cache(on_limitation or self._on_warning)
        self._supervisor = Supervisor(
            settings.isabelle, settings.memory_limit, self._on_status, self._on_warning
        )
        self._parents = Parents(self._home, self._on_limitation)
        self._on_its_logic = cache(
            lambda spec, may_choose: on_its_logic(spec, self._home(), may_choose)
        )
        self._components = cache(lambda: component_folders(settings.isabelle))
        self._symbols: SymbolTable | None = None
        self._prepared: WeakKeyDictionary[Member, Prepared] = WeakKeyDictionary()
        self._loaders: list[Loader] = []
        self._users: dict[tuple[Path, bool], Loader] = {}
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

    async def open(
        self,
        path: Path,
        text: str,
        settings: Settings | None = None,
        development: Development | None = None,
        is_draft: bool = False,
    ) -> "Document":
        """Commands that the previous text of `path` had in common with this are not run again.

        `settings` are this theory's own; they cannot choose another Isabelle. Without a
        `development`, imports are read from the disk. A draft does not count as the previous text.
        """
        settings, development = settings or self.settings, development or Development()
        members = await asyncio.to_thread(development.closure, path, text)
        spec = session_for(members, development, settings)
        if missing := await asyncio.to_thread(
            surely_missing, members, self._home(), spec.dirs, self._components
        ):
            raise missing
        has_main = not libraries_of(members).isdisjoint(("Main", "Complex_Main"))
        spec = self._on_its_logic(spec, not (settings.session or has_main))
        prepared = await asyncio.to_thread(self._prepare, members, development)
        analysis = await asyncio.to_thread(development.analysis, path, text, self.symbols)
        try:
            loader, _ = await asyncio.gather(
                self._loader_with_parent(spec, may_be_source=not settings.session),
                asyncio.to_thread(_import_the_search),
            )
        except NoSuchSessions as error:
            lacking = error.names
            await self._require(members, lambda name: name.rpartition(".")[0] in lacking, spec)
            raise
        self._users[normalised(path), is_draft] = loader
        await self._stop_unused_sessions()
        closure = list(zip(members, prepared, strict=True))
        loaded = await loader.load(closure, settings, is_draft)
        from isabelle_psl.proving.runners.document import Document

        parts = (analysis, prepared[-1], loaded, loader, self.slots, settings, self.symbols)
        return await asyncio.to_thread(Document, *parts)

    async def forget(self, path: Path) -> None:
        for is_draft in (False, True):
            self._users.pop((normalised(path), is_draft), None)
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

    def _home(self) -> Path:
        return find_isabelle(self.settings.isabelle).home

    async def _loader_with_parent(self, spec: SessionSpec, may_be_source: bool) -> Loader:
        while True:
            usable = self._parents.usable(spec) if may_be_source else spec
            try:
                return await self.loader(usable)
            except BuildFailed as failure:
                is_news = may_be_source and self._parents.note(usable, failure)
                if not (is_news or (may_be_source and self._parents.usable(spec) != usable)):
                    raise

    async def close(self) -> None:
        if self._starting:
            self._starting[1].cancel()
            await asyncio.gather(self._starting[1], return_exceptions=True)
        loaders, self._loaders, self._users = self._loaders, [], {}
        await self._supervisor.close()
        for loader in loaders:
            await loader.session.channel.close()

    async def _require(
        self, members: Sequence[Member], is_suspect: Callable[[str], bool], spec: SessionSpec
    ) -> None:
        """Raises for the first of these imports that is not there."""
        for member in members:
            for name in member.imports:
                if isinstance(name, str) and is_suspect(name):
                    home = self._home()
                    if error := await asyncio.to_thread(not_found, member, name, home, spec.dirs):
                        raise error

    def _prepare(self, members: Sequence[Member], development: Development) -> list[Prepared]:
        declared = bool(keywords_of(members))
        for member in members:
            if member not in self._prepared:
                above = development.closure(member.path, member.text)[:-1] if declared else []
                self._prepared[member] = prepare(member, keywords_of(above), self.symbols)
        return [self._prepared[member] for member in members]

    async def _start_wide(self, spec: SessionSpec) -> None:
        expected = self.expected.get(spec.logic, spec)
        if not spec.serves(expected):
            try:
                return await self._start(spec.joined(expected))
            except (ProverFault, BuildFailed):
                raise
            except PslError:
                # Some theory names a session that is not there, which must not stop the others.
                self.expected[spec.logic] = spec
        await self._start(spec)

    async def _start(self, spec: SessionSpec) -> None:
        session = MlSession(await self._supervisor.server(), spec, self._on_status)
        await session.start(self.settings.jobs, stall_seconds(self.settings), self._on_warning)
        self.has_started = True
        self._on_status("Checking the theories")
        if not spec.has_main:
            self._on_limitation(
                f"{spec.logic} does not rest on HOL, so only plain methods are tried"
            )
        for feature in session.broken if spec.has_main else ():
            self._on_limitation(f"{feature} is off in this Isabelle; see `isabelle-psl doctor`")
        runner = TheoryRunner
        if not session.agent_begins_theories:
            self._on_limitation(by_server.NOTICE)
            runner = by_server.ServerTheoryRunner
        prover = IsabelleProver(session.channel, self.slots)
        self._loaders.append(Loader(session, runner(session, prover), self.settings.jobs))

    async def _stop_unused_sessions(self) -> None:
        for loader in self._loaders[:-1]:
            needed = loader in self._users.values() or loader.session.spec.logic in self.expected
            if not needed and loader in self._loaders:
                self._loaders.remove(loader)
                await loader.session.close()


@cache
def _import_the_search() -> None:
    """That takes a while, and so is done while Isabelle starts."""
    import_module("isabelle_psl.proving.runners.document")
    standard_environment()
