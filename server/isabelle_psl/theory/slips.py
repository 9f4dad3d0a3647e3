"""Why a command does not parse, and where.

Isabelle's command runs to the next keyword that it knows. So it takes in a misspelt command, prose,
and after an open quote the rest of the file, and its error is reported at its first line.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher

from isabelle_psl.language.lexical import ENCLOSURE_START, enclosure_end, is_name, opens_comment
from isabelle_psl.theory.keywords import COMMANDS, RARE_COMMANDS, SEARCH_COMMANDS, THEOREMS
from isabelle_psl.theory.outer_syntax import Token, enclosures, starts_line, tags_end, tokens

SYNTAX_ERROR = "Syntax error"
_MINOR = ("and", "assumes", "defines", "fixes", "for", "if", "obtains", "shows", "when", "where")
_KEYWORDS = sorted(
    (COMMANDS | SEARCH_COMMANDS).union(_MINOR), key=lambda k: (k in RARE_COMMANDS, k)
)
_MOST_METHODS = {
    "by": 2,
    **dict.fromkeys(("apply", "apply_end", "proof", "qed"), 1),
    **dict.fromkeys(("done", ".", "..", "sorry", "oops", "\\<proof>", "back", "next", "then"), 0),
    **dict.fromkeys(("{", "}", "moreover", "ultimately"), 0),
}
_NO_TERM = "|".join(
    [*sorted(THEOREMS), "apply|by|definition|done|have|proof|qed|shows?|sorry|using"]
)
_COMMAND_ON_A_LINE = re.compile(rf"[\r\n][ \t]*(?:{_NO_TERM})(?![\w'])")
_BLANK_LINE_BEFORE = re.compile(r"\n[ \t\r]*\n[ \t]*\Z")
_UNEXPECTED = re.compile(r"but (?:long )?identifier (\S+) was found")
_AT_COMMAND = "\nAt command"
# After an open quote, Isabelle's message has the rest of the file in it.
_MOST_CHARACTERS = 160
_PARTNERS = {"(": ")", "[": "]"}
_ALIKE = 0.74


@dataclass(frozen=True)
class Slip:
    offset: int
    """In the command."""
    cause: str
    meant: str | None = None
    """The keyword that is misspelt there."""
    hides_rest: bool = False
    """What follows is read with its quotes the wrong way round, or not at all."""

    def described(self, error: str) -> str:
        return f"{SYNTAX_ERROR}: {self.cause}\n{error.partition(_AT_COMMAND)[0][:_MOST_CHARACTERS]}"


def slip_in(command: str, keyword: str, error: str) -> Slip | None:
    """For a command that has failed with this error. None if it does parse."""
    is_syntax = error.startswith(("Outer syntax error", "Outer lexical error"))
    if (is_syntax or error.startswith("Inner ")) and (slip := _open_enclosure(command)):
        return slip
    body = tags_end(command, command.find(keyword) + len(keyword), len(command))
    words = list(tokens(command, body))
    for word in _strays(command, keyword, words):
        meant = _nearest(word.text)
        is_named = f'Undefined fact: "{word.text}"' in error or f'method: "{word.text}"' in error
        if (is_syntax and (meant or _stands_apart(command, word))) or (is_named and meant):
            return _no_command(word, meant)
    if not is_syntax:
        return None
    if closer := next((word for word in words if word.text in ("\\<close>", "›")), None):
        return Slip(closer.start, "This closes a cartouche that was never opened")
    if bracket := _unmatched(words):
        if command.startswith("*)", bracket.start - 1):
            return Slip(bracket.start, "This closes a comment that was never opened")
        state = "is never closed" if bracket.text in _PARTNERS else "closes nothing"
        return Slip(bracket.start, f'This "{bracket.text}" {state}')
    found = _UNEXPECTED.search(error)
    for word in (word for word in words if found and word.text == found[1]):
        meant = _nearest(word.text)
        if meant and not (meant in _MINOR and keyword in _MOST_METHODS):
            return _no_command(word, meant)
        return Slip(word.start, f'"{word.text}" is not expected here')
    return Slip(0, "This command does not parse")


def unreadable_from(text: str, keyword: str, start: int, end: int) -> int | None:
    """Where the arguments of a proof step stop looking like any. This goes by the text alone."""
    words = list(tokens(text, start, end))
    if words and (_unmatched(words) or any(map(_is_runaway, words))):
        return words[0].start
    methods = list(_methods(words))
    surplus = methods[_MOST_METHODS[keyword] :] if keyword in _MOST_METHODS else []
    apart = (word for word in _strays(text, keyword, words) if _stands_apart(text, word))
    return min((word.start for word in (*surplus[:1], *apart)), default=None)


def is_open_ended(text: str) -> bool:
    """A quote, a comment or a cartouche is never closed."""
    last = max((start for _, start, _ in enclosures(text)), default=None)
    return last is not None and _is_unclosed(text, last)


def _open_enclosure(command: str) -> Slip | None:
    strings: list[Token] = []
    for opener, start, end in enclosures(command):
        is_string = opener in '"`'
        strings += [Token(command[start:end], start, end)] * is_string
        if is_string and (_is_runaway(strings[-1]) or _is_unclosed(command, start)):
            # Where quotes have changed sides, one that closes stands right before a term.
            turned = (s for s in strings if re.match(r"[\w(\\]", command[s.end : s.end + 1]))
            return Slip(next(turned, strings[-1]).start, "A quote is missing here", hides_rest=True)
        if _is_unclosed(command, start):
            what = "comment" if opens_comment(opener) else "cartouche"
            return Slip(start, f"This {what} is never closed", hides_rest=True)
    return None


def _is_unclosed(text: str, start: int) -> bool:
    opener = ENCLOSURE_START.match(text, start)
    return opener is not None and enclosure_end(text, opener) is None


def _is_runaway(word: Token) -> bool:
    return word.text[0] in '"`' and bool(_COMMAND_ON_A_LINE.search(word.text))


def _strays(text: str, keyword: str, words: Sequence[Token]) -> Iterator[Token]:
    """The names that begin a line, outside brackets."""
    depth = 0
    for index, word in enumerate(words):
        is_free = not depth and is_name(word.text) and word.text not in _MINOR
        is_argument = (
            not index and _MOST_METHODS.get(keyword) != 0 and keyword not in ("proof", "qed")
        )
        if is_free and not is_argument and starts_line(text, word.start):
            yield word
        depth = max(0, depth + (word.text in "([") - (word.text in ")]"))


def _stands_apart(text: str, word: Token) -> bool:
    above = text[max(0, word.start - 200) : word.start]
    return above.endswith(("\n", "\r")) or bool(_BLANK_LINE_BEFORE.search(above))


def _methods(words: Sequence[Token]) -> Iterator[Token]:
    """The first word of each."""
    depth = 0
    for word in words:
        if not depth and word.text not in ("+", "?", "["):
            yield word
        depth += (word.text in "([") - (word.text in ")]")


def _unmatched(words: Sequence[Token]) -> Token | None:
    opened: list[Token] = []
    for word in words:
        if word.text in _PARTNERS:
            opened.append(word)
        elif word.text in (")", "]") and not (opened and _PARTNERS[opened[-1].text] == word.text):
            return opened[-1] if opened else word
        elif word.text in (")", "]"):
            opened.pop()
    return opened[0] if opened else None


def _nearest(word: str) -> str | None:
    def likeness(keyword: str) -> float:
        if len(word) == len(keyword) and sorted(word) == sorted(keyword):
            return 0.9
        if len(word) <= 3 and len(keyword) > 1 and _is_one_apart(word, keyword):
            return _ALIKE
        return SequenceMatcher(None, word.lower(), keyword).ratio()

    best = max(filter(is_name, _KEYWORDS), key=likeness)
    return best if likeness(best) >= _ALIKE else None


def _is_one_apart(word: str, keyword: str) -> bool:
    if len(word) == len(keyword):
        return sum(a != b for a, b in zip(word, keyword, strict=True)) == 1
    return any(keyword[:i] + keyword[i + 1 :] == word for i in range(len(keyword)))


def _no_command(word: Token, meant: str | None) -> Slip:
    advice = f'Did you mean "{meant}"?' if meant else "Prose belongs in a comment or in text."
    return Slip(word.start, f'"{word.text}" is not a command. {advice}', meant)
