"""The `theory NAME imports ... begin` at the top of a theory."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from isabelle_psl.errors import PslError
from isabelle_psl.language import Flaw
from isabelle_psl.language.lexical import line_and_column
from isabelle_psl.theory.keywords import THEOREMS
from isabelle_psl.theory.outer_syntax import Token, glued, tokens

Keywords = tuple[tuple[str, str], ...]
"""Commands, each with its kind."""

_HEADINGS = ("chapter", "section", "subsection", "subsubsection", "paragraph", "subparagraph")
_DOCUMENT_COMMANDS = (*_HEADINGS, "text", "txt", "text_raw")


@dataclass(frozen=True)
class Import:
    name: str
    start: int
    """With the quotes, if there are any."""
    end: int


@dataclass(frozen=True)
class Header:
    name: str
    imports: tuple[Import, ...]
    start: int
    end: int
    """Just after `begin`."""
    commands: frozenset[str] = frozenset()
    """The commands that its `keywords` declare."""
    kinds: Mapping[str, str] = field(default_factory=dict, compare=False)
    """Of those commands: `thy_goal`, `diag`, `qed` and so on."""


def parse_header(text: str) -> Header:
    stream = tokens(text)
    keyword = next((t for t in stream if t.text == "theory" or t.text in THEOREMS), None)
    if keyword is None or keyword.text != "theory":
        raise PslError("No theory header: expected 'theory NAME imports ... begin'")
    parts: list[Token] = []
    line, _ = line_and_column(text, keyword.start)
    for token in stream:
        if token.text == "begin":
            if len(parts) > 1 and parts[0].text == "%":  # a document tag
                del parts[:2]
            if not parts or parts[0].text == "imports":
                raise PslError(f"The theory header on line {line} has no name")
            words = [part.text for part in parts]
            rest = next((i for i in range(len(words)) if _starts_clause(words, i)), len(words))
            imports = _imports(parts[2:rest]) if words[1:2] == ["imports"] else ()
            kinds = _declared_commands(parts[rest:])
            name = parts[0].content
            return Header(name, imports, keyword.start, token.end, frozenset(kinds), kinds)
        if token.text in THEOREMS:
            break
        parts.append(token)
    raise PslError(f"The theory header on line {line} has no 'begin'")


def flaw_before_header(text: str, header: Header) -> Flaw | None:
    """Isabelle takes nothing there but headings and text."""
    stream = glued(tokens(text, 0, header.start), lambda token: token.text in ("{", "*"))
    for command in stream:
        argument = next(stream, command)
        while argument.text == "%":  # a document tag
            next(stream, None)
            argument = next(stream, command)
        if command.text == "header":
            advice = "'header' is no longer Isabelle's syntax: write section \\<open>...\\<close>"
            return Flaw(command.start, command.end, advice)
        if command.text not in _DOCUMENT_COMMANDS:
            advice = f"Only headings and text may stand before 'theory', not {command.text[:40]!r}"
            return Flaw(command.start, command.end, advice)
        if argument.text.startswith("{*"):
            advice = "{* ... *} is no longer Isabelle's syntax: write \\<open>...\\<close>"
            return Flaw(argument.start, argument.end, advice)
    return None


def _starts_clause(words: list[str], index: int) -> bool:
    # Before Isabelle2026, `options` may be the name of a theory.
    return words[index] in ("keywords", "abbrevs") or words[index : index + 2] == ["options", "["]


def _imports(parts: list[Token]) -> tuple[Import, ...]:
    # Isabelle will say that a name in several pieces needs quotes.
    names = glued(parts, lambda part: not part.is_quoted)
    return tuple(Import(name.content, name.start, name.end) for name in names)


def _declared_commands(parts: list[Token]) -> dict[str, str]:
    kinds: dict[str, str] = {}
    names: list[str] = []
    for index, part in enumerate(parts):
        if part.text == "abbrevs":
            break
        if index > 1 and parts[index - 2].text == parts[index - 1].text == ":":
            if part.content != "quasi_command":
                kinds.update(dict.fromkeys(names, part.content))
            names = []
        elif part.text in ("and", "keywords"):
            names = []
        elif part.is_quoted:
            names.append(part.content)
    return kinds


def is_psl_import(name: str) -> bool:
    """`PSL.PSL`, or the theory `PSL` by name or path."""
    return name == "PSL.PSL" or name.rsplit("/", 1)[-1] == "PSL"
