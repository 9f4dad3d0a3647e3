"""The facts and constants that can be cited at a line, with the places where they are declared."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from isabelle_psl.engine.prover import State
from isabelle_psl.errors import PslError
from isabelle_psl.prover import lookup
from isabelle_psl.prover.lookup import Entity
from isabelle_psl.proving.runners.document import Document
from isabelle_psl.theory.outer_syntax import tokens

_LIMIT_SECONDS = 10.0
_SIMILAR = 5
_DECLARING = ("thy_decl", "thy_defn", "thy_goal", "thy_stmt")


@dataclass(frozen=True)
class Findings:
    found: Sequence[Entity]
    total: int
    unknown: Sequence[tuple[str, Sequence[str]]] = ()
    """Each name with those of facts that are like it."""


async def by_query(document: Document, state: State, query: str, most: int) -> Findings:
    escaped = document.checked.symbols.to_escapes(query)
    answer = await lookup.matching(document.prover(), state, escaped, most)
    if not answer.value:
        reason = answer.message or "It took too long; add a criterion"
        raise PslError(f"The query cannot be run. A term in it needs quotes. {reason}")
    return Findings([placed(document, entity) for entity in answer.value[1]], answer.value[0])


async def by_names(document: Document, state: State, names: Sequence[str]) -> Findings:
    prover, escaped = document.prover(), [document.checked.symbols.to_escapes(n) for n in names]
    if (answer := await lookup.named(prover, state, escaped)).value is None:
        raise PslError(f"The names cannot be looked up. {answer.message}")
    found = [placed(document, entity) for entities in answer.value for entity in entities]
    unknown = [
        (name, list(await prover.similar_facts(state, name, _SIMILAR, _LIMIT_SECONDS)))
        for name, entities in zip(escaped, answer.value, strict=True)
        if not entities
    ]
    return Findings(found, len(found), unknown)


def placed(document: Document, entity: Entity) -> Entity:
    """In the user's theories, it is the first declaration that has its name."""
    if entity.file:
        home = document.loader.session.server.installation.home
        return replace(entity, file=re.sub("^~~", lambda _: home.as_posix(), entity.file))
    theory, *rest = entity.long_name.split(".")
    checkers = [c for c in document.loaded.checkers.values() if c.path.stem == theory]
    # `f.simps` and `f_def` stand where `f` does.
    words = [*rest[-1:], *(word.removesuffix("_def") for word in rest[::-1])]
    if theory == "local":
        checkers = list(document.loaded.checkers.values())[::-1]
    for word in dict.fromkeys(words):
        for checker in checkers:
            for span in checker.spans[: checker.reached]:
                is_there = word in span.text and span.kind.startswith(_DECLARING)
                if is_there and _declares(span.text, word):
                    return replace(entity, file=str(checker.path), line=span.line)
    return entity


def _declares(command: str, word: str) -> bool:
    """Outside its terms, or as the head of its first equation."""
    words = list(tokens(command))
    heads = (w.content.split()[:1] for w in words[1:2] if w.is_quoted and words[0].text != "lemma")
    return any(w.text == word for w in words[1:]) or [word] in heads
