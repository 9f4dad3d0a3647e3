"""What a fact that is gone may be called now."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from functools import lru_cache, partial
from pathlib import Path

from isabelle_psl.language.lexical import NAME
from isabelle_psl.prover.theories import Span
from isabelle_psl.theory import Edit, SymbolTable, apply_edits
from isabelle_psl.theory.keywords import THEOREMS
from isabelle_psl.theory.outer_syntax import LONG_NAME, NAME_IN_TEXT, Token, tokens, words_in
from isabelle_psl.theory.parts import cited_facts

_ARROW = re.compile(
    rf"({LONG_NAME})\"?(?:\[[^]\n]*\])?\s+(?:~~?>|-+>)\s+\"?({LONG_NAME})",
)
_SENTENCE_END = re.compile(r"\.\s|;\s|\n\s*\n|\n\s*[-*] ")
_SUCCESSION = re.compile(r"\b(?:[Rr]enam|[Rr]eplac|[Ss]ubsum|[Ss]upersed)\w+")
_TOWARDS = re.compile(r"\s(?:to|by|into)\s")
_DERIVED = re.compile(r"(.+?)(_def|\.\w+)")
_THEOREM = re.compile(rf"\b(?:{'|'.join(THEOREMS)}|lemmas)\s+(?:\(in [^)]*\)\s*)?({NAME})\s*[:\[=]")
_UNDEFINED = re.compile(r'(?:Undefined|Inaccessible) (fact|method):? "([^"]+)"')
_RELATED = 0.6
_EMPTY_TRUTH = "Pure.reflexive"


class News:
    """The renamings in Isabelle's NEWS, which has the latest first."""

    def __init__(self, text: str) -> None:
        self._renamings: dict[str, list[tuple[int, str]]] = defaultdict(list)
        for age, sentence in enumerate(_SENTENCE_END.split(text)):
            for old, new in _ARROW.findall(sentence) or _in_prose(sentence):
                self._renamings[old].append((age, new))

    def successors(self, name: str) -> list[str]:
        """Also over several releases, and for what is derived from a renamed constant."""
        theory, _, rest = name.partition(".")
        if rest and theory[0].isupper():
            return [*self._since(name, math.inf), *self.successors(rest)]
        if derived := _DERIVED.fullmatch(name):
            constants = self._since(derived[1], math.inf)
            return [*self._since(name, math.inf), *(new + derived[2] for new in constants)]
        return list(self._since(name, math.inf))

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


def likeness(old: str, new: str) -> float:
    """From 0 to 1. The order of the words in a name counts for little."""
    old, new = old.lower(), new.lower()
    first, second = ("_".join(sorted(re.split("[_.]", name))) for name in (old, new))
    as_written, reordered = SequenceMatcher(None, old, new), SequenceMatcher(None, first, second)
    return max(as_written.ratio(), 0.9 * reordered.ratio())


def citing_words(text: str, commands: Sequence[Span]) -> Iterator[Token]:
    for command in commands:
        words = list(tokens(text, command.start, command.end))
        yield from cited_facts(text, command.keyword, words[1:])


def missing_fact(error: str) -> str | None:
    found = _UNDEFINED.search(error)
    return found[2] if found and found[1] == "fact" else None


def undefined_name(text: str, command: Span, error: str, symbols: SymbolTable) -> str | None:
    """The fact that the error misses, or in a proof the method, as the command spells it."""
    if not (found := _UNDEFINED.search(error)) or (found[1] == "method" and command.is_of_theory):
        return None
    words = (word.text for word in citing_words(text, [command]))
    return next((word for word in words if symbols.to_escapes(word) == found[2]), None)


def renamed(text: str, words: Iterator[Token], old: str, new: str) -> str:
    return apply_edits(text, (Edit(w.start, w.end, new) for w in words if w.text == old))


def saying_nothing(text: str, name: str) -> str:
    """With an empty truth in place of each citation of this fact, and of its attributes."""
    edits: list[Edit] = []
    depth, is_cited = 0, False
    for word in tokens(text):
        if is_cited and (depth or word.text in ("(", "[")):
            depth += (word.text in ("(", "[")) - (word.text in (")", "]"))
            edits[-1] = Edit(edits[-1].start, word.end, _EMPTY_TRUTH)
        elif is_cited := word.text == name:
            edits.append(Edit(word.start, word.end, _EMPTY_TRUTH))
    return apply_edits(text, edits)


def uncited_theorems(text: str, offset: int) -> list[str]:
    """Those above the offset, nearest first. A lemma that was just renamed has no uses yet."""
    uses = Counter(word.text.rpartition(".")[2] for word in words_in(text))
    return [name for name in reversed(_THEOREM.findall(text, 0, offset)) if uses[name] == 1]
