"""Counterexamples to an existential claim, which Quickcheck cannot run as it stands."""

import time

from isabelle_psl.engine.prover import State
from isabelle_psl.prover.isabelle import IsabelleProver
from isabelle_psl.proving.vetting import REFUTATION_SECONDS, subgoals_to_test, vet

_MOST_VARIABLES = 2
_STEP_SECONDS = 0.3


async def refuted_by_cases(prover: IsabelleProver, state: State, shown: str) -> str | None:
    """Splitting a variable and simplifying keeps the meaning, and often removes the quantifier."""
    if "\\<exists>" not in shown or len(state.shape.subgoals) != 1:
        return None
    outline = (await prover.outline(state, REFUTATION_SECONDS)).value
    names = [v.name for v in outline.variables if v.constructors and not v.bound] if outline else []
    for name in names[:_MOST_VARIABLES]:
        step = f"apply (cases {name}; simp?)"
        if not (split := (await prover.step(state, [step], _STEP_SECONDS)).value):
            continue
        for subgoal in (subgoals := list(subgoals_to_test(split.shape))):
            # On a busy machine, compiling one test takes longer than a step.
            limit = max(_STEP_SECONDS, REFUTATION_SECONDS / _MOST_VARIABLES / len(subgoals))
            if found := (await prover.refute(split, "quickcheck", subgoal, limit)).value:
                return found if await _is_sound(prover, state, step) else None
    return None


async def _is_sound(prover: IsabelleProver, state: State, step: str) -> bool:
    """A false simplification rule would change the meaning."""
    deadline = time.monotonic() + REFUTATION_SECONDS
    lenient, script = prover.for_outlines(), f"{step}\nsorry"
    verdict = await vet(lenient, state, script, REFUTATION_SECONDS, deadline, is_outline=True)
    return not verdict.rejection
