"""The messages between the plugin in isabelle/jedit/plugin/ and its engine.

A message is a line of URL-encoded words. Ours begin with `psl`, since the plugin reads our errors
from the same pipe. Offsets count UTF-16 units, and a version is the number of edits so far.

    from the plugin                              to the plugin
    open THEORY PATH SHOWS_SYMBOLS TEXT          ready
    edit THEORY OFFSET REMOVED INSERTED          status TEXT
    paused THEORY CARET                          attach KEY THEORY OFFSET before|at FUNCTION WORD...
    shown|saved|close THEORY                     detach KEY
    errors THEORY VERSION OFFSET...
    ACTION THEORY CARET                          replace THEORY VERSION (START END TEXT)...
"""

import asyncio
import threading
from collections.abc import AsyncIterator
from contextlib import suppress
from typing import BinaryIO
from urllib.parse import quote, unquote_plus


def decode_words(line: bytes) -> list[str]:
    return [unquote_plus(word) for word in line.decode("ascii").rstrip("\r\n").split(" ")]


def encode_words(*words: object) -> bytes:
    encoded = (quote(str(word), safe="", errors="replace") for word in ("psl", *words))
    return " ".join(encoded).encode() + b"\n"


class Plugin:
    def __init__(self, source: BinaryIO, sink: BinaryIO) -> None:
        self._source, self._sink = source, sink

    def send(self, *words: object) -> None:
        with suppress(OSError):  # jEdit has gone, which ends its messages too
            self._sink.write(encode_words(*words))
            self._sink.flush()

    async def batches(self) -> AsyncIterator[list[list[str]]]:
        """All the messages that have come, each time, until jEdit has gone."""
        loop, lines = asyncio.get_running_loop(), asyncio.Queue[bytes]()

        def read() -> None:
            with suppress(RuntimeError):  # the loop has ended
                for line in self._source:
                    loop.call_soon_threadsafe(lines.put_nowait, line)
                loop.call_soon_threadsafe(lines.put_nowait, b"")

        # A thread, since Windows cannot wait for a pipe in the loop.
        threading.Thread(target=read, daemon=True).start()
        while True:
            batch = [await lines.get(), *(lines.get_nowait() for _ in range(lines.qsize()))]
            yield [decode_words(line) for line in batch if line.endswith(b"\n")]
            if not batch[-1]:
                return
