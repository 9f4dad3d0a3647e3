"""PSL text to syntax trees. Nothing here raises on bad input: flaws are returned."""

from collections.abc import Iterable
from functools import cache
from typing import TYPE_CHECKING, Any

from isabelle_psl.language.syntax import (
    MAX_LENGTH,
    MAX_NESTING,
    DefinitionSyntax,
    Expression,
    Flaw,
)
from isabelle_psl.language.tokens import PslToken, tokenize
from isabelle_psl.resources import GRAMMAR_DIR

if TYPE_CHECKING:
    import lark

_DEPTH_CHANGE = {"_OPEN_BRACKET": 1, "_OPEN_PAREN": 1, "CLOSE_BRACKET": -1, "CLOSE_PAREN": -1}
_CLOSERS = {"_OPEN_BRACKET": "',' or ']'", "_OPEN_PAREN": "')'"}


def parse_expression(
    text: str, start: int = 0, end: int | None = None
) -> tuple[Expression | None, list[Flaw]]:
    end = len(text) if end is None else end
    if end - start > MAX_LENGTH:
        return None, [_too_long(start)]
    parsed = _parse("expression", tokenize(text, start, end), start)
    return (None, [parsed]) if isinstance(parsed, Flaw) else (parsed, [])


def parse_definitions(
    text: str, start: int = 0, end: int | None = None
) -> tuple[list[DefinitionSyntax], list[Flaw]]:
    """After a flaw, parsing goes on at the next `strategy`."""
    end = len(text) if end is None else end
    if end - start > MAX_LENGTH:
        return [], [_too_long(start)]
    commands: list[list[PslToken]] = []
    for token in tokenize(text, start, end):
        if token.kind == "_STRATEGY" or not commands:
            commands.append([])
        commands[-1].append(token)
    definitions, flaws = [], []
    for tokens in commands:
        body = _parse("definition", tokens, tokens[0].start)
        if isinstance(body, Flaw):
            flaws.append(body)
        if [token.kind for token in tokens[:2]] == ["_STRATEGY", "NAME"]:
            name = tokens[1]
            parsed = None if isinstance(body, Flaw) else body
            definitions.append(
                DefinitionSyntax(name.value, name.start, tokens[0].start, tokens[-1].end, parsed)
            )
    return definitions, flaws


def _too_long(start: int) -> Flaw:
    return Flaw(start, start, f"Too long: the limit is {MAX_LENGTH:,} characters of PSL")


def _parse(rule: str, tokens: Iterable[PslToken], start: int) -> Expression | Flaw:
    from lark import Token as LarkToken
    from lark.exceptions import UnexpectedToken

    parser = _parser().parse_interactive("", start=rule)
    opened: list[PslToken] = []
    last = PslToken("", "", start, start)
    for token in tokens:
        if token.kind == "UNCLOSED":
            mark = token.value
            return Flaw(token.start, token.start + len(mark), f"This {mark} is never closed")
        try:
            parser.feed_token(LarkToken(token.kind, token.value, token.start, end_pos=token.end))
        except UnexpectedToken as error:
            found = "a quoted text" if token.kind == "QUOTED" else f"'{token.value[:40]}'"
            wanted = _wanted(error.expected, last, opened)
            return Flaw(token.start, token.end, f"Expected {wanted}, found {found}")
        change = _DEPTH_CHANGE.get(token.kind, 0)
        if change > 0:
            opened.append(token)
        elif change < 0:
            opened.pop()
        if len(opened) > MAX_NESTING:
            return Flaw(token.start, token.end, f"Nested more than {MAX_NESTING} levels deep")
        last = token
    try:
        tree: Expression = parser.feed_token(LarkToken("$END", ""))
    except UnexpectedToken as error:
        if opened:
            return Flaw(
                opened[-1].start, opened[-1].end, f"This {opened[-1].value} is never closed"
            )
        after = f" after '{last.value[:40]}'" if last.kind else ""
        return Flaw(last.start, last.end, f"Expected {_wanted(error.expected, last, [])}{after}")
    return tree


def _wanted(expected: set[str], last: PslToken, opened: list[PslToken]) -> str:
    if "_STRATEGY" in expected:
        return "'strategy'"
    if "_EQUALS" in expected:
        return "'='"
    if "NAME" in expected:
        return "a name" if last.kind == "_STRATEGY" else "a strategy"
    return _CLOSERS[opened[-1].kind] if opened else "the end of the strategy"


@cache
def _parser() -> "lark.Lark":
    # Imported late: most theories hold no PSL, and lark is a good part of start-up.
    import lark

    class Builder(lark.Transformer[lark.Token, Expression]):
        def definition(self, children: list[Any]) -> Any:
            return children[1]

        def bracketed(self, children: list[Any]) -> tuple[str, tuple[Expression, ...], int]:
            return "[", tuple(children[:-1]), children[-1].end_pos

        def parenthesised(self, children: list[Any]) -> tuple[str, tuple[Expression, ...], int]:
            return "(", (children[0],), children[1].end_pos

        def expression(self, children: list[Any]) -> Expression:
            name, number, argument = children
            bracket, members, quoted, end = None, (), None, (number or name).end_pos
            if isinstance(argument, tuple):
                bracket, members, end = argument
            elif argument is not None:
                quoted, end = str(argument), argument.end_pos
            amount = None if number is None else str(number)
            return Expression(str(name), name.start_pos, end, amount, bracket, members, quoted)

    grammar = (GRAMMAR_DIR / "psl.lark").read_text(encoding="utf-8")
    return lark.Lark(
        grammar,
        parser="lalr",
        lexer="basic",
        start=["definition", "expression"],
        transformer=Builder(),
    )
