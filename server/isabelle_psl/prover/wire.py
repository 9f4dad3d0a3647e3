"""The two wire formats, as bytes in and messages out."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

from isabelle_psl.prover.faults import ProverFault

MAX_MESSAGE_BYTES = 256 * 1024 * 1024
_MAX_LENGTH_DIGITS = 12


class MessageReader:
    """Both peers send either one line, or a line with a length and then that many bytes."""

    def __init__(self) -> None:
        self._buffer = bytearray()
        self._length: int | None = None

    def feed(self, data: bytes) -> Iterator[bytes]:
        self._buffer += data
        while (message := self._next()) is not None:
            yield message

    def _next(self) -> bytes | None:
        if self._length is None:
            end = self._buffer.find(b"\n")
            if end < 0:
                _check_size(len(self._buffer))
                return None
            line = self._take(end + 1).rstrip(b"\r\n")
            if not line.isdigit():
                return line
            _check_size(int(line[:_MAX_LENGTH_DIGITS]))
            self._length = int(line[:_MAX_LENGTH_DIGITS])
        if len(self._buffer) < self._length:
            return None
        length, self._length = self._length, None
        return self._take(length)

    def _take(self, count: int) -> bytes:
        taken = bytes(self._buffer[:count])
        del self._buffer[:count]
        return taken


def _check_size(size: int) -> None:
    if size > MAX_MESSAGE_BYTES:
        raise ProverFault(f"Isabelle sent a message of more than {MAX_MESSAGE_BYTES:,} bytes")


def decode_json(message: bytes) -> Any:
    try:
        return json.loads(message.decode(errors="replace"))
    except (ValueError, RecursionError) as error:
        raise ProverFault(f"Isabelle sent something that is not JSON: {message[:80]!r}") from error


def encode_server_command(name: str, argument: object = None) -> bytes:
    line = name if argument is None else f"{name} {json.dumps(argument)}"
    return line.encode() + b"\n"


def decode_server_reply(message: bytes) -> tuple[str, Any]:
    """`OK`, `ERROR`, `NOTE`, `FINISHED` or `FAILED`, and its argument."""
    kind, _, argument = message.strip().partition(b" ")
    return kind.decode(errors="replace"), decode_json(argument) if argument else None


def encode_agent_request(chunks: Sequence[str]) -> bytes:
    encoded = [chunk.encode(errors="replace") for chunk in chunks]
    return b",".join(b"%d" % len(chunk) for chunk in encoded) + b"\n" + b"".join(encoded)
