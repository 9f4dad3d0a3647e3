"""Where the commands of a theory are, and where its PSL commands begin and end."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice

from isabelle_psl.errors import PslError
from isabelle_psl.language import tokens as psl
from isabelle_psl.language.lexical import is_name
from isabelle_psl.language.syntax import MAX_LENGTH
from isabelle_psl.language.vocabulary import find_word
from isabelle_psl.theory.header import Keywords, is_psl_import, parse_header
from isabelle_psl.theory.keywords import (
    COMMANDS,
    LOOKALIKES,
    NEEDS_ARGUMENT,
    RARE_COMMANDS,
    SEARCH_COMMANDS,
    THEORY_COMMANDS,
    TYPE_DECLARATIONS,
)
from isabelle_psl.theory.outer_syntax import Token, starts_line, tokens
from isabelle_psl.theory.word_search import find_words

PSL_COMMANDS = SEARCH_COMMANDS | {"strategy"}
_TAKES_FACTS = ("using", "unfolding", "from", "with", "note")
_DEPTH_CHANGE = {"(": 1, "[": 1, ")": -1, "]": -1}


@dataclass(frozen=True, slots=True)
class Command:
    keyword: str
    start: int
    end: int
    """For PSL, the end of the whole command; otherwise the end of the keyword."""
    kind: str | None = None
    """As the header of this theory, or of one of the user's imports, declares it."""

    @property
    def is_psl(self) -> bool:
        return self.keyword in PSL_COMMANDS

    @property
    def is_of_theory(self) -> bool:
        """It stands outside proofs."""
        return self.keyword in THEORY_COMMANDS or (self.kind or "").startswith("thy_")


@lru_cache(maxsize=8)
def find_commands(text: str, keywords: Keywords = ()) -> tuple[Command, ...]:
    """The commands after the header, or in the whole text if it has none.

    `keywords` are those that its imports declare.
    """
    try:
        header = parse_header(text)
        start, declared = header.end, {**dict(keywords), **header.kinds}
        uses_psl = any(is_psl_import(item.name) for item in header.imports)
    except PslError:
        start, declared, uses_psl = 0, dict(keywords), False
    words = find_words(text, (COMMANDS | PSL_COMMANDS).union(declared), start)
    commands: list[Command] = []
    before = _Context(text, start)
    for index, word in enumerate(words):
        if commands and word.start < commands[-1].end:
            continue
        if word.text not in PSL_COMMANDS:
            doubtful = word.text in LOOKALIKES and word.text not in declared
            if not doubtful or _stands_as_command(text, word, before, commands):
                commands.append(Command(word.text, word.start, word.end, declared.get(word.text)))
                before.restart(word.start)
            continue
        later = (words[i] for i in range(index + 1, len(words)))
        limit = next((w.start for w in later if w.text not in RARE_COMMANDS), len(text))
        if before.expects_argument(word.start) or not _is_command(text, word, limit, uses_psl):
            continue
        end = word.end
        if word.text in ("strategy", "find_proof"):
            end = _psl_end(text, word, limit)
        commands.append(Command(word.text, word.start, end))
        before.restart(end)
        uses_psl = True
    return tuple(commands)


class _Context:
    """The tokens of the current command so far. Reads each token at most once."""

    def __init__(self, text: str, start: int) -> None:
        self._text = text
        self.restart(start)

    def restart(self, position: int) -> None:
        self._position, self._depth, self._expecting = position, 0, False
        self._declares_type = False

    def expects_argument(self, position: int) -> bool:
        for token in tokens(self._text, self._position, position):
            self._depth += _DEPTH_CHANGE.get(token.text, 0)
            # Type parameters come before the name that `datatype` is waiting for.
            if not (self._declares_type and token.text.startswith("'")):
                self._expecting = token.text in NEEDS_ARGUMENT
                self._declares_type = token.text in TYPE_DECLARATIONS
        self._position = position
        # An unclosed bracket on an earlier line is a typing error, which must not hide a command.
        enclosed = self._depth > 0 and not starts_line(self._text, position)
        return enclosed or self._expecting


def _stands_as_command(text: str, word: Token, before: _Context, commands: list[Command]) -> bool:
    previous = commands[-1].keyword if commands else ""
    if previous in ("private", "qualified"):
        return True
    if not starts_line(text, word.start) or before.expects_argument(word.start):
        return False
    # A list of facts may go on over several lines, but hardly at the margin.
    return previous not in _TAKES_FACTS or text[word.start - 1] in "\r\n"


def _is_command(text: str, word: Token, limit: int, uses_psl: bool) -> bool:
    following = [token.text for token in islice(tokens(text, word.end, limit), 3)]
    first, second, third = [*following, "", "", ""][:3]
    if word.text != "strategy":
        return first not in (":", ")", "]", "=", "where")
    if second == "=" and is_name(first) and first not in NEEDS_ARGUMENT:
        return True
    # Only a malformed definition is left, so an ordinary identifier gets the benefit of the doubt.
    if not starts_line(text, word.start) or (first in NEEDS_ARGUMENT and first != "="):
        return False
    if find_word(second) or (second == ":" and third == "="):
        return True
    return uses_psl and (first in ("", "=") or is_name(first)) and text[word.start - 1] in "\r\n"


def _psl_end(text: str, keyword: Token, limit: int) -> int:
    """Up to the next known command, or to what may be an unknown one after a whole strategy."""
    if limit - keyword.end > MAX_LENGTH:
        stream: Iterator[psl.PslToken] = psl.tokenize(text, keyword.end, keyword.end + MAX_LENGTH)
    else:
        stream = psl.tokenize(text, keyword.end, limit)
    end, depth, whole = keyword.end, 0, False
    for index, token in enumerate(stream):
        if whole and token.kind == "NAME" and starts_line(text, token.start):
            lower_case = token.value[0].islower() or token.value.startswith(("ML", "SML"))
            if depth <= 0 or lower_case:
                return end
        if token.kind == "UNCLOSED":
            return token.start + len(text[token.start : token.end].rstrip())
        depth += _DEPTH_CHANGE.get(token.value, 0) if token.kind != "QUOTED" else 0
        names_definition = keyword.text == "strategy" and index == 0
        whole = token.kind in ("NAME", "QUOTED", "CLOSE_BRACKET", "CLOSE_PAREN")
        whole = whole and not names_definition
        end = token.end
    return limit if end - keyword.end >= MAX_LENGTH - 1 else end


def blank_psl(text: str, keywords: Keywords = ()) -> str:
    """The text with its PSL commands turned to spaces. Offsets, line breaks and holes stay."""
    pieces, position = [], 0
    for command in find_commands(text, keywords):
        if command.is_psl:
            source = text[command.start : command.end]
            pieces.append(text[position : command.start])
            pieces.append("".join(char if char in "\r\n" else " " for char in source))
            position = command.end
    return "".join([*pieces, text[position:]])


def theorem_around(text: str, keywords: Keywords, offset: int) -> tuple[int, int]:
    """From the theory command at or above the offset to the next one."""
    starts = [command.start for command in find_commands(text, keywords) if command.is_of_theory]
    first = max((start for start in starts if start <= offset), default=0)
    return first, min((start for start in starts if start > offset), default=len(text))
