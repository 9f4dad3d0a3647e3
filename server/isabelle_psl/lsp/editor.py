"""What the server sends to the editor unasked, as far as the editor can take it."""

import asyncio
import contextlib
import itertools
from typing import Any

from lsprotocol import types
from pygls.capabilities import get_capability
from pygls.exceptions import JsonRpcException
from pygls.lsp.server import LanguageServer

from isabelle_psl.tasks import Tasks

STATUS = "isabellePsl/status"


class Editor:
    def __init__(self, server: LanguageServer) -> None:
        self.tasks = Tasks()
        self._server = server
        self._status: dict[str, object] = {}
        self._tokens = (f"isabellePsl/{number}" for number in itertools.count())
        self._progress: asyncio.Queue[str | None] | None = None

    def capability(self, name: str) -> Any:
        return get_capability(self._server.client_capabilities, name)

    def supports(self, name: str) -> bool:
        return bool(self.capability(name))

    @property
    def has_versioned_edits(self) -> bool:
        return self.supports("workspace.workspace_edit.document_changes")

    def show(self, message: str, kind: types.MessageType = types.MessageType.Info) -> None:
        # VS Code makes a link of [text](command:...), and messages quote the user's files.
        inert = message.replace("](", "] (")
        self._server.window_show_message(types.ShowMessageParams(kind, inert))

    def publish(self, uri: str, version: int | None, found: list[types.Diagnostic]) -> None:
        self._server.text_document_publish_diagnostics(
            types.PublishDiagnosticsParams(uri, found, version)
        )

    def send_status(self, status: dict[str, object]) -> None:
        if status != self._status:
            self._status = status
            self._server.protocol.notify(STATUS, status)

    def refresh_lenses(self) -> None:
        if self.supports("workspace.code_lens.refresh_support"):
            self.tell(types.WORKSPACE_CODE_LENS_REFRESH, None)

    def show_progress(self, message: str | None) -> None:
        """One bar for all searches; None ends it."""
        if self._progress is None and message and self.supports("window.work_done_progress"):
            self._progress = asyncio.Queue()
            self.tasks.start(self._run_progress(self._progress))
        if self._progress:
            self._progress.put_nowait(message)
        if message is None:
            self._progress = None

    async def _run_progress(self, messages: asyncio.Queue[str | None]) -> None:
        token = next(self._tokens)

        def send(value: object) -> None:
            self._server.progress(types.ProgressParams(token, value))

        created = types.WorkDoneProgressCreateParams(token)
        accepted, shown = True, None
        try:
            await self.ask(types.WINDOW_WORK_DONE_PROGRESS_CREATE, created)
        except JsonRpcException:
            accepted = False
        while message := await messages.get():
            if accepted and shown is None:
                send(types.WorkDoneProgressBegin("PSL", cancellable=True, message=message))
            elif accepted and message != shown:
                send(types.WorkDoneProgressReport(cancellable=True, message=message))
            shown = message
        if accepted and shown:
            send(types.WorkDoneProgressEnd())

    async def ask(self, method: str, params: object) -> Any:
        # pygls fails on an answer to a request that was cancelled.
        return await asyncio.shield(self._server.protocol.send_request_async(method, params))

    def tell(self, method: str, params: object) -> None:
        """A request whose answer changes nothing."""

        async def request() -> None:
            with contextlib.suppress(JsonRpcException):
                await self.ask(method, params)

        self.tasks.start(request())

    def apply(self, label: str, edit: types.WorkspaceEdit) -> None:
        async def request() -> None:
            params = types.ApplyWorkspaceEditParams(edit, label)
            try:
                answer = await self.ask(types.WORKSPACE_APPLY_EDIT, params)
                refusal = None if answer.applied else answer.failure_reason or "the text changed"
            except JsonRpcException as error:
                refusal = str(error)
            if refusal:
                self.show(f"The editor did not insert the proof: {refusal}")

        self.tasks.start(request())
