"""Facts at the goal's own terms, and what follows from them and its premises."""

from collections.abc import Sequence
from dataclasses import replace

from isabelle_psl.engine.extension import Proposal
from isabelle_psl.engine.memo import Recent
from isabelle_psl.engine.steps import DEFER, INSERT, Apply, Method
from isabelle_psl.engine.survey import Fact, Origin
from isabelle_psl.engine.term_queries import Match
from isabelle_psl.guessing.subgoals import FirstSubgoal, claiming, step

_FACTS = 24
_MATCHES = 12
_GROUPS = (3, 9)
_MOST_ALONE = 5
_MOST_CONSEQUENCES = 4
_STARTING_SECONDS = 0.08


class Matches:
    def __init__(self) -> None:
        self._known: Recent[Sequence[Match]] = Recent(200)

    async def instances(self, goal: FirstSubgoal) -> Sequence[Proposal]:
        """A few together come first: those that are not needed are dropped afterwards."""
        facts = tuple(match.fact for match in await self._of(goal))
        few, many = (facts[:count] for count in _GROUPS)
        groups = [few, many, *((fact,) for fact in facts[:_MOST_ALONE])]
        return [replace(INSERT, using=group) for group in dict.fromkeys(groups) if group]

    async def consequences(self, goal: FirstSubgoal) -> Sequence[Proposal]:
        met = [match for match in await self._of(goal) if match.claim]
        met.sort(key=lambda match: not match.is_existential)
        return [
            (
                *goal.opening,
                claiming(match.claim),
                DEFER,
                Apply(Method("blast"), (match.fact,)),
                *[step("elim exE bexE conjE")] * match.is_existential,
            )
            for match in met[:_MOST_CONSEQUENCES]
        ]

    async def _of(self, goal: FirstSubgoal) -> Sequence[Match]:
        key = (goal.node.foci, goal.node.shape.subgoals[0], goal.node.shape.chained)
        if (known := self._known.get(key)) is not None:
            return known
        await goal.is_due(_STARTING_SECONDS)
        facts = [f.name for f in await goal.memo.facts(goal.node) if _is_worth_it(f)][:_FACTS]
        terms = goal.prover.terms
        answer = await goal.prover.ask(lambda s: terms.matches(goal.state, facts, _MATCHES, s))
        return self._known.put(key, answer.value or ())


def _is_worth_it(fact: Fact) -> bool:
    """The simplifier finds the instances of a rewrite rule by itself."""
    is_plain = {"equation", "rewrites"} <= fact.roles and not fact.roles & {"loops", "guesses"}
    is_basic = fact.origin == Origin.LIBRARY and fact.name.endswith("_def")
    return not (is_plain or is_basic)
