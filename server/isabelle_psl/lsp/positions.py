"""Offsets to LSP positions and back. pygls also breaks lines at form feeds; editors do not."""

import re
from bisect import bisect_right

from lsprotocol import types

_LINE_BREAK = re.compile(r"\r\n?|\n")
# The codec and the bytes in a code unit, for each position encoding.
_UNITS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}


class LineIndex:
    def __init__(self, text: str, encoding: str) -> None:
        self._text = text
        self._codec, self._unit = _UNITS[encoding]
        self._starts = [0, *(match.end() for match in _LINE_BREAK.finditer(text))]

    def position(self, offset: int) -> types.Position:
        line = bisect_right(self._starts, offset) - 1
        return types.Position(line, self._width(self._text[self._starts[line] : offset]))

    def range(self, start: int, end: int) -> types.Range:
        return types.Range(self.position(start), self.position(end))

    def offset(self, position: types.Position) -> int:
        """A position past the end of its line, or of the text, is that end."""
        start, end = self.line_span(position.line)
        line = self._text[start:end]
        if line.isascii():
            return min(start + position.character, end)
        units = 0
        for index, character in enumerate(line):
            units += self._width(character)
            if units > position.character:
                return start + index
        return end

    def line_span(self, line: int) -> tuple[int, int]:
        """Without the line break. Lines count from 0."""
        if line >= len(self._starts):
            return len(self._text), len(self._text)
        start = self._starts[line]
        line_break = _LINE_BREAK.search(self._text, start)
        return start, line_break.start() if line_break else len(self._text)

    def _width(self, text: str) -> int:
        return len(text.encode(self._codec, errors="surrogatepass")) // self._unit
