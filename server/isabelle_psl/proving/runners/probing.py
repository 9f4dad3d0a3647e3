"""The proof state at a line: its subgoals, the likeliest facts, and what methods do to it."""

import asyncio
import time
from collections.abc import Sequence
from dataclasses import dataclass

from isabelle_psl.engine.prover import Failure, State
from isabelle_psl.engine.relevance import by_relevance
from isabelle_psl.errors import PslError
from isabelle_psl.language.lexical import line_breaks
from isabelle_psl.proving.goal.vetting import REFUTATION_SECONDS, vet
from isabelle_psl.proving.runners.document import Document

_LIMIT_SECONDS = 10.0
_FAILURES = {
    Failure.MALFORMED: "malformed",
    Failure.TIMED_OUT: "timeout",
    Failure.INTERRUPTED: "timeout",
}


@dataclass(frozen=True)
class GoalView:
    subgoals: tuple[str, ...]
    chained: tuple[str, ...] = ()
    facts: tuple[tuple[str, str], ...] = ()
    """Each name with its statement, the likeliest first."""


@dataclass(frozen=True)
class MethodEffect:
    method: str
    outcome: str
    """closed, applied, failed, malformed, timeout or rejected."""
    seconds: float
    remaining: tuple[str, ...] = ()
    message: str = ""
    assumes: tuple[str, ...] = ()
    oracles: tuple[str, ...] = ()


async def state_at(document: Document, line: int) -> State:
    """At its hole or search command; else before its first step on an open goal; else after it."""
    checker, text = document.checker, document.checked.text
    if line > line_breaks(text, 0, len(text)) + 1:
        raise PslError(f"{document.path}: there is no line {line}")
    seen = document.checked.offsets.seen
    indexes = [checker.index_at(seen(site.start)) for site in document.sites if site.line == line]
    on_line = [index for index, span in enumerate(checker.spans) if span.line == line]
    indexes += (index for index in on_line if not checker.spans[index].is_of_theory)
    indexes.append(sum(span.line <= line for span in checker.spans))
    for index in indexes:
        place = await checker.reach(index)
        if problem := place.blocked_by:
            raise PslError(f"Line {line} is not reached, after the error at {problem}")
        if place.state.shape.open:
            return place.state
    if not place.state.shape.level:
        raise PslError(f"{document.path}:{line}: this line is not within a proof")
    return place.state


async def goal_view(document: Document, line: int, most_facts: int) -> GoalView:
    prover, state = document.prover(), await state_at(document, line)
    if not state.shape.open:
        return GoalView(await prover.pending(state, _LIMIT_SECONDS))
    found = state.shape.subgoals and (await prover.facts(state, {}, _LIMIT_SECONDS)).value
    names = [fact.name for fact in by_relevance(found or ())][:most_facts]
    chained, statements = await prover.statements(state, names, _LIMIT_SECONDS)
    subgoals = await prover.subgoals(state, _LIMIT_SECONDS)
    return GoalView(subgoals, chained, tuple(zip(names, statements, strict=False)))


async def try_methods(
    document: Document, line: int, methods: Sequence[str], limit: float
) -> list[MethodEffect]:
    prover, state = document.prover(), await state_at(document, line)
    if not state.shape.open:
        raise PslError(f"{document.path}:{line}: no goal is open here; state one with show or have")

    async def effect(method: str) -> MethodEffect:
        step = f"apply ({document.checked.symbols.to_escapes(method)})"
        answer = await prover.step(state, [step], limit)
        if not (after := answer.value):
            outcome = _FAILURES.get(answer.failure or Failure.FAILED, "failed")
            return MethodEffect(method, outcome, answer.seconds, message=answer.message)
        if after.shape.subgoals:
            remaining = await prover.subgoals(after, _LIMIT_SECONDS)
            return MethodEffect(method, "applied", answer.seconds, remaining)
        deadline = time.monotonic() + REFUTATION_SECONDS
        verdict = await vet(prover, state, f"{step}\ndone", 2 * limit + _LIMIT_SECONDS, deadline)
        return MethodEffect(
            method,
            "rejected" if verdict.rejection else "closed",
            answer.seconds,
            message=verdict.rejection or verdict.caveat,
            assumes=verdict.assumes,
            oracles=verdict.oracles,
        )

    return list(await asyncio.gather(*map(effect, methods)))
