"""The engine's `TermQueries`, on the agent. isabelle/agent/terms.ML describes the encoding."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any

from isabelle_psl.engine.prover import Answer, State
from isabelle_psl.engine.term_queries import (
    Citation,
    ConstantDefinition,
    Datatype,
    Match,
    Subgoal,
    Wording,
)
from isabelle_psl.engine.terms import Kind, Symbol, Term, Type, subterms
from isabelle_psl.prover.isabelle import IsabelleProver

_BINDERS = ("HOL.All", "HOL.Ex")


class IsabelleTermQueries:
    def __init__(self, prover: IsabelleProver) -> None:
        self._prover = prover

    async def subgoals(
        self, state: State, with_text: bool, limit: float
    ) -> Answer[Sequence[Subgoal]]:
        flags = ["text"] if with_text else []
        return await self._prover.ask(_subgoals, "goal_terms", state, *flags, limit=limit)

    async def definition(
        self, state: State, symbol: Symbol, limit: float
    ) -> Answer[ConstantDefinition]:
        words = _term_words(symbol())
        return await self._prover.ask(_definition, "definition", state, *words, limit=limit)

    async def datatype(self, state: State, type: Type, limit: float) -> Answer[Datatype]:
        return await self._prover.ask(_datatype, "datatype", state, _type_text(type), limit=limit)

    async def wording(self, state: State, terms: Sequence[Term], limit: float) -> Answer[Wording]:
        words = _term_words(*terms)
        return await self._prover.ask(_wording, "term_text", state, *words, limit=limit)

    async def taken(
        self, state: State, names: Sequence[str], limit: float
    ) -> Answer[Sequence[str]]:
        return await self._prover.ask(tuple, "taken_names", state, *names, limit=limit)

    async def constant_names(self, state: State, limit: float) -> Answer[Sequence[str]]:
        return await self._prover.ask(tuple, "constant_names", state, limit=limit)

    async def functions(self, state: State, type: Type, limit: float) -> Answer[Sequence[str]]:
        text = _type_text(type)
        return await self._prover.ask(tuple, "functions_of_type", state, text, limit=limit)

    async def classes(self, state: State, type: Type, limit: float) -> Answer[Sequence[str]]:
        return await self._prover.ask(tuple, "type_classes", state, _type_text(type), limit=limit)

    async def citations(self, state: State, limit: float) -> Answer[Sequence[Citation | None]]:
        return await self._prover.ask(_citations, "citations", state, limit=limit)

    async def matches(
        self, state: State, facts: Sequence[str], count: int, limit: float
    ) -> Answer[Sequence[Match]]:
        return await self._prover.ask(_matches, "matches", state, str(count), *facts, limit=limit)

    async def collections(
        self, state: State, count: int, limit: float
    ) -> Answer[Sequence[tuple[str, str]]]:
        return await self._prover.ask(tuple, "collections", state, str(count), limit=limit)

    async def locales(self, state: State, limit: float) -> Answer[Sequence[Sequence[str]]]:
        return await self._prover.ask(tuple, "locales", state, limit=limit)


def _citations(rows: list[Any]) -> list[Citation | None]:
    return [row and Citation(*row) for row in rows]


def _matches(rows: list[Any]) -> list[Match]:
    return [Match(**row) for row in rows]


def _type_text(type: Type) -> str:
    return " ".join((type.name, str(len(type.arguments)), *map(_type_text, type.arguments)))


def _term_words(*terms: Term) -> Iterator[str]:
    for term in subterms(*terms):
        head = term.head
        yield from (head.kind.value, head.name, _type_text(head.type), str(len(term.arguments)))


@lru_cache(maxsize=4096)
def _type(text: str) -> Type:
    words = iter(text.split(" "))

    def read() -> Type:
        name, arity = next(words), int(next(words))
        return Type(name, tuple([read() for _ in range(arity)]))

    return read()


def _term(row: Any) -> Term:
    kind, name, type, *arguments = row
    parts = map(_term, arguments)
    # `induct` expands f to λx. f x, which would hide that two terms are the same.
    parts = parts if name in _BINDERS else map(_contracted, parts)
    return Term(Symbol(Kind(kind), name, _type(type)), tuple(parts))


def _contracted(term: Term) -> Term:
    """`f` for `λx. f x` and `λx y. f x y`, if `f` has no loose variables."""
    body, binders = term, 0
    while body.head.kind is Kind.LAMBDA:
        body, binders = body.arguments[0], binders + 1
    for index in range(binders):
        last = body.arguments[-1].head if body.arguments else None
        if not last or last.kind is not Kind.BOUND or int(last.name) != index:
            return term
        rest = body.arguments[:-1]
        body = rest[0] if body.head.kind is Kind.APPLY else Term(body.head, rest)
    return term if body.loose else body


def _subgoals(rows: list[Any]) -> list[Subgoal]:
    return [
        Subgoal(
            tuple(map(_term, row["premises"])),
            _term(row["conclusion"]),
            tuple(map(_term, row["parameters"])),
            row["text"],
            row["huge"],
            tuple(row["parts"]),
        )
        for row in rows
    ]


def _definition(row: Any) -> ConstantDefinition:
    equations = tuple((_term(left), _term(right)) for left, right in row["equations"])
    return ConstantDefinition(**{**row, "equations": equations})


def _datatype(row: Any) -> Datatype:
    return Datatype(tuple(_term(item).head for item in row["constructors"]), row["splits"])


def _wording(row: Any) -> Wording:
    return Wording(**row)
