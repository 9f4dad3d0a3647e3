"""Old notation within terms. Each function gives the edits for one term of a text."""

import re
from collections.abc import Iterator

from isabelle_psl.language.lexical import NAME, SYMBOL
from isabelle_psl.porting.marks import OPEN, as_cartouche
from isabelle_psl.theory import Edit
from isabelle_psl.theory.outer_syntax import LONG_NAME, Token

_OP = re.compile(r"(?<![\w'.?\\<^>])op(?![\w'])[ \t]*|(?<=>)(?<!\^sub>)op(?![\w'])[ \t]*")
_NO_SIGN = r"\\<(?:open|close|lambda|\^[be]?su[bp])>"
_SIGN = rf"(?:[-+*/<=>&|@#^~!`$%:;?.]|(?!{_NO_SIGN}){SYMBOL}|[^\x00-\x7f\w‹›⇩])"
_INDEX = rf"(?:(?:\\<\^su[bp]>|⇩)(?:\w|{SYMBOL})|\\<\^bsub>.*?\\<\^esub>)*"
_WORDS = "div|mod|dvd|o|O|OO|Un|Int|choose|powr|sdiv|smod|AND|OR|XOR"
_OPERATOR = re.compile(rf"{_SIGN}+{_INDEX}|(?:{_WORDS})(?![\w'])")
_COMMENT = re.compile(r"\(\*(?!\))(?:(?!\(\*).)*?\*\)", re.DOTALL)
_BOUNDED = re.compile(rf"\b(?:INF|SUP)\s+(?:{NAME}|\([^()]*\)|_)\s*(:)(?!:)")
_LEXEME = re.compile(rf"''.*?''|\??{LONG_NAME}|\d+|{SYMBOL}|\|->|\S")
_PARTNERS = {"(": ")", "[": "]", "{": "}", "\\<lparr>": "\\<rparr>", "⦇": "⦈"}
_MAPS_TO = ("\\<mapsto>", "|->", "↦")
_KEYWORDS = frozenset(
    f"if then else case of let in ALL EX SOME THE LEAST INF SUP {_WORDS}".replace("|", " ").split()
)


def without_op(term: Token) -> Iterator[Edit]:
    """Nothing if `op` also stands alone, and so is a variable."""
    found = [(op, _OPERATOR.match(term.text, op.end())) for op in _OP.finditer(term.text)]
    for op, operator in found if all(operator for _, operator in found) else ():
        assert operator
        before, after = term.text[: op.start()], term.text[operator.end() :]
        is_enclosed = before.endswith("(") and after.startswith(")")
        yield Edit(term.start + op.start(), term.start + op.end(), "" if is_enclosed else "(")
        if not is_enclosed:
            yield Edit(term.start + operator.end(), term.start + operator.end(), ")")


def with_formal_comments(term: Token) -> Iterator[Edit]:
    for found in _COMMENT.finditer(term.text):
        comment = Token(found[0], term.start + found.start(), term.start + found.end())
        yield from as_cartouche(comment, f"\\<comment> {OPEN}")


def with_membership(term: Token) -> Iterator[Edit]:
    for found in _BOUNDED.finditer(term.text):
        yield Edit(term.start + found.start(1), term.start + found.end(1), "\\<in>")


def with_bracketed_maps(term: Token) -> Iterator[Edit]:
    """An update took all of the application or update before it."""
    words = [
        Token(m[0], *(term.start + at for at in m.span())) for m in _LEXEME.finditer(term.text)
    ]
    openings: dict[int, int] = {}
    for group in _Brackets(iter(words), None).runs:
        for index, (_, _, is_update) in enumerate(group):
            if is_update and index > 1:
                openings[group[0][0]] = openings.get(group[0][0], 0) + 1
                yield Edit(group[index - 1][1], group[index - 1][1], ")")
    yield from (Edit(start, start, "(" * count) for start, count in openings.items())


_Operand = tuple[int, int, bool]
"""Its start and end, and whether it is a map update."""


class _Brackets:
    """`runs` has the operands that stand side by side, at any depth."""

    def __init__(self, words: Iterator[Token], closing: str | None) -> None:
        self.runs: list[list[_Operand]] = []
        self.end, self.maps, self.length = 0, False, 0
        run: list[_Operand] = []
        for word in words:
            self.end = word.end
            if word.text == closing:
                break
            self.length += 1
            if word.text in _PARTNERS:
                inner = _Brackets(words, _PARTNERS[word.text])
                self.runs += inner.runs
                # `[↦]` updates at several keys.
                self.maps |= inner.length == 1 and inner.maps
                run.append((word.start, inner.end, inner.maps and word.text == "("))
            elif _is_operand(word.text):
                run.append((word.start, word.end, False))
            else:
                self.maps |= word.text in _MAPS_TO
                self.runs.append(run)
                run = []
        self.runs.append(run)


def _is_operand(word: str) -> bool:
    is_name = re.fullmatch(rf"''.*''|\??{LONG_NAME}|\d+|_", word) is not None
    return is_name and word not in _KEYWORDS
