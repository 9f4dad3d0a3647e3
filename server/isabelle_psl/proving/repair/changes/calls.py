"""The methods in the text of a command and the facts that they name, each with its place."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from isabelle_psl.theory.outer_syntax import Token, tokens

WITH_METHODS = ("by", "apply", "apply_end", "proof", "qed")
WITH_FACTS = ("using", "unfolding", "from", "with")
_MODIFIERS = ("simp", "split", "cong", "iff")
_SECOND_LABEL_WORDS = ("add", "del", "only", "flip")


@dataclass
class _Piece:
    """A token, or a bracket with what it holds."""

    text: str
    start: int
    end: int
    inside: "list[_Piece]" = field(default_factory=list)


@dataclass(frozen=True)
class Citation:
    """`name(2)[OF other]`, or a term that a method takes."""

    name: Token
    end: int

    @property
    def start(self) -> int:
        return self.name.start


@dataclass
class Section:
    label: str
    """`simp add:`; empty for what follows the method's name."""
    start: int
    end: int
    citations: list[Citation] = field(default_factory=list)


@dataclass(frozen=True)
class MethodCall:
    name: Token
    end: int
    sections: Sequence[Section] = ()
    brackets: tuple[int, int] | None = None
    """The parentheses that hold nothing else."""
    is_bare: bool = False
    """It stands outside all parentheses, and so cannot take arguments as it is."""

    @property
    def citations(self) -> list[Citation]:
        return [citation for section in self.sections for citation in section.citations]


def methods_of(text: str, start: int, end: int) -> list[tuple[int, int]]:
    """The extent of each whole method of a command: `by` may have two."""
    extents: list[tuple[int, int]] = []
    for piece in _pieces(text, start, end)[1:]:
        if extents and piece.text in ("+", "?", "["):
            extents[-1] = (extents[-1][0], piece.end)
        else:
            extents.append((piece.start, piece.end))
    return extents


def calls_of(text: str, start: int, end: int) -> Iterator[MethodCall]:
    """Of a command among `WITH_METHODS`, in the order of the text."""
    for piece in _pieces(text, start, end)[1:]:
        if piece.text == "(":
            yield from _calls_in(piece)
        elif piece.text[0].isalpha():
            yield MethodCall(Token(piece.text, piece.start, piece.end), piece.end, is_bare=True)


def facts_of(text: str, start: int, end: int) -> Section:
    """Of a command among `WITH_FACTS`."""
    return _sections([p for p in _pieces(text, start, end)[1:] if p.text != "and"], start)[0]


def _calls_in(bracket: _Piece) -> Iterator[MethodCall]:
    parts: list[list[_Piece]] = [[]]
    for piece in bracket.inside:
        if piece.text in (",", ";", "|"):
            parts.append([])
        else:
            parts[-1].append(piece)
    for first, *rest in filter(None, parts):
        if first.text == "(":
            yield from _calls_in(first)
            continue
        is_repeated = bool(rest) and rest[-1].text in ("+", "?")
        arguments = rest[:-1] if is_repeated else rest
        yield MethodCall(
            Token(first.text, first.start, first.end),
            arguments[-1].end if arguments else first.end,
            _sections(arguments, first.end),
            (bracket.start, bracket.end) if len(parts) == 1 and not is_repeated else None,
        )


def _sections(pieces: Sequence[_Piece], start: int) -> list[Section]:
    sections, index = [Section("", start, start)], 0
    while index < len(pieces):
        piece, section = pieces[index], sections[-1]
        if size := _label_size([later.text for later in pieces[index : index + 4]]):
            words = [word.text for word in pieces[index : index + size]]
            label = " ".join(words).replace(" !", "!").replace(" :", ":")
            sections.append(Section(label, piece.start, pieces[index + size - 1].end))
            index += size
            continue
        is_selection = piece.text == "(" and piece.inside and piece.inside[0].text.isdigit()
        touches = bool(section.citations) and section.end == piece.start and piece.text == "*"
        if section.citations and (is_selection or piece.text == "[" or touches):
            section.citations[-1] = Citation(section.citations[-1].name, piece.end)
        elif piece.text not in ("(", "["):
            section.citations.append(Citation(Token(piece.text, piece.start, piece.end), piece.end))
        section.end, index = piece.end, index + 1
    return sections


def _label_size(words: list[str]) -> int:
    first, second, *_ = [*words, ""]
    size = 2 if first in _MODIFIERS and second in _SECOND_LABEL_WORDS else 1
    size += words[size : size + 1] in (["!"], ["?"])
    return size + 1 if first.isalpha() and words[size : size + 1] == [":"] else 0


def _pieces(text: str, start: int, end: int) -> list[_Piece]:
    around = [_Piece("", start, end)]
    for token in tokens(text, start, end):
        if token.text in (")", "]") and len(around) > 1:
            around.pop().end = token.end
            continue
        around[-1].inside.append(piece := _Piece(*token))
        if token.text in ("(", "["):
            around.append(piece)
    pieces = around[0].inside
    while len(pieces) > 2 and pieces[1].text == "%":  # a tag
        del pieces[1:3]
    return pieces
