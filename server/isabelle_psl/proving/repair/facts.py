"""The facts that a failing step may be lacking."""

from collections.abc import Sequence
from itertools import chain, zip_longest

from isabelle_psl.engine.prover import State
from isabelle_psl.engine.relevance import by_relevance
from isabelle_psl.engine.steps import quoted
from isabelle_psl.engine.survey import Fact
from isabelle_psl.prover.isabelle import IsabelleProver
from isabelle_psl.proving.repair.candidates import QUESTION_SECONDS, VersionProblem
from isabelle_psl.proving.repair.changes.calls import methods_of

_STEP_SECONDS = 0.3


async def fitting_facts(prover: IsabelleProver, problem: VersionProblem) -> list[Fact]:
    """Those for what its methods leave, and those for its goal, in turns."""
    if problem.state.shape.subgoals:
        states = [await _left_by(prover, problem), problem.state]
    else:
        states = [await _left_at_qed(prover, problem)]
    lists = [await facts_for(prover, state) for state in states if state]
    facts: dict[str, Fact] = {}
    for fact in filter(None, chain(*zip_longest(*lists))):
        facts.setdefault(fact.name, fact)
    return list(facts.values())


async def facts_for(prover: IsabelleProver, state: State) -> Sequence[Fact]:
    """For its first subgoal, the likeliest first."""
    return by_relevance((await prover.facts(state, {}, QUESTION_SECONDS)).value or ())


async def _left_by(prover: IsabelleProver, problem: VersionProblem) -> State | None:
    state, left, limit = problem.state, None, _STEP_SECONDS + problem.own_seconds
    for method in _methods(problem) if problem.command.keyword == "by" else ():
        # One that only closes goals leaves nothing to look at.
        for step in (method, "auto"):
            if after := (await prover.step(state, [f"apply {step}"], limit)).value:
                break
        if not (after and after.shape.subgoals):
            break
        state = left = after
    return left


async def _left_at_qed(prover: IsabelleProver, problem: VersionProblem) -> State | None:
    """The first subgoal that its method leaves, as a claim of its own."""
    if problem.command.keyword != "qed" or not (methods := _methods(problem)):
        return None
    limit = _STEP_SECONDS + problem.own_seconds
    state = (await prover.step(problem.state, [f"apply_end {methods[0]}"], limit)).value
    if not (pending := await prover.pending(state or problem.state, QUESTION_SECONDS)):
        return None
    return (await prover.step(problem.state, [f"have {quoted(pending[0])}"], limit)).value


def _methods(problem: VersionProblem) -> list[str]:
    text = problem.version.source(problem.index, problem.index)
    return [text[start:end] for start, end in methods_of(text, 0, len(text))]
