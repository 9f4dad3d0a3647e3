"""The facts that a failing step may be lacking."""

from collections.abc import Sequence
from itertools import chain, zip_longest

from isabelle_psl.engine.outline import Fact
from isabelle_psl.engine.prover import State
from isabelle_psl.engine.relevance import by_relevance
from isabelle_psl.engine.steps import quoted
from isabelle_psl.mending.calls import methods_of
from isabelle_psl.prover.isabelle import IsabelleProver
from isabelle_psl.proving.repair.tries import QUESTION_SECONDS, Fault

_STEP_SECONDS = 0.3


async def fitting_facts(prover: IsabelleProver, fault: Fault) -> list[Fact]:
    """Those for what its methods leave, and those for its goal, in turns."""
    if fault.state.shape.subgoals:
        states = [await _left_by(prover, fault), fault.state]
    else:
        states = [await _left_at_qed(prover, fault)]
    lists = [await facts_for(prover, state) for state in states if state]
    facts: dict[str, Fact] = {}
    for fact in filter(None, chain(*zip_longest(*lists))):
        facts.setdefault(fact.name, fact)
    return list(facts.values())


async def facts_for(prover: IsabelleProver, state: State) -> Sequence[Fact]:
    """For its first subgoal, the likeliest first."""
    return by_relevance((await prover.facts(state, {}, QUESTION_SECONDS)).value or ())


async def _left_by(prover: IsabelleProver, fault: Fault) -> State | None:
    state, left, limit = fault.state, None, _STEP_SECONDS + fault.own_seconds
    for method in _methods(fault) if fault.command.keyword == "by" else ():
        # One that only closes goals leaves nothing to look at.
        for step in (method, "auto"):
            if after := (await prover.step(state, [f"apply {step}"], limit)).value:
                break
        if not (after and after.shape.subgoals):
            break
        state = left = after
    return left


async def _left_at_qed(prover: IsabelleProver, fault: Fault) -> State | None:
    """The first subgoal that its method leaves, as a claim of its own."""
    if fault.command.keyword != "qed" or not (methods := _methods(fault)):
        return None
    limit = _STEP_SECONDS + fault.own_seconds
    state = (await prover.step(fault.state, [f"apply_end {methods[0]}"], limit)).value
    if not (pending := await prover.pending(state or fault.state, QUESTION_SECONDS)):
        return None
    return (await prover.step(fault.state, [f"have {quoted(pending[0])}"], limit)).value


def _methods(fault: Fault) -> list[str]:
    text = fault.version.source(fault.index, fault.index)
    return [text[start:end] for start, end in methods_of(text, 0, len(text))]
