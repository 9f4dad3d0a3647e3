"""The `Runner` on this machine's Isabelle, which it outlives."""

import asyncio
from collections import Counter, defaultdict
from collections.abc import Awaitable, Callable, Container, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from isabelle_psl.errors import PslError
from isabelle_psl.prover.faults import ProverFault, Stalled
from isabelle_psl.proving.development import Development, libraries_of
from isabelle_psl.proving.document import Document
from isabelle_psl.proving.gate import Gate
from isabelle_psl.proving.goal import Share
from isabelle_psl.proving.result import Problem, Result
from isabelle_psl.proving.runner import Lost, Theory, Unloadable
from isabelle_psl.proving.sessions import session_for
from isabelle_psl.proving.workspace import Workspace
from isabelle_psl.proving.writing import Change, with_proofs
from isabelle_psl.theory import GoalSite

T = TypeVar("T")


class _LostLoading(ProverFault):
    """Lost to the theory's own commands, before `offset`."""

    offset = 0


class LocalRunner:
    def __init__(
        self, workspace: Workspace, development: Development, theories: Sequence[Theory]
    ) -> None:
        self._workspace, self._development = workspace, development
        self._documents: dict[Theory, Document] = {}
        self._unloadable: dict[Theory, str] = {}
        self._stalling: dict[frozenset[str], str] = {}
        self._deadly: dict[Theory, tuple[int, str]] = {}
        """From where on, and how, loading a theory has twice been the end of Isabelle."""
        self._opening: defaultdict[Theory, asyncio.Lock] = defaultdict(asyncio.Lock)
        self._loading: Counter[Theory] = Counter()
        self._gate = Gate()
        self._importers = Counter(p for t in theories for p in development.needed_by(t.path))
        self._logics: dict[Theory, str] = {}
        workspace.development = development
        for theory in theories:
            self._expect(theory)

    @property
    def width(self) -> int:
        return self._workspace.settings.jobs

    @property
    def loading(self) -> Container[Theory]:
        return self._loading

    async def prove(
        self,
        theory: Theory,
        site: GoalSite,
        share: Share | None,
        on_progress: Callable[[str], None],
    ) -> Result:
        def search(document: Document) -> Awaitable[Result]:
            return document.prove(site, on_progress=on_progress, share=share)

        return await self._surviving(theory, site, search)

    async def recheck(
        self, theory: Theory, site: GoalSite, earlier: Sequence[Result]
    ) -> Result | None:
        async def first_that_holds(document: Document) -> Result | None:
            for result in earlier:
                if again := await document.recheck(site, result):
                    return again
            return None

        return await self._surviving(theory, site, first_that_holds)

    async def problems(self, theory: Theory) -> list[Problem]:
        return await self._surviving(theory, None, Document.problems)

    async def change(self, theory: Theory) -> Change:
        source = theory.source
        return await self._twice(
            lambda: with_proofs(self._workspace, source.path, source.text, theory.results)
        )

    async def release(self, theory: Theory) -> None:
        self._documents.pop(theory, None)
        logic = self._logics.pop(theory, None)
        if logic and logic not in self._logics.values():
            self._workspace.expected.pop(logic, None)
        unneeded: list[Path] = []
        for path in self._development.needed_by(theory.path):
            self._importers[path] -= 1
            if not self._importers[path]:
                unneeded.append(path)
        for path in unneeded:
            await self._workspace.forget(path)

    def _expect(self, theory: Theory) -> None:
        """One session for each logic, so that a theory that others import is loaded once."""
        expected = self._workspace.expected
        with suppress(PslError):  # reported when the theory is opened
            closure = self._development.closure(theory.path)
            spec = session_for(closure, self._development, self._workspace.settings)
            expected[spec.logic] = spec.joined(expected.get(spec.logic, spec))
            self._logics[theory] = spec.logic

    async def _surviving(
        self, theory: Theory, site: GoalSite | None, work: Callable[[Document], Awaitable[T]]
    ) -> T:
        async def reach_and_work() -> T:
            return await work(await self._reached(theory, site))

        try:
            return await self._twice(reach_and_work)
        except Lost as lost:
            if isinstance(fault := lost.__cause__, _LostLoading):
                self._deadly[theory] = (fault.offset, str(lost))
            raise

    async def _twice(self, work: Callable[[], Awaitable[T]]) -> T:
        """The second try runs alone, so that a goal does not pay twice for its neighbour."""
        with suppress(ProverFault):
            async with self._gate.shared():
                return await work()
        try:
            async with self._gate.alone():
                return await work()
        except ProverFault as fault:
            if not self._workspace.has_started:
                raise
            raise Lost(f"{fault}, on the second try too") from fault

    async def _reached(self, theory: Theory, site: GoalSite | None) -> Document:
        offset = site.start if site else len(theory.source.text)
        if theory in self._deadly and offset >= self._deadly[theory][0]:
            raise Lost(self._deadly[theory][1])
        document = None
        self._loading[theory] += 1
        try:
            document = await self._document(theory)
            await document.reach(site)
        except ProverFault as fault:
            lost = _LostLoading(f"While the theory was loaded: {fault}" if document else str(fault))
            lost.offset = offset if document else 0
            raise lost from fault
        finally:
            self._loading[theory] -= 1
            if not self._loading[theory]:
                del self._loading[theory]
        return document

    async def _document(self, theory: Theory) -> Document:
        async with self._opening[theory]:
            known = self._documents.get(theory)
            if known and known.loader.session.channel.alive:
                return known
            if theory not in self._unloadable:
                try:
                    self._documents[theory] = await self._opened(theory)
                    return self._documents[theory]
                except ProverFault:
                    raise
                except PslError as error:
                    self._unloadable[theory] = str(error)
            raise Unloadable(self._unloadable[theory])

    async def _opened(self, theory: Theory) -> Document:
        libraries = libraries_of(self._development.closure(theory.path))
        for stalling, reason in self._stalling.items():
            if stalling <= libraries:
                raise PslError(f"{theory.source.path}: has the same imports as {reason}")
        try:
            return await self._workspace.open(theory.source.path, theory.source.text)
        except Stalled as error:
            self._stalling[libraries] = str(error)
            raise
