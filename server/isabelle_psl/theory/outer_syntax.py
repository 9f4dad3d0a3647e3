"""Isabelle's outer tokens, as far as finding commands needs them."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from isabelle_psl.language.lexical import (
    ENCLOSURE_START,
    NAME,
    SYMBOL,
    enclosure_end,
    opens_comment,
)

_WORD = rf"\??'?{NAME}(?:\.{NAME})*+(?:\.[0-9]+)?"
LONG_NAME = rf"{NAME}(?:\.{NAME})*+"
NAME_IN_TEXT = re.compile(rf"(?<![\w'.\\<^]){LONG_NAME}")
_TOKEN = re.compile(rf"{ENCLOSURE_START.pattern}|{_WORD}|{SYMBOL}|[0-9]+(?:\.[0-9]+)?|\.\.?|\S")
# Everything that may be a command, or may hide one. Auto2's `@proof` is not `proof`.
WORD_OR_ENCLOSURE = re.compile(
    rf"({ENCLOSURE_START.pattern})|@?{_WORD}|{SYMBOL}|[0-9]+(?:\.[0-9]+)?|\.\.?|[{{}}]"
)
VERBATIM = re.compile(r"\{\*(?s:.*?)\*\}")
"""The text token of releases before 2022."""


class Token(NamedTuple):
    text: str
    start: int
    end: int

    @property
    def is_quoted(self) -> bool:
        return self.text.startswith(('"', "`", "‹", "\\<open>"))

    @property
    def content(self) -> str:
        """The text without its quotes."""
        if self.text.startswith("\\<open>"):
            return self.text.removeprefix("\\<open>").removesuffix("\\<close>")
        return self.text[1:-1] if self.is_quoted else self.text


def tokens(text: str, start: int = 0, end: int | None = None) -> Iterator[Token]:
    """Lazily, without comments. As in Isabelle, what is never closed runs to the end."""
    end = len(text) if end is None else end
    while match := _TOKEN.search(text, start, end):
        word, start = match.group(), match.end()
        if ENCLOSURE_START.fullmatch(word):
            start = enclosure_end(text, match) or len(text)
            if opens_comment(word):
                continue
        yield Token(text[match.start() : start], match.start(), start)


def enclosures(text: str) -> Iterator[tuple[str, int, int]]:
    """The opening mark, start and end of each outermost string, cartouche and comment."""
    position = 0
    while match := ENCLOSURE_START.search(text, position):
        position = enclosure_end(text, match) or len(text)
        yield match.group(), match.start(), position


def words_in(text: str, start: int = 0, end: int | None = None) -> Iterator[Token]:
    """Also those inside terms and antiquotations."""
    matches = NAME_IN_TEXT.finditer(text, start, len(text) if end is None else end)
    return (Token(match[0], *match.span()) for match in matches)


def tags_end(text: str, start: int, end: int | None = None) -> int:
    """After the tags, such as `%invisible`, of the command whose keyword ends at `start`."""
    stream = tokens(text, start, end)
    while (sign := next(stream, None)) and sign.text == "%" and (name := next(stream, None)):
        start = name.end
    return start


def glued(parts: Iterable[Token], is_piece: Callable[[Token], bool]) -> Iterator[Token]:
    """Joins pieces that touch: an unquoted HOL-Library.Tree is several tokens."""
    run: list[Token] = []
    for part in parts:
        if run and not (run[-1].end == part.start and is_piece(run[-1]) and is_piece(part)):
            yield _joined(run)
            run = []
        run.append(part)
    if run:
        yield _joined(run)


def _joined(run: list[Token]) -> Token:
    return Token("".join(part.text for part in run), run[0].start, run[-1].end)


def starts_line(text: str, offset: int) -> bool:
    while offset and text[offset - 1] in " \t\f":
        offset -= 1
    return offset == 0 or text[offset - 1] in "\r\n"
