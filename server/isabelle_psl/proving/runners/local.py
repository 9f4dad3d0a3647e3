"""The `Runner` on this machine's Isabelles, which it outlives."""

from __future__ import annotations

import asyncio
from collections import Counter
from collections.abc import Awaitable, Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Self, TypeVar
from weakref import WeakKeyDictionary

from isabelle_psl.errors import PslError
from isabelle_psl.prover.faults import ProverFault, Stalled
from isabelle_psl.proving.model.development import libraries_of
from isabelle_psl.proving.model.effort import Share
from isabelle_psl.proving.model.runner import Lost, Sites, Theory, Unloadable
from isabelle_psl.proving.model.sessions import session_for
from isabelle_psl.proving.runners.exclusion import Exclusion
from isabelle_psl.proving.runners.workspace import Workspace
from isabelle_psl.result import Problem, Result
from isabelle_psl.settings import Settings
from isabelle_psl.tasks import Tasks
from isabelle_psl.theory import BrokenProof, GoalSite, SymbolTable
from isabelle_psl.theory.proofs import PassingProof

if TYPE_CHECKING:
    from isabelle_psl.proving.runners.document import Document

T = TypeVar("T")


class _LostLoading(ProverFault):
    """Lost to the theory's own commands, before `offset`."""

    offset = 0


