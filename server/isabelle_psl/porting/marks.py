"""Marks that no Isabelle of today reads: `{* *}`, `--` and `header`. They need no error to show.

Until they are gone, a quote or a comment in an old text derails all scanning.
"""

import re
from collections.abc import Iterator
from itertools import takewhile

from isabelle_psl.language.lexical import ENCLOSURE_START, NAME, enclosure_end
from isabelle_psl.porting.ports import Port, merged
from isabelle_psl.theory import Edit
from isabelle_psl.theory.outer_syntax import VERBATIM, Token
from isabelle_psl.theory.rewritings import DASHES, HEADER
from isabelle_psl.theory.rewritings import VERBATIM as VERBATIM_TEXT

OPEN, CLOSE = "\\<open>", "\\<close>"
_DASHES = r"(?<![-!#$%&*+/<=>?@^_|~])--(?![-!#$%&*+/<=>?@^_|~])"
_PIECE = re.compile(rf"{VERBATIM.pattern}|{ENCLOSURE_START.pattern}|{_DASHES}|{NAME}")
_ARGUMENT = re.compile(
    rf'\s*+(?:(\{{\*|\\<open>|‹)|("(?:[^"\\]++|\\.)*+")|({NAME})(?=[ \t]*[\r\n]))'
)
_EDGE = re.compile(r"(\\<open>|‹)|\\<close>|›")


def old_marks(text: str) -> list[Port]:
    if not re.search(r"\{\*|--|header|\\<comment>\s*\"", text):
        return []
    pieces = list(_pieces(text))
    ports = [Port(VERBATIM_TEXT, as_cartouche(p, OPEN)) for p in pieces if p.text[:2] == "{*"]
    ports += (Port(DASHES, _comment(text, p)) for p in pieces if p.text in ("--", "\\<comment>"))
    for piece in takewhile(lambda piece: piece.text != "theory", pieces):
        if piece.text == "header" and any(later.text == "theory" for later in pieces):
            ports.append(Port(HEADER, (Edit(piece.start, piece.end, "section"),)))
    return list(merged(ports))


def as_cartouche(enclosed: Token, opening: str) -> tuple[Edit, ...]:
    """For marks of two characters. Nothing if the cartouche would end elsewhere."""
    content = enclosed.text[2:-2]
    lead = len(content) - len(content.lstrip(" \t"))
    trail = len(content.lstrip(" \t")) - len(content.strip(" \t"))
    edits = (
        Edit(enclosed.start, enclosed.start + 2 + lead, opening),
        Edit(enclosed.end - 2 - trail, enclosed.end, CLOSE),
    )
    return edits if _is_balanced(content) else ()


def _pieces(text: str) -> Iterator[Token]:
    position = 0
    while match := _PIECE.search(text, position):
        position = match.end()
        if ENCLOSURE_START.fullmatch(match[0]):
            position = enclosure_end(text, match) or len(text)
        yield Token(text[match.start() : position], match.start(), position)


def _comment(text: str, mark: Token) -> tuple[Edit, ...]:
    if not (argument := _ARGUMENT.match(text, mark.end)):
        return ()
    edits = [Edit(mark.start, mark.end, "\\<comment>")] * (mark.text == "--")
    if not argument[1]:
        (start, end), quote = argument.span(argument.lastindex or 0), bool(argument[2])
        edits += [Edit(start, start + quote, OPEN), Edit(end - quote, end, CLOSE)]
    return tuple(edits) if argument[1] or _is_balanced(argument[0]) else ()


def _is_balanced(content: str) -> bool:
    depth = 0
    for edge in _EDGE.finditer(content):
        if (depth := depth + (1 if edge[1] else -1)) < 0:
            return False
    return not depth
