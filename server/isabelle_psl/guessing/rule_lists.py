"""Steps with the context's own lists of rules, such as those for limits or for words."""

from collections.abc import Sequence

from isabelle_psl.engine.extension import Proposal
from isabelle_psl.guessing.subgoals import FirstSubgoal, step

_LISTS = 5
_TOGETHER = 3


async def rule_lists(goal: FirstSubgoal) -> Sequence[Proposal]:
    terms = goal.prover.terms
    found = (await goal.prover.ask(lambda s: terms.collections(goal.state, _LISTS, s))).value or ()
    methods = [
        f"auto intro!: {name}" if role == "intro" else f"auto simp: {name}" for name, role in found
    ]
    if len(rewriting := [name for name, role in found if role != "intro"]) > 1:
        methods.append(f"auto simp: {' '.join(rewriting[:_TOGETHER])}")
    methods += [f"intro {name}" for name, role in found if role == "intro"]
    return [step(method) for method in methods]