class LocalRunner:
    """`start` makes a workspace. Theories share one unless their settings need another process."""

    def __init__(self, start: Callable[[Settings], Workspace]) -> None:
        self.renamings: dict[str, str] = {}
        self._start = start
        self._workspaces: dict[object, Workspace] = {}
        self._openings: WeakKeyDictionary[Theory, asyncio.Task[Document]] = WeakKeyDictionary()
        self._unfinished: dict[asyncio.Task[Document], tuple[Path, Workspace]] = {}
        self._cleanup = Tasks()
        self._stalling: dict[tuple[frozenset[str], float], str] = {}
        self._deadly: WeakKeyDictionary[Theory, tuple[int, str]] = WeakKeyDictionary()
        """From where on, and how, loading a theory has twice been the end of Isabelle."""
        self._exclusion = Exclusion()
        self._importers: Counter[Path] = Counter()
        self._logics: dict[Theory, str] = {}

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    @property
    def is_starting(self) -> bool:
        return not all(workspace.has_started for _, workspace in self._unfinished.values())

    def width(self, theory: Theory) -> int:
        return theory.settings.jobs

    def symbols(self, settings: Settings) -> SymbolTable:
        return self._workspace(settings).symbols

    def expect(self, theories: Iterable[Theory]) -> None:
        """One session for each logic, so that a theory that others import is loaded once."""
        for theory in theories:
            development, expected = theory.development, self._workspace(theory.settings).expected
            self._importers.update(development.needed_by(theory.path))
            self._logics[theory] = ""
            with suppress(PslError):  # reported when the theory is opened
                spec = session_for(development.closure(theory.path), development, theory.settings)
                expected[spec.logic] = spec.joined(expected.get(spec.logic, spec))
                self._logics[theory] = spec.logic

    async def reach(self, theory: Theory, site: GoalSite) -> None:
        await self.surviving(theory, site, lambda document: document.reach(site))

    async def shown(self, theory: Theory, site: GoalSite) -> str:
        return await self.surviving(theory, site, lambda document: document.shown(site))

    async def prove(
        self,
        theory: Theory,
        site: GoalSite,
        strategy: str | None,
        share: Share,
        background: bool,
        on_progress: Callable[[str], None],
    ) -> Result:
        def search(document: Document) -> Awaitable[Result]:
            return document.prove(site, strategy, None, background, on_progress, share)

        return await self.surviving(theory, site, search)

    async def recheck(
        self, theory: Theory, site: GoalSite, earlier: Sequence[Result]
    ) -> Result | None:
        async def first_that_holds(document: Document) -> Result | None:
            for result in earlier:
                if again := await document.recheck(site, result):
                    return again
            return None

        return await self.surviving(theory, site, first_that_holds)

    async def problems(self, theory: Theory) -> list[Problem]:
        return await self.surviving(theory, None, lambda document: document.problems())

    async def failures(self, theory: Theory) -> Sites[BrokenProof]:
        return await self.surviving(theory, None, lambda document: document.failures())

    async def proofs(self, theory: Theory) -> Sequence[PassingProof]:
        return await self.surviving(theory, None, lambda document: document.proofs())

    async def problems_with(
        self, theory: Theory, texts: Mapping[Path, str], in_importers: bool, part: range | None
    ) -> list[Problem]:
        development, settings = theory.development.with_texts(texts).unwatched(), theory.settings
        paths = [theory.path]
        if in_importers:
            paths += await asyncio.to_thread(development.importers, theory.path)

        async def check() -> list[Problem]:
            # Each of them also has the problems of its imports.
            found: Counter[Problem] = Counter()
            for path in paths:
                try:
                    text, workspace = development.text(path), self._workspace(settings)
                    draft = await workspace.open(path, text, settings, development, is_draft=True)
                    found |= Counter(await draft.problems(part.stop if part else None))
                except (ProverFault, Stalled):
                    raise
                except PslError as error:
                    found[Problem(path, 1, str(error))] = 1
            return list(found.elements())

        return await self._twice(theory, check)

    async def surviving(
        self, theory: Theory, site: GoalSite | None, work: Callable[[Document], Awaitable[T]]
    ) -> T:
        """Does `work` when the theory is checked up to `site`, or to its end."""

        async def reach_and_work() -> T:
            return await work(await self._reached(theory, site))

        try:
            return await self._twice(theory, reach_and_work)
        except Lost as lost:
            if isinstance(fault := lost.__cause__, _LostLoading):
                self._deadly[theory] = (fault.offset, str(lost))
            raise

    async def begun(self, theory: Theory, work: Callable[[Document], Awaitable[T]]) -> T:
        """Does `work` when its imports are loaded."""

        async def open_and_work() -> T:
            return await work(await self._document(theory))

        return await self._twice(theory, open_and_work)

    async def release(self, theory: Theory) -> None:
        self._openings.pop(theory, None)
        await self._openings_of(theory.path)
        if not (workspace := self._workspaces.get(_process(theory.settings))):
            return
        unneeded = [theory.path]
        if theory in self._logics:
            if (logic := self._logics.pop(theory)) not in self._logics.values():
                workspace.expected.pop(logic, None)
            needed = theory.development.needed_by(theory.path)
            self._importers.subtract(needed)
            unneeded = [path for path in needed if not self._importers[path]]
        for path in unneeded:
            await workspace.forget(path)

    def retire(self, keep: Iterable[Settings] = ()) -> None:
        """Stops every Isabelle that none of these settings would use."""
        for key in set(self._workspaces) - set(map(_process, keep)):
            workspace = self._workspaces.pop(key)
            self._stalling.clear()
            openings = [task for task, (_, used) in self._unfinished.items() if used is workspace]
            for task in openings:
                task.cancel()
            self._cleanup.start(_closed(workspace, openings))

    async def close(self) -> None:
        self.retire()
        await self._cleanup.join()

    def _workspace(self, settings: Settings) -> Workspace:
        if _process(settings) not in self._workspaces:
            self._workspaces[_process(settings)] = self._start(settings)
        return self._workspaces[_process(settings)]

    async def _twice(self, theory: Theory, work: Callable[[], Awaitable[T]]) -> T:
        """The second try runs alone, so that a goal does not pay twice for its neighbour."""
        with suppress(ProverFault):
            async with self._exclusion.shared():
                return await work()
        try:
            async with self._exclusion.alone():
                return await work()
        except ProverFault as fault:
            if not self._workspace(theory.settings).has_started:
                raise
            raise Lost(f"{fault}, on the second try too") from fault

    async def _reached(self, theory: Theory, site: GoalSite | None) -> Document:
        offset = site.start if site else len(theory.source.text)
        if theory in self._deadly and offset >= self._deadly[theory][0]:
            raise Lost(self._deadly[theory][1])
        document = None
        try:
            document = await self._document(theory)
            await document.reach(site)
        except ProverFault as fault:
            lost = _LostLoading(f"While the theory was loaded: {fault}" if document else str(fault))
            lost.offset = offset if document else 0
            raise lost from fault
        return document

    async def _document(self, theory: Theory) -> Document:
        """All goals of one text share one."""
        task = self._openings.get(theory)
        if not task or _is_void(task):
            workspace = self._workspace(theory.settings)
            for older, failed in list(self._openings.items()):
                # Its traceback would keep that text alive.
                if older.path == theory.path and _has_failed(failed):
                    del self._openings[older]
            before = [other for other, (path, _) in self._unfinished.items() if path == theory.path]
            task = asyncio.create_task(self._opened(theory, workspace, before))
            self._openings[theory], self._unfinished[task] = task, (theory.path, workspace)
            task.add_done_callback(self._unfinished.pop)
            # Whoever waited may be gone by the time it fails.
            task.add_done_callback(lambda done: done.cancelled() or done.exception())
        # A keystroke cancels a search, but must not cancel the loading of its imports.
        return await asyncio.shield(task)

    async def _opened(
        self, theory: Theory, workspace: Workspace, before: list[asyncio.Task[Document]]
    ) -> Document:
        if before:
            await asyncio.wait(before)
        await self._cleanup.finished()
        try:
            _ = workspace.symbols
        except PslError as error:  # no Isabelle at all, which is not this theory's fault
            raise ProverFault(str(error)) from error
        source, development, settings = theory.source, theory.development, theory.settings
        try:
            libraries = libraries_of(await asyncio.to_thread(development.watched, theory.path))
            for (stalling, timeout), reason in self._stalling.items():
                if stalling <= libraries and timeout >= settings.timeout:
                    raise PslError(f"{source.path}: has the same imports as {reason}")
            document = await workspace.open(source.path, source.text, settings, development)
            document.renamings = self.renamings
            return document
        except ProverFault:
            raise
        except PslError as error:
            if isinstance(error, Stalled):
                self._stalling[libraries, settings.timeout] = str(error)
            raise Unloadable(str(error)) from None

    async def _openings_of(self, path: Path) -> None:
        if tasks := [task for task, (opened, _) in self._unfinished.items() if opened == path]:
            await asyncio.wait(tasks)


def _process(settings: Settings) -> object:
    """What one Isabelle process cannot have in two ways."""
    return settings.isabelle, settings.jobs, settings.memory_limit


def _has_failed(opening: asyncio.Task[Document]) -> bool:
    return opening.done() and (opening.cancelled() or opening.exception() is not None)


def _is_void(opening: asyncio.Task[Document]) -> bool:
    if not opening.done():
        return False
    if opening.cancelled():
        return True
    error = opening.exception()
    return not isinstance(error, Unloadable) if error else not opening.result().is_alive


async def _closed(workspace: Workspace, openings: list[asyncio.Task[Document]]) -> None:
    await asyncio.gather(*openings, return_exceptions=True)
    await workspace.close()
