"""The proof state at a line: its subgoals, the likeliest facts, and what methods do to it."""

import asyncio
import re
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

from isabelle_psl.engine.inductions import Inductions
from isabelle_psl.engine.prover import Failure, State
from isabelle_psl.engine.relevance import by_relevance
from isabelle_psl.errors import PslError
from isabelle_psl.language.lexical import line_breaks
from isabelle_psl.prover import lookup
from isabelle_psl.prover.isabelle import IsabelleProver
from isabelle_psl.proving.goal.vetting import REFUTATION_SECONDS, subgoals_to_test, vet
from isabelle_psl.proving.runners.document import Document
from isabelle_psl.proving.runners.finding import placed

_LIMIT_SECONDS = 10.0
_MOST_DEFINITIONS, _MOST_INDUCTIONS = 8, 3
# What `datatype` and its relatives prove for the simplifier, which has it already.
_GENERATED = re.compile(
    r"\.(?:simps|rec|size|size_neq|case|inject|distinct|map|set|sel|disc|discI|collapse|eq"
    r"|(?:rel|pred|map|set|case|size|rec)_\w+)(?:\(\d+\))?$"
)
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
    definitions: tuple[lookup.Entity, ...] = ()
    inductions: tuple[str, ...] = ()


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
    subgoal: int | None = None
    """The one on which it runs out."""


def outcome_of(failure: Failure | None) -> str:
    return _FAILURES.get(failure or Failure.FAILED, "failed")


async def state_at(document: Document, line: int, in_proof: bool = True) -> State:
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
    if in_proof and not place.state.shape.level:
        raise PslError(f"{document.path}:{line}: this line is not within a proof")
    return place.state


async def goal_view(document: Document, line: int, most_facts: int) -> GoalView:
    prover, state = document.prover(), await state_at(document, line)
    if not state.shape.open:
        return GoalView(await prover.pending(state, _LIMIT_SECONDS))
    if not state.shape.subgoals:
        return GoalView(())
    found = by_relevance((await prover.facts(state, {}, _LIMIT_SECONDS)).value or ())
    names = [fact.name for fact in found if not _GENERATED.search(fact.name)][:most_facts]
    chained, statements = await prover.statements(state, names, _LIMIT_SECONDS)
    subgoals = await prover.subgoals(state, _LIMIT_SECONDS)
    defined = (await lookup.definitions(prover, state))[:_MOST_DEFINITIONS]
    survey = (await prover.survey(state, _LIMIT_SECONDS)).value
    inductions = Inductions(survey).ranked()[:_MOST_INDUCTIONS] if survey else []
    return GoalView(
        subgoals,
        chained,
        tuple(zip(names, statements, strict=False)),
        tuple(placed(document, constant) for constant in defined),
        tuple(str(induction.method("induct")) for induction in inductions),
    )


async def running_out(
    prover: IsabelleProver, state: State, method: str, limit: float
) -> tuple[int | None, str]:
    """The first subgoal that alone takes this method too long, and a sentence about it."""
    subgoals = await prover.subgoals(state, _LIMIT_SECONDS)
    for number in subgoals_to_test(state.shape):
        steps = [f"prefer {number}", f"apply (({method})[1])"]
        if len(subgoals) == 1 or (await prover.step(state, steps, limit)).ran_out:
            return number, f"`{method}` runs out on subgoal {number}: {subgoals[number - 1]}"
    return None, f"`{method}` runs out on the subgoals together, but on none of the first alone"


async def try_methods(
    document: Document, line: int, methods: Sequence[str], limit: float
) -> list[MethodEffect]:
    prover, state = document.prover(), await state_at(document, line)
    if not state.shape.open:
        raise PslError(f"{document.path}:{line}: no goal is open here; state one with show or have")

    async def effect(method: str) -> MethodEffect:
        step = f"apply ({(escaped := document.checked.symbols.to_escapes(method))})"
        answer = await prover.step(state, [step], limit)
        if not (after := answer.value):
            failed = MethodEffect(method, outcome_of(answer.failure), answer.seconds)
            if not answer.ran_out:
                return replace(failed, message=answer.message)
            subgoal, message = await running_out(prover, state, escaped, limit)
            return replace(failed, message=message, subgoal=subgoal)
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
