"""The two wire formats, as bytes in and messages out."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

from isabelle_psl.prover.faults import ProverFault

MAX_MESSAGE_BYTES = 256 * 1024 * 1024
MAX_MESSAGE_DEPTH = 450
"""Of lists and objects. Those who take a message apart may recurse, with two frames a level."""
_MAX_LENGTH_DIGITS = 12
_TOO_DEEP = f"Isabelle sent a message nested more than {MAX_MESSAGE_DEPTH} levels deep"


class MessageReader:
    """Both peers send either one line, or a line with a length and then that many bytes."""

    def __init__(self) -> None:
        self._buffer = bytearray()
        self._length: int | None = None
        self._searched = 0

    def feed(self, data: bytes) -> Iterator[bytes]:
        self._buffer += data
        while (message := self._next()) is not None:
            yield message

    def _next(self) -> bytes | None:
        if self._length is None:
            end = self._buffer.find(b"\n", self._searched)
            _check_size(len(self._buffer) if end < 0 else end)
            self._searched = len(self._buffer) if end < 0 else 0
            if end < 0:
                return None
            line = self._take(end + 1).rstrip(b"\r\n")
            if not line.isdigit():
                return line
            length = int(line.lstrip(b"0")[:_MAX_LENGTH_DIGITS] or b"0")
            _check_size(length)
            self._length = length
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
        value = json.loads(message.decode(errors="replace"))
    except ValueError as error:
        raise ProverFault(f"Isabelle sent something that is not JSON: {message[:80]!r}") from error
    except RecursionError as error:
        raise ProverFault(_TOO_DEEP) from error
    if message.count(b"[") + message.count(b"{") > MAX_MESSAGE_DEPTH:
        _check_depth(value)
    return value


def _check_depth(value: Any) -> None:
    level = [value]
    for _ in range(MAX_MESSAGE_DEPTH + 1):
        nested = [item for item in level if isinstance(item, list | dict)]
        if not nested:
            return
        level = [
            part for item in nested for part in (item.values() if type(item) is dict else item)
        ]
    raise ProverFault(_TOO_DEEP)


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
