"""Calls that write to one file at once. Each has read it before the others wrote."""

import asyncio
from collections import defaultdict, deque
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from isabelle_psl.errors import PslError
from isabelle_psl.proving.model.runner import Runner, Theory
from isabelle_psl.proving.service.edits import Change, rebased
from isabelle_psl.theory import Edit, Source, read_source, write_source

_MOST_WRITES = 256


@dataclass(frozen=True)
class _Write:
    path: Path
    before: int
    edits: Sequence[Edit]
    after: int
    """Like `before`, the hash of a text."""


class Writer:
    def __init__(self, runner: Runner) -> None:
        self._runner = runner
        self._writes: deque[_Write] = deque(maxlen=_MOST_WRITES)
        self._locks: defaultdict[Path, asyncio.Lock] = defaultdict(asyncio.Lock)

    def as_it_was(self, now: Source, text: str) -> Source:
        """Raises unless the file has this text, or had it before writes of ours alone."""
        if self._since(now, text) is None:
            raise PslError(
                f"{now.path}: `write` would put `text` over a different file. Save it first"
            )
        return replace(now, text=text)

    async def write(self, theory: Theory, change: Change) -> None:
        """Where another call has already replaced the same text, its proof stays."""
        async with self._locks[theory.path]:
            source = read_source(theory.path)
            if (made := self._since(source, theory.source.text)) is None:
                raise PslError(f"{theory.path}: not written: the file changed since it was read")
            if made:
                change = await rebased(self._runner, Theory(source, theory.settings), change, made)
            if change.edits:
                write_source(source, change.text)
                self._writes.append(
                    _Write(theory.path, hash(source.text), change.edits, hash(change.text))
                )

    def _since(self, now: Source, text: str) -> list[Sequence[Edit]] | None:
        """Our edits that lead from that text to the file as it is."""
        reached, made = hash(now.text), list[Sequence[Edit]]()
        for write in reversed(list(self._writes)):
            if write.path == now.path and write.after == reached != hash(text):
                reached, made = write.before, [write.edits, *made]
        return made if reached == hash(text) else None
