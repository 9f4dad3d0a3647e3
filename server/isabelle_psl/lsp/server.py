"""Builds the pygls server and ties each message to its handler."""

import asyncio
import inspect
from collections.abc import Callable
from typing import Any

from lsprotocol import types
from pygls.lsp.server import LanguageServer

from isabelle_psl import __version__
from isabelle_psl.lsp import actions, commands
from isabelle_psl.lsp.connection import Connection, WorkspaceFactory
from isabelle_psl.lsp.editor import Editor
from isabelle_psl.lsp.files import path_of
from isabelle_psl.lsp.requests import Requests
from isabelle_psl.lsp.transport import serve_stdio
from isabelle_psl.proving import Workspace

# pygls keeps its own copy of each text, with wrong lines, and its own progress tokens.
_REPLACED = (
    types.TEXT_DOCUMENT_DID_OPEN,
    types.TEXT_DOCUMENT_DID_CHANGE,
    types.TEXT_DOCUMENT_DID_CLOSE,
    types.WINDOW_WORK_DONE_PROGRESS_CANCEL,
)


def serve(factory: WorkspaceFactory = Workspace) -> int:
    """Serves one editor on stdio. However that ends, Isabelle is stopped first."""

    async def main() -> int:
        server, connection = create_server(factory)
        try:
            await serve_stdio(server)
        except SystemExit as leaving:
            return int(leaving.code or 0)
        finally:
            await connection.close()
        return 0

    return asyncio.run(main())


def create_server(factory: WorkspaceFactory) -> tuple[LanguageServer, Connection]:
    server = LanguageServer("isabelle-psl", __version__)
    connection = Connection(Editor(server), factory)
    requests = Requests(connection)
    for method in _REPLACED:
        del server.protocol.fm.builtin_features[method]

    def on(method: str, handler: Callable[[Any], Any], options: object = None) -> None:
        # pygls sets attributes on a handler, which a bound method does not allow.
        async def later(params: Any) -> Any:
            return await handler(params)

        def now(params: Any) -> Any:
            return handler(params)

        server.feature(method, options)(later if inspect.iscoroutinefunction(handler) else now)

    def initialise(params: types.InitializeParams) -> None:
        encoding = types.PositionEncodingKind(server.workspace.position_encoding)
        connection.initialise(params, encoding.value)

    async def shut_down(_: None) -> None:
        # Emacs waits 1.5 s for the answer, and Isabelle may take longer to end.
        await connection.close(patience=0.5)

    def saved(params: types.DidSaveTextDocumentParams) -> None:
        connection.when_configured(lambda: connection.saved(params.text_document.uri))

    def folders_changed(params: types.DidChangeWorkspaceFoldersParams) -> None:
        added, removed = params.event.added, params.event.removed
        connection.change_folders([item.uri for item in added], [item.uri for item in removed])

    def disk_changed(params: types.DidChangeWatchedFilesParams) -> None:
        connection.changed_on_disk([path_of(change.uri) for change in params.changes])

    on(types.INITIALIZE, initialise)
    on(types.INITIALIZED, lambda _: connection.connected())
    on(types.SHUTDOWN, shut_down)
    on(types.WORKSPACE_DID_CHANGE_CONFIGURATION, lambda p: connection.settings_changed(p.settings))
    on(types.WORKSPACE_DID_CHANGE_WORKSPACE_FOLDERS, folders_changed)
    on(types.WORKSPACE_DID_CHANGE_WATCHED_FILES, disk_changed)
    on(
        types.WINDOW_WORK_DONE_PROGRESS_CANCEL,
        lambda _: commands.execute(connection, actions.STOP, ()),
    )
    on(types.TEXT_DOCUMENT_DID_OPEN, lambda p: connection.opened(p.text_document))
    on(types.TEXT_DOCUMENT_DID_CHANGE, connection.changed)
    on(types.TEXT_DOCUMENT_DID_SAVE, saved)
    on(types.TEXT_DOCUMENT_DID_CLOSE, lambda p: connection.closed(p.text_document.uri))
    on(types.TEXT_DOCUMENT_HOVER, requests.hover)
    on(types.TEXT_DOCUMENT_COMPLETION, requests.completion, types.CompletionOptions(["[", "("]))
    on(types.TEXT_DOCUMENT_DEFINITION, requests.definition)
    on(types.TEXT_DOCUMENT_REFERENCES, requests.references)
    on(types.TEXT_DOCUMENT_PREPARE_RENAME, requests.prepare_rename)
    on(types.TEXT_DOCUMENT_RENAME, requests.rename)
    on(types.TEXT_DOCUMENT_DOCUMENT_SYMBOL, requests.document_symbols)
    on(
        types.TEXT_DOCUMENT_CODE_ACTION,
        requests.code_actions,
        types.CodeActionOptions(actions.KINDS),
    )
    on(types.TEXT_DOCUMENT_CODE_LENS, requests.code_lenses)
    for name in commands.COMMANDS:
        server.command(name)(_command_handler(connection, name))
    return server, connection


def _command_handler(connection: Connection, name: str) -> Callable[..., None]:
    def handle(ls: LanguageServer, *arguments: object) -> None:
        connection.when_configured(lambda: commands.execute(connection, name, arguments))

    return handle
