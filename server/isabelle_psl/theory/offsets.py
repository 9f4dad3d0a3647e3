"""The same place in a text as it is written, and as Isabelle is given it."""

import re
from bisect import bisect_right

from isabelle_psl.theory.symbols import SymbolTable

_CHANGING = re.compile(r"\r\n|[^\x00-\x7f]")


def for_isabelle(text: str, symbols: SymbolTable) -> str:
    return symbols.to_escapes(text.replace("\r\n", "\n").replace("\r", "\n"))


class Offsets:
    def __init__(self, text: str, symbols: SymbolTable) -> None:
        self._written, self._seen = [0], [0]
        for match in _CHANGING.finditer(text):
            self._seen.append(self.seen(match.start()) + len(for_isabelle(match[0], symbols)))
            self._written.append(match.end())

    def seen(self, written: int) -> int:
        return _translated(written, self._written, self._seen)

    def written(self, seen: int) -> int:
        return _translated(seen, self._seen, self._written)


def _translated(offset: int, marks: list[int], others: list[int]) -> int:
    index = bisect_right(marks, offset) - 1
    return others[index] + offset - marks[index]
