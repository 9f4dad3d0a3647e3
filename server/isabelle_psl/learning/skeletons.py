"""The claims by which similar goals were reached, as steps for a new one."""

from collections.abc import Sequence

from isabelle_psl.engine.budget import Unrepeatable
from isabelle_psl.engine.extension import Invocation, Proposal
from isabelle_psl.engine.portraits import Portrait, Portraits
from isabelle_psl.engine.steps import Apply, Method
from isabelle_psl.learning.adapting import adapted_claims
from isabelle_psl.learning.lessons import Lesson

_MOST_SKELETONS = 2
_LEAST_LIKENESS = 0.45
_MOST_CLAIMS = 6
_TEST_SECONDS = 0.2


async def skeletons(
    call: Invocation, goal: Portrait, similar: Sequence[tuple[float, Lesson]], portraits: Portraits
) -> list[Proposal]:
    near = (lesson for likeness, lesson in similar if likeness >= _LEAST_LIKENESS)
    lists = dict.fromkeys(adapted_claims(lesson, goal) for lesson in near if lesson.claims)
    found = [await _passing(call, goal, claims, portraits) for claims in [*lists][:_MOST_SKELETONS]]
    return [steps for steps in dict.fromkeys(found) if steps]


async def _passing(
    call: Invocation, goal: Portrait, claims: Sequence[str], portraits: Portraits
) -> tuple[Apply, ...]:
    """Those that can be read here, speak only of the goal's variables, and are not refuted."""
    memo, node, steps = call.memo, call.node, list[Apply]()
    for claim in claims[-_MOST_CLAIMS:]:
        cut = Apply(Method("subgoal_tac", (claim,)))
        after = (await memo.step(node, cut, call.budget)).value
        if not (after and (state := await memo.state(after))):
            continue
        (portrait,) = await portraits.of_states([state])
        is_new = after.shape.subgoals[1] != node.shape.subgoals[0]
        if is_new and portrait and set(portrait.variables) <= set(goal.variables):
            budget = Unrepeatable(_TEST_SECONDS, call.budget)
            if not (await memo.refute(after, "quickcheck", budget, 2)).value:
                node, steps = after, [*steps, cut]
    return tuple(steps)
