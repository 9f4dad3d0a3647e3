"""The connection to one editor: its buffers and settings, and what each change sets off."""

import asyncio
import contextlib
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from lsprotocol import types
from pygls.exceptions import JsonRpcException

from isabelle_psl.errors import PslError
from isabelle_psl.lsp.board import GoalBoard
from isabelle_psl.lsp.buffer import Buffer
from isabelle_psl.lsp.configuration import SECTION, Configuration
from isabelle_psl.lsp.editor import Editor
from isabelle_psl.lsp.files import Files, is_file_uri, path_of
from isabelle_psl.lsp.reporter import Reporter
from isabelle_psl.lsp.searches import Searches
from isabelle_psl.proving import Workspace
from isabelle_psl.proving.runners.local import LocalRunner
from isabelle_psl.settings import PROJECT_FILE
from isabelle_psl.tasks import Timer

PAUSE_SECONDS = 0.3

WorkspaceFactory = Callable[..., Workspace]


class Connection:
    def __init__(self, editor: Editor, factory: WorkspaceFactory) -> None:
        self.editor = editor
        self.files = Files()
        self.reporter: Reporter = Reporter(
            editor, self.files, lambda: self.boards.values(), lambda: runner.is_starting
        )
        self.configuration = Configuration(self.reporter.warned)
        says, warns = self.reporter.isabelle_says, self.reporter.warned
        runner: LocalRunner = LocalRunner(
            lambda settings: factory(settings, says, on_limitation=warns)
        )
        self.searches = Searches(self.files, self.configuration, runner, self.reporter)
        self.boards: dict[str, GoalBoard] = self.searches.boards
        self._pauses: dict[str, Timer] = {}
        self._closing: asyncio.Task[None] | None = None
        self._postponed: list[Callable[[], None]] = []

    def initialise(self, params: types.InitializeParams, encoding: str) -> None:
        self.files.encoding = encoding
        uris = [folder.uri for folder in params.workspace_folders or ()] or [params.root_uri or ""]
        self.change_folders(uris, [])
        self.configuration.initialise(params.initialization_options)
        self.configuration.is_known = not self.editor.supports("workspace.configuration")

    def connected(self) -> None:
        self.settings_changed(None)
        if self.editor.supports("workspace.did_change_watched_files.dynamic_registration"):
            patterns = ("**/*.thy", "**/*.ML", "**/ROOT", f"**/{PROJECT_FILE}")
            options = {"watchers": [{"globPattern": pattern} for pattern in patterns]}
            method = types.WORKSPACE_DID_CHANGE_WATCHED_FILES
            params = types.RegistrationParams([types.Registration("files", method, options)])
            self.editor.tell(types.CLIENT_REGISTER_CAPABILITY, params)

    def change_folders(self, added: Sequence[str], removed: Sequence[str]) -> None:
        folders = {*self.configuration.folders, *map(path_of, filter(is_file_uri, added))}
        self.configuration.folders = sorted(folders.difference(map(path_of, removed)))

    def settings_changed(self, pushed: object) -> None:
        """Some editors send the settings along; others only say that they changed."""
        if isinstance(pushed, dict) and SECTION in pushed:
            self._configure(pushed)
        elif self.editor.supports("workspace.configuration"):
            self.editor.tasks.start(self._pull_settings())

    async def _pull_settings(self) -> None:
        section = None
        with contextlib.suppress(JsonRpcException):
            params = types.ConfigurationParams([types.ConfigurationItem(section=SECTION)])
            answer = await self.editor.ask(types.WORKSPACE_CONFIGURATION, params)
            section = answer[0] if answer else None
        self._configure(section)

    def _configure(self, section: object) -> None:
        if self.configuration.update(section) or not self.configuration.is_known:
            self.configuration.is_known = True
            self.searches.reconfigure()
        while self._postponed:
            self._postponed.pop(0)()

    def when_configured(self, action: Callable[[], None]) -> None:
        if self.configuration.is_known:
            action()
        else:
            self._postponed.append(action)

    def board(self, uri: object) -> GoalBoard:
        if isinstance(uri, str):
            if uri in self.boards:
                return self.boards[uri]
            # Editors spell the same file in more than one way.
            for board in self.boards.values():
                if board.buffer.path == path_of(uri):
                    return board
        raise PslError(f"{uri} is not open in the editor")

    def opened(self, item: types.TextDocumentItem) -> None:
        self.closed(item.uri)
        buffer = Buffer(item.uri, path_of(item.uri), item.text, item.version, self.files.encoding)
        board = self.boards[item.uri] = GoalBoard(buffer)
        self._pauses[item.uri] = Timer(PAUSE_SECONDS, partial(self.searches.paused, board))
        self._put(board.buffer)

    def changed(self, params: types.DidChangeTextDocumentParams) -> None:
        if board := self.boards.get(params.text_document.uri):
            board.follow(
                *board.buffer.changed(params.text_document.version, params.content_changes)
            )
            self._put(board.buffer)
            self.searches.edited(board)

    def _put(self, buffer: Buffer) -> None:
        self.files.put(buffer)
        self._pauses[buffer.uri].restart()
        self.reporter.changed()

    def saved(self, uri: str) -> None:
        self.changed_on_disk([path_of(uri)])
        if board := self.boards.get(uri):
            self.searches.saved(board)

    def closed(self, uri: str) -> None:
        if board := self.boards.get(uri):
            self._pauses.pop(uri).cancel()
            self.searches.forget(board)
            self.files.close(board.buffer)
            self.editor.publish(uri, None, [])
            self.reporter.changed()

    def changed_on_disk(self, paths: Sequence[Path]) -> None:
        self.files.forget_analyses()
        if any(path.name == PROJECT_FILE for path in paths):
            self.searches.reconfigure()
        self.searches.files_changed(paths)
        self.reporter.changed()

    async def close(self, patience: float | None = None) -> None:
        """After `patience` seconds the closing goes on by itself, and a later call waits for it."""
        self._closing = self._closing or asyncio.create_task(self._close())
        done, _ = await asyncio.wait([self._closing], timeout=patience)
        if done:
            self._closing.result()

    async def _close(self) -> None:
        for timer in self._pauses.values():
            timer.cancel()
        self.reporter.close()
        await self.editor.tasks.cancel()
        await self.searches.close()
