"""An editor for tests: it keeps texts, applies edits and records what the server sends."""

import asyncio
import re
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest_lsp
from lsprotocol import types

PATIENCE = 20
HEADER = "theory T imports Main begin\n"


def capabilities(*, versioned=True, encoding="utf-16"):
    return types.ClientCapabilities(
        general=types.GeneralClientCapabilities(position_encodings=[encoding]),
        text_document=types.TextDocumentClientCapabilities(
            hover=types.HoverClientCapabilities(content_format=[types.MarkupKind.Markdown]),
            completion=types.CompletionClientCapabilities(
                completion_item=types.ClientCompletionItemOptions(
                    snippet_support=True, documentation_format=[types.MarkupKind.Markdown]
                )
            ),
        ),
        window=types.WindowClientCapabilities(work_done_progress=True),
        workspace=types.WorkspaceClientCapabilities(
            apply_edit=True,
            configuration=True,
            workspace_edit=types.WorkspaceEditClientCapabilities(document_changes=versioned),
        ),
    )


class Driver:
    def __init__(self, folder: Path, patience=PATIENCE):
        self.folder, self.patience = folder, patience
        self.client = pytest_lsp.make_test_lsp_client()
        self.pages, self.statuses = {}, []
        self.encoding = "utf-16"
        # lsprotocol takes every code action that has a command for a bare command.
        converter = self.client.protocol._converter
        converter.register_structure_hook(
            types.Command | types.CodeAction,
            lambda value, _: converter.structure(value, types.CodeAction),
        )

        @self.client.feature("isabellePsl/status")
        def status(params):
            self.statuses.append(params)

        @self.client.feature(types.WORKSPACE_APPLY_EDIT)
        def apply(params):
            return types.ApplyWorkspaceEditResult(self.apply(params.edit))

    async def initialise(self, settings=None, **abilities):
        self.encoding = abilities.get("encoding", "utf-16")
        return await self.client.initialize_session(
            types.InitializeParams(
                capabilities(**abilities),
                workspace_folders=[types.WorkspaceFolder(self.folder.as_uri(), "test")],
                initialization_options={"isabellePsl": settings or {}},
            )
        )

    def configure(self, **settings):
        self.client.set_configuration(settings, section="isabellePsl")
        self.client.workspace_did_change_configuration(types.DidChangeConfigurationParams({}))

    def open(self, text, name="T.thy"):
        path = self.folder / name
        path.write_bytes(text.encode())
        page = self.pages[path.as_uri()] = Page(self, path, text)
        item = types.TextDocumentItem(page.uri, "isabelle", page.version, text)
        self.client.text_document_did_open(types.DidOpenTextDocumentParams(item))
        return page

    def apply(self, edit):
        """Refuses an edit for another version, as editors do."""
        for uri, edits in (edit.changes or {}).items():
            self.pages[uri].apply(edits)
        for change in edit.document_changes or ():
            page = self.pages[change.text_document.uri]
            if change.text_document.version != page.version:
                return False
            page.apply(change.edits)
        return True

    async def execute(self, command, *arguments):
        params = types.ExecuteCommandParams(command, list(arguments))
        await self.client.workspace_execute_command_async(params)

    async def choose(self, action):
        if action.edit:
            assert self.apply(action.edit)
        if action.command:
            await self.execute(action.command.command, *action.command.arguments)

    @property
    def messages(self):
        return [message.message for message in self.client.messages]

    async def until(self, probe):
        """The first true value of `probe`. The deadline only keeps a failure from hanging."""
        deadline = time.monotonic() + self.patience
        while time.monotonic() < deadline:
            value = probe()
            if value := await value if asyncio.iscoroutine(value) else value:
                return value
            await asyncio.sleep(0.005)
        shown = [item.message for page in self.pages.values() for item in page.diagnostics]
        raise AssertionError(f"Gave up waiting: {shown} {self.messages} {self.statuses[-1:]}")


