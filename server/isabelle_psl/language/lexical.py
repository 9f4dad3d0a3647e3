"""Names, strings, comments and cartouches: what PSL shares with the text around it."""

import re
from collections.abc import Iterator
from string import ascii_letters

_GREEK = (
    "alpha|beta|gamma|delta|epsilon|zeta|eta|theta|iota|kappa|mu|nu|xi|pi|rho|sigma|tau|upsilon|"
    "phi|chi|psi|omega|Gamma|Delta|Theta|Lambda|Xi|Pi|Sigma|Upsilon|Phi|Psi|Omega"
)
_DOUBLED = "|".join(letter * 2 for letter in ascii_letters)
_LETTER_SYMBOL = rf"\\<(?:[A-Za-z]|{_GREEK}|{_DOUBLED})>"

NAME = rf"(?:[^\W\d_λ]|{_LETTER_SYMBOL})(?:[A-Za-z0-9_']++|[^\Wλ]|⇩|\\<\^sub>|{_LETTER_SYMBOL})*+"
SYMBOL = r"\\<\^?\w+>"
OPEN = r"\\<open>|‹"
COMMENT_MARK = r"\\<comment>|―|\\<\^(?:cancel|latex|marker)>|⌦|✐"

_COMMENT_EDGE = re.compile(r"(\(\*)|\*\)")
_CARTOUCHE_EDGE = re.compile(rf"({OPEN})|\\<close>|›")
_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"|`(?:[^`\\]++|\\.)*+`', re.DOTALL)
_MARKED_COMMENT = re.compile(rf"(?:{COMMENT_MARK})\s*+(?={OPEN})")

LINE_BREAK = re.compile(r"\r\n|\n|\r")
ENCLOSURE_START = re.compile(rf'"|`|\(\*|{OPEN}|{COMMENT_MARK}')
"""Where a string, a cartouche or a comment may begin."""


def is_name(text: str) -> bool:
    return re.fullmatch(NAME, text) is not None


def opens_comment(opener: str) -> bool:
    """Whether a match of `ENCLOSURE_START` begins a comment, not a string or cartouche."""
    return opener not in ('"', "`", "\\<open>", "‹")


def enclosure_end(text: str, opener: re.Match[str]) -> int | None:
    """The end of what a match of `ENCLOSURE_START` opens; None if it is never closed."""
    start, mark = opener.start(), opener.group()
    if mark in '"`':
        string = _STRING.match(text, start)
        return string.end() if string else None
    if mark == "(*":
        return _nested_end(text, start, _COMMENT_EDGE)
    if opens_comment(mark):
        marked = _MARKED_COMMENT.match(text, start)
        if not marked:
            return opener.end()
        start = marked.end()
    return _nested_end(text, start, _CARTOUCHE_EDGE)


def _nested_end(text: str, start: int, edge: re.Pattern[str]) -> int | None:
    depth = 0
    for match in edge.finditer(text, start):
        depth += 1 if match.group(1) else -1
        if depth == 0:
            return match.end()
    return None


def nesting_marks(text: str, opener: str, start: int, end: int) -> Iterator[tuple[int, int]]:
    """The offset and depth of each opening mark in one comment or cartouche."""
    depth = 0
    for match in (_COMMENT_EDGE if opener == "(*" else _CARTOUCHE_EDGE).finditer(text, start, end):
        depth += 1 if match.group(1) else -1
        if match.group(1):
            yield match.start(), depth


def line_breaks(text: str, start: int, end: int) -> int:
    """LF, CRLF and a lone CR are one each."""
    ends = text.count("\n", start, end) + text.count("\r", start, end)
    return ends - text.count("\r\n", start, end + 1)


def newline_of(text: str) -> str:
    found = LINE_BREAK.search(text)
    return found.group() if found else "\n"


def line_start(text: str, offset: int) -> int:
    start = text.rfind("\n", 0, offset) + 1
    inside_crlf = offset > 0 and text.startswith("\r\n", offset - 1)
    return max(start, text.rfind("\r", start, offset - inside_crlf) + 1)


def line_and_column(text: str, offset: int) -> tuple[int, int]:
    """Both count from 1."""
    return line_breaks(text, 0, offset) + 1, offset - line_start(text, offset) + 1
