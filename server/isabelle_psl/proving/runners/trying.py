"""A proof text of somebody's, run at a line without changing the theory."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from isabelle_psl.engine.prover import State
from isabelle_psl.errors import PslError
from isabelle_psl.language.lexical import line_and_column
from isabelle_psl.prover.isabelle import IsabelleProver
from isabelle_psl.proving.goal.filling import ProofText, Stop
from isabelle_psl.proving.goal.outlining import Pursuit
from isabelle_psl.proving.goal.vetting import REFUTATION_SECONDS, vet
from isabelle_psl.proving.model.effort import Share
from isabelle_psl.proving.model.plans import plan_for
from isabelle_psl.proving.repair.changes.calls import methods_of
from isabelle_psl.proving.runners.document import Document
from isabelle_psl.proving.runners.probing import outcome_of, running_out, state_at
from isabelle_psl.theory.blocks import open_at
from isabelle_psl.theory.slips import is_open_ended

_LIMIT_SECONDS = 10.0


@dataclass(frozen=True)
class TextError:
    """Its place is within the proof text."""

    line: int
    column: int
    command: str
    message: str


@dataclass(frozen=True)
class OpenHole:
    line: int
    goal: str = ""
    message: str = ""
    counterexample: str | None = None


@dataclass(frozen=True)
class ProofEffect:
    outcome: str
    """Those of a method."""
    subgoals: Sequence[str]
    chained: Sequence[str]
    cases: Sequence[str]
    holes: Sequence[OpenHole]
    error: TextError | None = None
    proof: str | None = None
    message: str = ""
    assumes: Sequence[str] = ()
    oracles: Sequence[str] = ()


@dataclass(frozen=True)
class Filling:
    """Seconds for each search, and when they have to end on the monotonic clock."""

    seconds: float
    deadline: float = math.inf
    on_progress: Callable[[str], None] | None = None


async def try_proof(
    document: Document, line: int, text: str, limit: float, filling: Filling | None
) -> ProofEffect:
    """`limit` is for each command."""
    if is_open_ended(text):
        raise PslError("The proof leaves a quote, a comment or a cartouche open")
    start, checked = await state_at(document, line), document.checked
    prover = document.prover().for_given_text()
    proof = ProofText(prover, start, text, limit, checked.file.keywords, checked.symbols.to_escapes)
    if not proof.parts:
        raise PslError("The proof has no command")
    stop = await (_filled(document, line, proof, filling) if filling else proof.run())
    effect = await _state_after(prover, proof)
    effect = replace(effect, proof=proof.text if filling else None)
    if stop:
        error = await _error(prover, proof, stop, limit)
        return replace(effect, outcome=outcome_of(stop.answer.failure), error=error)
    levels = [state.shape.level for state in proof.states]
    count = next((n for n, level in enumerate(levels) if level < start.shape.level), 0)
    if not (start.shape.open and count) or proof.holes:
        return effect
    script, deadline = "\n".join(map(proof.command, proof.parts[:count])), time.monotonic()
    verdict = await vet(prover, start, script, count * limit, deadline + REFUTATION_SECONDS)
    return replace(
        effect,
        outcome="rejected" if verdict.rejection else "closed",
        message=verdict.rejection or verdict.caveat,
        assumes=verdict.assumes,
        oracles=verdict.oracles,
    )


async def _filled(document: Document, line: int, proof: ProofText, filling: Filling) -> Stop | None:
    """A text that ends at an open goal has a hole there."""
    settings, spans = replace(document.settings, outline=False), document.checker.spans
    offset = next((span.start for span in spans if span.line >= line), spans[-1].start)
    environment = document.analysis.environment_at(document.checked.offsets.written(offset))
    pursuit = Pursuit(
        document.prover(),
        settings,
        await document.experience(offset),
        plan_for(None, settings.strategy, environment),
        Share(filling.seconds),
        filling.deadline,
        filling.on_progress,
    )
    stop = await proof.fill(pursuit.aside, widens=True)
    if stop or not proof.states[-1].shape.open:
        return stop
    proof.end_with_hole()
    return await proof.fill(pursuit.aside, widens=True)


async def _state_after(prover: IsabelleProver, proof: ProofText) -> ProofEffect:
    state, chained = proof.states[-1], tuple[str, ...]()
    if state.shape.open:
        subgoals = await prover.subgoals(state, _LIMIT_SECONDS)
        chained = (await prover.statements(state, (), _LIMIT_SECONDS))[0]
    else:
        subgoals = await prover.pending(state, _LIMIT_SECONDS) if state.shape.level else ()
    holes = []
    for part in proof.holes:
        hole = OpenHole(line_and_column(proof.text, part.start)[0])
        if left := proof.left.get(part.start):
            hole = OpenHole(hole.line, left.goal, left.message, left.counterexample)
        holes.append(hole)
    return ProofEffect("applied", subgoals, chained, await _cases(prover, proof), holes)


async def _cases(prover: IsabelleProver, proof: ProofText) -> list[str]:
    """Of the innermost `proof` that is still open and has any, as `case` takes them."""
    blocks = open_at(proof.parts, len(proof.states) - 1)
    for index in (block.proof for block in reversed(blocks) if block.proof is not None):
        opening = proof.command(proof.parts[index])
        if cases := (await prover.cases(proof.states[index], opening, _LIMIT_SECONDS)).value:
            return [f"({' '.join([c.name, *c.fixes])})" if c.fixes else c.name for c in cases]
    return []


async def _error(prover: IsabelleProver, proof: ProofText, stop: Stop, limit: float) -> TextError:
    command, message = proof.command(stop.part), stop.answer.message
    if stop.answer.ran_out:
        message = await _overdue(prover, stop.state, command, limit) or "It ran out of time"
    place = line_and_column(proof.text, stop.part.start)
    return TextError(*place, proof.text[stop.part.start : stop.part.end], message)


async def _overdue(prover: IsabelleProver, state: State, command: str, limit: float) -> str:
    """The second method of a `by` works on what the first has left."""
    if not (state.shape.open and command.startswith(("by", "apply", "proof"))):
        return ""
    *earlier, last = [command[a:b] for a, b in methods_of(command, 0, len(command))] or ["standard"]
    for method in earlier:
        if not (after := (await prover.step(state, [f"apply {method}"], limit)).value):
            return (await running_out(prover, state, method, limit))[1]
        state = after
    return (await running_out(prover, state, last, limit))[1]