class Page:
    """An open text. Places in it are given by the text that starts there."""

    def __init__(self, driver, path, text):
        self.driver, self.client, self.path = driver, driver.client, path
        self.uri, self.text, self.version = path.as_uri(), text, 1
        self.identifier = types.TextDocumentIdentifier(self.uri)

    def position(self, offset):
        *above, line = re.split(r"\r\n|\r|\n", self.text[:offset])
        encoding = self.driver.encoding
        codec = encoding if encoding == "utf-8" else f"{encoding}-le"
        return types.Position(len(above), len(line.encode(codec)) // len("a".encode(codec)))

    def offset(self, position):
        # The last one, since the middle of a CRLF has the position of its end.
        return max(n for n in range(len(self.text) + 1) if self.position(n) == position)

    def at(self, snippet):
        """The start of `snippet`, or its `$0`."""
        return self.position(
            self.text.index(snippet.replace("$0", "")) + max(0, snippet.find("$0"))
        )

    def covered(self, span):
        return self.text[self.offset(span.start) : self.offset(span.end)]

    def replace(self, old, new):
        span = types.Range(self.at(old), self.at(old + "$0"))
        self.apply([types.TextEdit(span, new)])

    def apply(self, edits):
        changes = []
        for edit in sorted(edits, key=lambda edit: edit.range.start, reverse=True):
            start, end = self.offset(edit.range.start), self.offset(edit.range.end)
            self.text = self.text[:start] + edit.new_text + self.text[end:]
            changes.append(types.TextDocumentContentChangePartial(edit.range, edit.new_text))
        self.send(changes)

    def send(self, changes):
        self.version += 1
        identifier = types.VersionedTextDocumentIdentifier(self.version, self.uri)
        self.client.text_document_did_change(types.DidChangeTextDocumentParams(identifier, changes))

    def save(self):
        self.path.write_bytes(self.text.encode())
        self.client.text_document_did_save(types.DidSaveTextDocumentParams(self.identifier))

    def close(self):
        self.client.text_document_did_close(types.DidCloseTextDocumentParams(self.identifier))

    @property
    def diagnostics(self):
        return list(self.client.diagnostics.get(self.uri, ()))

    async def outcomes(self, *codes):
        await self.driver.until(lambda: tuple(item.code for item in self.diagnostics) == codes)
        return self.diagnostics

    async def hover(self, snippet):
        params = types.HoverParams(self.identifier, self.at(snippet))
        hover = await self.client.text_document_hover_async(params)
        return hover.contents.value if hover else None

    async def completions(self, snippet):
        params = types.CompletionParams(self.identifier, self.at(snippet))
        return {item.label for item in await self.client.text_document_completion_async(params)}

    async def lenses(self):
        params = types.CodeLensParams(self.identifier)
        return [lens.command for lens in await self.client.text_document_code_lens_async(params)]

    async def actions(self, snippet, prefix=""):
        span = types.Range(self.at(snippet), self.at(snippet))
        params = types.CodeActionParams(self.identifier, span, types.CodeActionContext([]))
        actions = await self.client.text_document_code_action_async(params)
        return [action for action in actions if action.title.startswith(prefix)]

    async def action(self, snippet, prefix):
        return (await self.driver.until(lambda: self.actions(snippet, prefix)))[0]


class Threads(ThreadPoolExecutor):
    """Real threads that can be waited for. Of those started together, the first is the slowest."""

    def __init__(self):
        super().__init__(max_workers=16)
        self.started, self.running = 0, set()

    def submit(self, function, *arguments):
        delay = max(0, 3 - len(self.running)) * 0.002
        future = super().submit(lambda: (time.sleep(delay), function(*arguments))[1])
        self.started += 1
        self.running.add(future)
        future.add_done_callback(self.running.discard)
        return future


THREADS = Threads()


async def settle():
    """Lets everything happen that is going to: the in-process server has no delays."""
    while True:
        started, was_busy = THREADS.started, bool(THREADS.running)
        for _ in range(200):
            await asyncio.sleep(0)
        if started == THREADS.started and not was_busy:
            return
        await asyncio.sleep(0.002)
