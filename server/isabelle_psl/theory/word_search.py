"""Finding keywords in a long text quickly enough to do it on every keystroke."""

import re
from bisect import bisect_left
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

from isabelle_psl.language.lexical import enclosure_end
from isabelle_psl.theory.outer_syntax import WORD_OR_ENCLOSURE, Token

# It ends in a sign, so it is never the beginning of a longer name. Each one slows the search.
_ODD_KEYWORD = re.compile(r"[\w@]{1,80}[!#$%&*+/<=>?^|~-]{1,8}")
_MAX_ODD_KEYWORDS = 100


@dataclass(frozen=True)
class _Scan:
    text: str
    wanted: frozenset[str]
    start: int
    found: list[Token]


# Only ever a short cut: the answer does not depend on what is here.
# Pieces without a header are kept apart, so that they do not push whole theories out.
_recent: dict[bool, deque[_Scan]] = {False: deque(maxlen=4), True: deque(maxlen=4)}


def find_words(text: str, wanted: frozenset[str], start: int = 0) -> list[Token]:
    """The tokens among `wanted`. Of a text much like a recent one, only the change is read."""
    options = [
        (common_ends(scan.text, text), scan)
        for scan in tuple(_recent[bool(start)])
        if scan.start == start and scan.wanted == wanted
    ]
    if options:
        (head, tail), similar = max(options, key=lambda option: sum(option[0]))
        found = _rescan(text, similar, head, tail)
    else:
        found = list(scan_words(text, wanted, start))
    _recent[bool(start)].append(_Scan(text, wanted, start, found))
    return found


def scan_words(text: str, wanted: frozenset[str], start: int) -> Iterator[Token]:
    search = _pattern(wanted).search
    while match := search(text, start):
        if match.lastindex:
            start = enclosure_end(text, match) or len(text)
        else:
            start = match.end()
            if match.group() in wanted:
                yield Token(match.group(), match.start(), start)


@lru_cache(maxsize=16)
def _pattern(wanted: frozenset[str]) -> re.Pattern[str]:
    """A theory may declare a command that is no word, such as `section*`."""
    odd = (word for word in wanted if _ODD_KEYWORD.fullmatch(word))
    odd = (word for word in odd if not WORD_OR_ENCLOSURE.fullmatch(word))
    longest_first = sorted(odd, key=lambda word: (-len(word), word))[:_MAX_ODD_KEYWORDS]
    return re.compile("|".join([*map(re.escape, longest_first), WORD_OR_ENCLOSURE.pattern]))


def _rescan(text: str, old: _Scan, head: int, tail: int) -> list[Token]:
    """The scanner has no state at a word, so old and new agree from any word that they share."""
    # No word looks past a line break, so those on earlier lines stand.
    kept = max(0, _index(old.found, text.rfind("\n", 0, head)) - 1)
    found = old.found[:kept]
    growth = len(text) - len(old.text)
    for word in scan_words(text, old.wanted, old.found[kept].start if kept else old.start):
        if word.start >= len(text) - tail:
            index = _index(old.found, word.start - growth)
            if index < len(old.found) and old.found[index].start == word.start - growth:
                rest = old.found[index:]
                return found + [Token(w, start + growth, end + growth) for w, start, end in rest]
        found.append(word)
    return found


def _index(words: list[Token], offset: int) -> int:
    return bisect_left(words, offset, key=lambda word: word.start)


def common_ends(old: str, new: str) -> tuple[int, int]:
    """How many characters the two share at the start and, of the rest, at the end."""
    shorter = min(len(old), len(new))
    low, high = 0, shorter
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (middle, high) if old[low:middle] == new[low:middle] else (low, middle - 1)
    head, low, high = low, 0, shorter - low
    while low < high:
        middle = (low + high + 1) // 2
        same = old[-middle : len(old) - low] == new[-middle : len(new) - low]
        low, high = (middle, high) if same else (low, middle - 1)
    return head, low
