"""Steps with the context's own lists of rules, such as those for limits or for words."""

from collections.abc import Sequence

from isabelle_psl.engine.dynamic import ALGEBRAIC_RULES
from isabelle_psl.engine.extension import Proposal
from isabelle_psl.guessing.subgoals import FirstSubgoal, step

_LISTS = 5
_TOGETHER = 3
# They fit nearly every goal with a number, and other steps have them.
_TRIED = (*ALGEBRAIC_RULES, "numeral_nat", "eval_nat_numeral")


async def rule_lists(goal: FirstSubgoal) -> Sequence[Proposal]:
    terms = goal.prover.terms
    answer = await goal.prover.ask(lambda s: terms.collections(goal.state, 2 * _LISTS, s))
    found = [(name, role) for name, role in answer.value or () if name not in _TRIED][:_LISTS]
    methods = [
        f"auto intro!: {name}" if role == "intro" else f"auto simp: {name}" for name, role in found
    ]
    if len(rewriting := [name for name, role in found if role != "intro"]) > 1:
        methods.append(f"auto simp: {' '.join(rewriting[:_TOGETHER])}")
    methods += [f"intro {name}" for name, role in found if role == "intro"]
    return [step(method) for method in methods]
