"""Standard input and output as the channel to the editor."""

import asyncio
import contextlib
import os
import signal
import threading

from pygls.io_ import StdoutWriter, run_async
from pygls.lsp.server import LanguageServer


async def serve_stdio(server: LanguageServer) -> None:
    """Returns when the editor goes away or a signal says so; `exit` raises SystemExit."""
    incoming, outgoing = _claim_stdio()
    server.protocol.set_writer(StdoutWriter(os.fdopen(outgoing, "wb")))
    loop = asyncio.get_running_loop()
    reader = asyncio.StreamReader()
    ended = False

    def receive(data: bytes) -> None:
        nonlocal ended
        if not data:
            ended = True
            reader.feed_eof()
        elif not ended:
            reader.feed_data(data)

    def pump() -> None:
        with contextlib.suppress(RuntimeError):  # the loop has closed
            with contextlib.suppress(OSError):
                while data := os.read(incoming, 1 << 16):
                    loop.call_soon_threadsafe(receive, data)
            loop.call_soon_threadsafe(receive, b"")

    # pygls reads in a pool thread, which keeps the process alive for as long as it is blocked.
    threading.Thread(target=pump, daemon=True).start()
    for name in ("SIGTERM", "SIGINT", "SIGHUP"):
        with contextlib.suppress(AttributeError, NotImplementedError):  # Windows
            loop.add_signal_handler(getattr(signal, name), receive, b"")
    with contextlib.suppress(BrokenPipeError, asyncio.IncompleteReadError):
        await run_async(threading.Event(), reader, server.protocol)


def _claim_stdio() -> tuple[int, int]:
    """Moves the channel out of reach of child processes and of a stray `print`."""
    incoming, outgoing = os.dup(0), os.dup(1)
    with open(os.devnull, "rb") as nothing:  # noqa: PTH123
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)
    return incoming, outgoing
