"""The proofs of the earlier theorems that read most like a new one, put in its words."""

import heapq
import re
from collections.abc import Awaitable, Callable, Iterator, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher

from isabelle_psl.learning.reading import commands_of
from isabelle_psl.theory.keywords import HOLES, THEOREMS, usual_kind
from isabelle_psl.theory.outer_syntax import tokens

Commands = Sequence[tuple[str, str]]
"""Each keyword with the text of its command, and the blanks after that."""

_NAME = r"(?:[A-Za-z]|\\<[A-Za-z]{1,2}>)(?:[\w']|\\<\^sub>)*"
_WORD = re.compile(rf"{_NAME}|\\<\^?\w+>|\d+|\S")
_PIECE = re.compile(r"[A-Za-z]+|\d+|.")
_DERIVED = re.compile(r"_def$")
_LEAST_LIKENESS = 0.6
_MOST_COMPARED = 30
_MOST_COMMANDS = 150
_MOST_WORDS = 400


@dataclass(frozen=True)
class _Theorem:
    words: Sequence[str]
    proof: Commands


async def analogous_proofs(
    above: str, most: int, defined: Callable[[Sequence[str]], Awaitable[Sequence[str]]]
) -> list[Commands]:
    """`above` ends with the new statement. `defined` gives those names that are facts."""
    *earlier, (keyword, statement) = commands_of(above) or [("", "")]
    if keyword not in THEOREMS:
        return []
    words, known = _words(statement), set(_WORD.findall(above))
    proofs: list[Commands] = []
    for twin in _most_alike(words, list(_theorems(earlier)), most):
        names, pieces = _correspondence(twin.words, words)
        cited = {word for _, text in twin.proof for word in _WORD.findall(text)} - names.keys()
        guesses = {old: new for old in cited if (new := _with_pieces(old, pieces)) != old}
        unknown = sorted(new for new in guesses.values() if _DERIVED.sub("", new) not in known)
        missing = set(unknown).difference(await defined(unknown) if unknown else ())
        names |= {old: new for old, new in guesses.items() if new not in missing}
        proofs.append([(keyword, _reworded(keyword, text, names)) for keyword, text in twin.proof])
    return proofs


def _theorems(commands: Commands) -> Iterator[_Theorem]:
    for index, (keyword, statement) in enumerate(commands):
        proof, depth = list[tuple[str, str]](), 1
        for command in commands[index + 1 : index + _MOST_COMMANDS] if keyword in THEOREMS else ():
            kind = usual_kind(command[0])
            if command[0] in HOLES or kind.startswith("thy_"):
                break
            proof += [command] * (kind != "diag")
            depth += (kind == "prf_goal") - (kind == "qed")
            if not depth:
                yield _Theorem(_words(statement), proof)
                break


def _words(statement: str) -> list[str]:
    return _WORD.findall(_without_comments(statement))[1:_MOST_WORDS]


def _most_alike(words: Sequence[str], theorems: Sequence[_Theorem], most: int) -> list[_Theorem]:
    """Of equals, the nearest."""
    own = set(words)

    def overlap(theorem: _Theorem) -> float:
        return len(own.intersection(theorem.words)) / len(own.union(theorem.words))

    def likeness(theorem: _Theorem) -> float:
        """A word that has given way to another counts half."""
        blocks = SequenceMatcher(None, theorem.words, words, autojunk=False).get_opcodes()
        kept = sum((b - a) * (1 + (tag == "equal")) for tag, a, b, c, d in blocks if b - a == d - c)
        return kept / (len(theorem.words) + len(words))

    near = heapq.nlargest(_MOST_COMPARED, reversed(theorems), key=overlap)
    return [t for t in heapq.nlargest(most, near, key=likeness) if likeness(t) >= _LEAST_LIKENESS]


def _correspondence(
    old: Sequence[str], new: Sequence[str]
) -> tuple[dict[str, str], dict[str, str]]:
    """Of the words that have given way to others wherever they stood, and of their pieces."""
    pairs = [
        pair
        for _, a, b, c, d in SequenceMatcher(None, old, new, autojunk=False).get_opcodes()
        if b - a == d - c
        for pair in zip(old[a:b], new[c:d], strict=True)
    ]
    stay = {before for before, after in pairs if before == after}
    names = {before: after for before, after in reversed(pairs) if before not in stay}
    pieces: dict[str, str] = {}
    for before, after in names.items():
        first, second = _PIECE.findall(before), _PIECE.findall(after)
        if len(first) == len(second) and "\\" not in before + after:
            pieces |= {a: b for a, b in zip(first, second, strict=True) if a != b and a.isalnum()}
    # A sign of one character is as likely to belong to a method as to a term.
    return {a: b for a, b in names.items() if a[1:] or a.isalpha()}, pieces


def _with_pieces(word: str, pieces: dict[str, str]) -> str:
    if "\\" in word or not word[0].isalpha() or word.isalpha():
        return word
    return _PIECE.sub(lambda piece: pieces.get(piece[0], piece[0]), word)


def _reworded(keyword: str, command: str, names: dict[str, str]) -> str:
    rest = _without_comments(command)[len(keyword) :]
    return keyword + _WORD.sub(lambda word: names.get(word[0], word[0]), rest)


def _without_comments(text: str) -> str:
    """They are about the other theorem."""
    pieces, position = [], 0
    for token in (*tokens(text), None):
        gap = text[position : token.start if token else len(text)]
        if gap.strip():
            gap = "".join(re.findall(r"\n[ \t]*", gap)[-1:]) or " "
        pieces += [gap, token.text if token else ""]
        position = token.end if token else position
    return "".join(pieces)
