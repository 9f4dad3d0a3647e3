"""The warm Isabelle behind each buffer."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Protocol

from isabelle_psl.errors import PslError
from isabelle_psl.lsp.buffer import Buffer
from isabelle_psl.lsp.tasks import Tasks
from isabelle_psl.prover.faults import ProverFault
from isabelle_psl.proving.result import Problem, Result
from isabelle_psl.settings import Settings
from isabelle_psl.theory import GoalSite, SymbolTable


class Document(Protocol):
    """What the server needs of a theory that `proving` has opened."""

    async def problems(self) -> Sequence[Problem]: ...

    async def prove(
        self,
        site: GoalSite,
        strategy: str | None = None,
        timeout: float | None = None,
        *,
        background: bool = False,
        on_progress: Callable[[str], None] = ...,
    ) -> Result: ...

    async def recheck(self, site: GoalSite, result: Result) -> Result | None: ...


class Workspace(Protocol):
    @property
    def symbols(self) -> SymbolTable: ...

    def open(self, path: Path, text: str) -> Awaitable[Document]: ...

    async def forget(self, path: Path) -> None: ...

    async def close(self) -> None: ...


Opened = tuple[Document, SymbolTable]
WorkspaceFactory = Callable[[Settings, Callable[[str], None]], Workspace]


@dataclass
class _Opening:
    text: str | None
    workspace: Workspace
    task: asyncio.Task[Opened]

    @property
    def failed(self) -> bool:
        return self.task.done() and (self.task.cancelled() or self.task.exception() is not None)


class Provers:
    """One workspace for each set of settings; most often, one in all."""

    def __init__(self, factory: WorkspaceFactory, on_status: Callable[[str], None]) -> None:
        self._factory, self._on_status = factory, on_status
        self._workspaces: dict[Settings, Workspace] = {}
        self._warm: set[Workspace] = set()
        self._openings: dict[Path, _Opening] = {}
        self._cleanup = Tasks()

    @property
    def is_starting(self) -> bool:
        waited_for = (item.workspace for item in self._openings.values() if not item.task.done())
        return not self._warm.issuperset(waited_for)

    async def open(self, buffer: Buffer, settings: Settings) -> Opened:
        """All goals of one version of a text share one document."""
        key = isabelle_settings(settings)
        if key not in self._workspaces:
            others = {
                item.workspace for path, item in self._openings.items() if path != buffer.path
            }
            self.retire(keep=[key for key, used in self._workspaces.items() if used in others])
            self._workspaces[key] = self._factory(key, self._on_status)
        workspace = self._workspaces[key]
        last = self._openings.get(buffer.path)
        if not last or last.text != buffer.text or last.workspace is not workspace or last.failed:
            task = asyncio.create_task(self._open(workspace, buffer, last))
            # Whoever waited may be gone by the time it fails.
            task.add_done_callback(lambda done: done.cancelled() or done.exception())
            last = self._openings[buffer.path] = _Opening(buffer.text, workspace, task)
        # A keystroke cancels a search, but must not cancel the start of Isabelle.
        return await asyncio.shield(last.task)

    async def _open(self, workspace: Workspace, buffer: Buffer, last: _Opening | None) -> Opened:
        if last:
            await asyncio.wait([last.task])
        await self._cleanup.join()
        try:
            symbols = workspace.symbols
        except PslError as error:  # no Isabelle at all, which is not this theory's fault
            raise ProverFault(str(error)) from error
        document = await workspace.open(buffer.path, buffer.text)
        self._warm.add(workspace)
        return document, symbols

    async def open_draft(self, path: Path, text: str) -> Document:
        """A text that is not the buffer's, in the Isabelle that has the buffer."""
        if not (opening := self._openings.get(path)):
            raise PslError(f"{path.name} is not open in Isabelle")
        return await opening.workspace.open(path, text)

    def reopen(self, path: Path) -> None:
        """The next search opens the text again, because an import has changed."""
        if opening := self._openings.get(path):
            opening.text = None

    def lost(self, document: Document) -> None:
        """Isabelle has died under this document."""
        for opening in self._openings.values():
            if opening.task.done() and not opening.failed and opening.task.result()[0] is document:
                opening.text = None
                self._warm.discard(opening.workspace)

    def forget(self, path: Path) -> None:
        async def release(opening: _Opening) -> None:
            await asyncio.wait([opening.task])
            if path not in self._openings and opening.workspace in self._workspaces.values():
                await opening.workspace.forget(path)

        if opening := self._openings.pop(path, None):
            self._cleanup.start(release(opening))

    def retire(self, keep: Sequence[Settings] = ()) -> None:
        """Stops every Isabelle that none of these settings would use."""
        wanted = set(map(isabelle_settings, keep))
        for key in set(self._workspaces) - wanted:
            workspace = self._workspaces.pop(key)
            self._warm.discard(workspace)
            for path, opening in list(self._openings.items()):
                if opening.workspace is workspace:
                    del self._openings[path]
                    opening.task.cancel()
            self._cleanup.start(workspace.close())

    async def close(self) -> None:
        self.retire()
        await self._cleanup.join()


def isabelle_settings(settings: Settings) -> Settings:
    """Without what only the server reads, so that changing it keeps Isabelle warm."""
    return replace(
        settings,
        timeout=Settings.timeout,
        search_while_typing=True,
        prove_on_save=True,
        write_on_save=False,
    )
