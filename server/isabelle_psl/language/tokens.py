"""PSL text to the tokens that `grammar/psl.lark` declares."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from isabelle_psl.language.lexical import (
    ENCLOSURE_START,
    NAME,
    SYMBOL,
    enclosure_end,
    opens_comment,
)

_SPACE = re.compile(r"\s*")
_PLAIN = re.compile(rf"(?P<NAME>{NAME})|(?P<NUMBER>[0-9]+(?:\.[0-9]+)?)|{SYMBOL}|.", re.DOTALL)
_INSIDE_ANGLES = re.compile(rf"{ENCLOSURE_START.pattern}|{SYMBOL}|(?<![-=])[-=]++>|[][()>]")
_FIXED = {
    "strategy": "_STRATEGY",
    "=": "_EQUALS",
    ",": "_COMMA",
    "[": "_OPEN_BRACKET",
    "]": "CLOSE_BRACKET",
    "(": "_OPEN_PAREN",
    ")": "CLOSE_PAREN",
}
_NEXT_DEFINITION = re.compile(r"[\r\n][ \t]*+strategy\s")
# Each mark that is never closed costs a reading of the rest of the text.
_MAX_RECOVERIES = 20


class PslToken(NamedTuple):
    kind: str
    """A terminal of the grammar, or UNCLOSED or STRAY."""
    value: str
    """For QUOTED, the text between the quotes."""
    start: int
    end: int


def tokenize(text: str, start: int, end: int) -> Iterator[PslToken]:
    position, recoveries, boundary = start, 0, -1
    while (space := _SPACE.match(text, position, end)) and (position := space.end()) < end:
        opener = ENCLOSURE_START.match(text, position, end)
        if opener or text[position] == "<":
            mark = opener.group() if opener else "<"
            if boundary < position:
                following = _NEXT_DEFINITION.search(text, position, end)
                boundary = following.start() if following else end
            close = enclosure_end(text, opener) if opener else _angle_end(text, position, boundary)
            if close is None or close > end:
                recoveries += 1
                close = boundary if recoveries <= _MAX_RECOVERIES else end
                yield PslToken("UNCLOSED", mark, position, close)
            elif mark == "<" or not opens_comment(mark):
                yield PslToken("QUOTED", _unquote(text[position:close]), position, close)
            position = close
        elif plain := _PLAIN.match(text, position, end):
            kind = _FIXED.get(plain.group()) or plain.lastgroup or "STRAY"
            yield PslToken(kind, plain.group(), position, plain.end())
            position = plain.end()


def _angle_end(text: str, start: int, end: int) -> int | None:
    """The `>` that ends `< method >`: not one in a string, a symbol, an arrow or brackets."""
    depth, position = 0, start + 1
    while match := _INSIDE_ANGLES.search(text, position, end):
        mark, position = match.group(), match.end()
        if ENCLOSURE_START.fullmatch(mark):
            close = enclosure_end(text, match)
            if close is None:
                return None
            position = close
        elif mark in ("(", "["):
            depth += 1
        elif mark in (")", "]"):
            depth -= 1
        elif mark in (">", "->") and depth <= 0:  # `<->` is the method `-`
            return position
    return None


def _unquote(quoted: str) -> str:
    if quoted.startswith("\\<open>"):
        quoted = "‹" + quoted.removeprefix("\\<open>")
    if quoted.startswith("‹") and quoted.endswith("\\<close>"):
        quoted = quoted.removesuffix("\\<close>") + "›"
    inner = quoted[1:-1]
    if quoted[0] in '"`':
        inner = re.sub(r'\\(["`\\])', r"\1", inner)
    # Text pasted from a web page has no-break spaces, which Isabelle refuses everywhere.
    return inner.replace("\xa0", " ").strip()
