"""An editor on `isabelle vscode_server`, which has the document model of Isabelle/jEdit."""

import asyncio
import itertools
import json
from contextlib import suppress
from pathlib import Path

import psutil

PATIENCE_SECONDS = 90
OPTIONS = {
    "vscode_pide_extensions": "true",
    "vscode_caret_perspective": "0",
    "vscode_tooltip_margin": "1000",
    "vscode_message_margin": "1000",
    "vscode_input_delay": "0.01",
    "vscode_output_delay": "0.01",
    "vscode_load_delay": "0.05",
    "editor_output_delay": "0.02",
}
SHUTDOWN_SECONDS = 30
PROVERS = ("eprover", "cvc", "vampire", "z3", "verit", "spass", "zipperposition")


async def until(condition, pause=0.05):
    """The first true value of a function or coroutine function."""
    async with asyncio.timeout(PATIENCE_SECONDS):
        while True:
            value = condition()
            if value := await value if asyncio.iscoroutine(value) else value:
                return value
            await asyncio.sleep(pause)


class Editor:
    def __init__(self, isabelle, environment, *arguments):
        options = [word for pair in OPTIONS.items() for word in ("-o", "=".join(pair))]
        self._command = isabelle.command("vscode_server", "-n", *options, *arguments)
        self._environment = environment
        self._numbers = itertools.count(1)
        self._replies = {}
        self.diagnostics = {}

    async def __aenter__(self):
        pipe = asyncio.subprocess.PIPE
        self._process = await asyncio.create_subprocess_exec(
            *self._command, stdin=pipe, stdout=pipe, env=self._environment
        )
        self._reader = asyncio.create_task(self._read())
        try:
            await self.request("initialize", {})
        except BaseException:
            await self.close()
            raise
        return self

    async def __aexit__(self, *_):
        await self.close()

    async def close(self):
        if self._process.returncode is None:
            try:
                await asyncio.wait_for(self._shut_down(), SHUTDOWN_SECONDS)
            except TimeoutError:
                # Its shutdown can deadlock with its own Output panel, after Poly/ML has ended.
                for process in self._children(lambda process: process.name() == "java"):
                    process.kill()
                await self._process.wait()
        await self._reader

    async def _shut_down(self):
        with suppress(RuntimeError):
            await self.request("shutdown", {})
            self.notify("exit", {})
        self._process.stdin.close()
        await self._process.wait()

    def open(self, path: Path, text: str):
        path.parent.mkdir(exist_ok=True)
        path.write_text(text, encoding="utf-8")
        document = {"uri": path.as_uri(), "languageId": "isabelle", "version": 0, "text": text}
        self.notify("textDocument/didOpen", {"textDocument": document})
        return Buffer(self, path.as_uri(), text)

    def engines(self):
        return self._children(lambda process: "--component-version" in process.cmdline())

    def provers(self):
        return self._children(lambda process: process.name().lower().startswith(PROVERS))

    def notify(self, method, params, **more):
        body = json.dumps({"jsonrpc": "2.0", "method": method, "params": params, **more}).encode()
        if not self._process.stdin.is_closing():
            self._process.stdin.write(b"Content-Length: %d\r\n\r\n%b" % (len(body), body))

    async def request(self, method, params):
        number = next(self._numbers)
        self._replies[number] = asyncio.get_running_loop().create_future()
        self.notify(method, params, id=number)
        reply = await asyncio.wait_for(self._replies[number], PATIENCE_SECONDS)
        if "error" in reply:
            raise RuntimeError(reply["error"])
        return reply.get("result")

    def _children(self, wanted):
        found = []
        for process in psutil.Process(self._process.pid).children(recursive=True):
            with suppress(psutil.Error):
                if process.status() != psutil.STATUS_ZOMBIE and wanted(process):
                    found.append(process)
        return found

    async def _read(self):
        with suppress(asyncio.IncompleteReadError):
            while True:
                header = await self._process.stdout.readuntil(b"\r\n\r\n")
                length = int(header.split(b"Content-Length:")[1].split()[0])
                message = json.loads(await self._process.stdout.readexactly(length))
                if message.get("method") == "textDocument/publishDiagnostics":
                    name = message["params"]["uri"].rpartition("/")[2]
                    self.diagnostics[name] = message["params"]["diagnostics"]
                elif (reply := self._replies.pop(message.get("id"), None)) and not reply.done():
                    reply.set_result(message)
        for reply in self._replies.values():
            if not reply.done():
                reply.set_result({"error": "isabelle vscode_server has stopped"})


class Buffer:
    """Places are named by a text that occurs there first."""

    def __init__(self, editor, uri, text):
        self._editor = editor
        self._uri = uri
        self._versions = itertools.count(1)
        self.text = text

    def replace(self, old, new):
        self._edit(self.text.index(old), len(old), new)

    def append(self, new):
        self._edit(len(self.text), 0, new)

    async def output(self, command):
        place = {"textDocument": {"uri": self._uri}, "position": self._at(self.text.index(command))}
        hover = await self._editor.request("textDocument/hover", place)
        contents = hover["contents"] if hover else []
        return [item["value"] for item in (contents if isinstance(contents, list) else [contents])]

    async def message(self, command, start, pause=0.05):
        """Waits for a message of the command that begins with `start`."""

        async def found():
            return next((m for m in await self.output(command) if m.startswith(start)), None)

        try:
            return await until(found, pause)
        except TimeoutError:
            shown = await self.output(command)
            raise AssertionError(f"No {start!r} in {shown}; {self._editor.diagnostics}") from None

    def errors(self):
        """Each as the text that is underlined and the message."""
        lines = self.text.split("\n")
        return [
            (lines[start["line"]][start["character"] : end["character"]], item["message"])
            for item in self._editor.diagnostics.get(self._uri.rpartition("/")[2], [])
            for start, end in [(item["range"]["start"], item["range"]["end"])]
        ]

    async def error(self, words):
        try:
            return await until(lambda: next((e for e in self.errors() if words in e[1]), None))
        except TimeoutError:
            raise AssertionError(f"No {words!r} in {self.errors()}") from None

    def _at(self, offset):
        line_start = self.text.rfind("\n", 0, offset) + 1
        return {"line": self.text.count("\n", 0, offset), "character": offset - line_start}

    def _edit(self, start, length, new):
        change = {"range": {"start": self._at(start), "end": self._at(start + length)}, "text": new}
        document = {"uri": self._uri, "version": next(self._versions)}
        self._editor.notify(
            "textDocument/didChange", {"textDocument": document, "contentChanges": [change]}
        )
        self.text = self.text[:start] + new + self.text[start + length :]
