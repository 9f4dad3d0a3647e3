"""What Isabelle's NEWS says has become of a name. It has the latest release first."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from difflib import SequenceMatcher
from functools import cached_property, lru_cache, partial
from pathlib import Path

from isabelle_psl.theory.outer_syntax import LONG_NAME, NAME_IN_TEXT

_ARROW = re.compile(rf"({LONG_NAME})\"?(?:\[[^]\n]*\])?\s+(?:~~?>|-+>)\s+\"?({LONG_NAME})")
_SENTENCE_END = re.compile(r"\.\s|;\s|\n\s*\n|\n\s*[-*] ")
_SUCCESSION = re.compile(r"\b(?:[Rr]enam|[Rr]eplac|[Ss]ubsum|[Ss]upersed)\w+")
_TOWARDS = re.compile(r"\s(?:to|by|into)\s")
_DERIVED = re.compile(r"(.+?)(_def|\.\w+)")
_RELATED = 0.6

_RELEASE = re.compile(r"^New in (.*)\n-+\n", re.MULTILINE)
_QUALIFIED = r"\"?([A-Z][\w-]*(?:\.[A-Z]\w*)?)\"?"
_MOVED = re.compile(
    rf"(?:[Tt]heory|[Ss]ession) {_QUALIFIED} (?:is obsolete and )?(?:has been )?"
    rf"(?:renamed|moved) to (?:the more specific )?{_QUALIFIED}"
)
_BUNDLED = re.compile(
    rf"[Tt]heory {_QUALIFIED} has been "
    r"(?:superseded by|discontinued in favor of the) bundle \"?(\w+)"
)
_RENAMED = re.compile(rf'"({LONG_NAME})" (?:has been )?renamed (?:to )?"({LONG_NAME})"')
_ONLY_NAMES = re.compile(r"(?i)renam|consolidated [\w ]*names")
_OTHER_MEANING = re.compile(
    r"(?i)generali[sz]|strength|weak|chang|differ|argument|redefin|swap|revers|roughly|reuse"
)
_MOST_QUOTED = 400


@dataclass(frozen=True)
class Entry:
    """One item, after the first line of the item that holds it."""

    release: str
    text: str

    def quoted(self, word: str) -> str:
        """A long one is cut to its beginning and the place of this word."""
        text, half = self.text, _MOST_QUOTED // 2
        at = found.start() if (found := _word(word).search(text)) else 0
        if len(text) > _MOST_QUOTED:
            is_early = at < _MOST_QUOTED - 80
            pieces = [text[:_MOST_QUOTED]] if is_early else [text[:half], text[at : at + half]]
            text = " ".join(f"{piece.rpartition(' ')[0]} ..." for piece in pieces)
        return f"NEWS of {self.release}: {text}"


class News:
    def __init__(self, text: str) -> None:
        self._text = text

    @cached_property
    def entries(self) -> list[Entry]:
        _, *sections = _RELEASE.split(self._text)
        return [
            Entry(release.partition(" (")[0], " ".join(item.split()))
            for release, body in zip(sections[::2], sections[1::2], strict=True)
            for item in _items(body)
        ]

    def successors(self, name: str) -> list[str]:
        """Of a fact: also over several releases, and if it is derived from a renamed constant."""
        theory, _, rest = name.partition(".")
        if rest and theory[0].isupper():
            return [*self._since(name, math.inf), *self.successors(rest)]
        if derived := _DERIVED.fullmatch(name):
            constants = self._since(derived[1], math.inf)
            return [*self._since(name, math.inf), *(new + derived[2] for new in constants)]
        return list(self._since(name, math.inf))

    def same_constant(self, name: str) -> tuple[str, Entry] | None:
        """Only from an entry that says no more than that its name has changed."""
        if name not in self._constants:
            return None
        new, entry = self._constants[name]
        is_same = _ONLY_NAMES.search(entry.text) and not _OTHER_MEANING.search(_prose(entry.text))
        # An old text may have the new name too, for something else.
        is_taken = new in self._constants and self._constants[new][1] is entry
        return (new, entry) if is_same and not is_taken else None

    def about(self, word: str) -> Entry | None:
        """The latest incompatibility that names it."""
        naming = (e for e in self.entries if word in e.text and _word(word).search(e.text))
        return next((e for e in naming if re.search("COMPATIBIL|~>|[Rr]enamed", e.text)), None)

    def is_renamed(self, name: str) -> bool:
        return name in self._constants

    def moved(self, name: str) -> tuple[str, Entry] | None:
        """A session's or a theory's next name."""
        return self._said(_MOVED, name)

    def bundled(self, theory: str) -> tuple[str, Entry] | None:
        return self._said(_BUNDLED, theory)

    def _said(self, pattern: re.Pattern[str], name: str) -> tuple[str, Entry] | None:
        base = name.rpartition(".")[2]
        for entry in (entry for entry in self.entries if base in entry.text):
            for old, new in pattern.findall(entry.text):
                if old in (name, base) and new != "AFP":
                    return new, entry
        return None

    @cached_property
    def _constants(self) -> dict[str, tuple[str, Entry]]:
        return {
            old: (new, entry)
            for entry in reversed(self.entries)
            if ">" in entry.text or "renamed" in entry.text
            for old, new in (*_ARROW.findall(entry.text), *_RENAMED.findall(entry.text))
        }

    @cached_property
    def _renamings(self) -> dict[str, list[tuple[int, str]]]:
        renamings: dict[str, list[tuple[int, str]]] = defaultdict(list)
        for age, sentence in enumerate(_SENTENCE_END.split(self._text)):
            for old, new in _ARROW.findall(sentence) or _in_prose(sentence):
                renamings[old].append((age, new))
        return renamings

    def _since(self, name: str, limit: float) -> Iterator[str]:
        for age, new in self._renamings.get(name, ()):
            if age < limit:
                yield new
                yield from self._since(new, age)


@lru_cache(maxsize=4)
def news_of(home: Path) -> News:
    """Empty behind a wrapper that does not reveal the installation."""
    try:
        return News((home / "NEWS").read_text(encoding="utf-8", errors="replace"))
    except OSError:
        return News("")


def likeness(old: str, new: str) -> float:
    """From 0 to 1. The order of the words in a name counts for little."""
    old, new = old.lower(), new.lower()
    first, second = ("_".join(sorted(re.split("[_.]", name))) for name in (old, new))
    as_written, reordered = SequenceMatcher(None, old, new), SequenceMatcher(None, first, second)
    return max(as_written.ratio(), 0.9 * reordered.ratio())


def _items(release: str) -> Iterable[str]:
    for entry in re.split(r"\n\* ", re.sub(r"(?m)^\*\*\* .*", "", release))[1:]:
        head, *inner = re.split(r"\n {1,2}- ", entry)
        yield from [f"{head} {item}" for item in inner] or [head]


def _prose(entry: str) -> str:
    return _ARROW.sub("", entry)


def _word(word: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![\w']){re.escape(word)}(?![\w'])")


def _in_prose(sentence: str) -> list[tuple[str, str]]:
    verb = _SUCCESSION.search(sentence)
    if not (towards := verb and _TOWARDS.search(sentence, verb.end())):
        return []
    olds, news = _names(sentence[: towards.start()]), _names(sentence[towards.end() :])
    news = [new for new in news if new not in olds]
    if len(news) == 1:
        return [(olds[-1], news[0])] if olds else []
    closest = ((old, max(news, key=partial(likeness, old))) for old in olds if news)
    return [pair for pair in closest if likeness(*pair) > _RELATED]


def _names(prose: str) -> list[str]:
    """Words that are quoted, or that English does not have."""
    return [
        word[0]
        for word in NAME_IN_TEXT.finditer(prose)
        if re.search(r"[_.\d]|[a-z][A-Z]", word[0]) or prose[word.start() - 1 : word.start()] == '"'
    ]
