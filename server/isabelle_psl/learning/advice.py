"""What earlier proofs suggest for the subgoals of one search."""

import heapq
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial

from isabelle_psl.engine.extension import Extension, Extensions, Invocation, Proposal
from isabelle_psl.engine.memo import Recent
from isabelle_psl.engine.portraits import Portrait, Portraits
from isabelle_psl.engine.prover import State
from isabelle_psl.engine.relevance import is_rewrite_rule, is_worth_chaining
from isabelle_psl.engine.steps import Apply, Method
from isabelle_psl.learning.adapting import (
    counterparts,
    refilled,
    with_facts_at_hand,
    with_variables,
)
from isabelle_psl.learning.analogues import Commands, analogous_proofs
from isabelle_psl.learning.lessons import Experience, Lesson
from isabelle_psl.learning.reading import fact_names, identifiers_in, name_of_fact
from isabelle_psl.learning.skeletons import skeletons

_NEIGHBOURS = 40
_MOST_FACTS = 40
_MOST_TWINS = 2
_MOST_PROPOSALS = 24
_REFILLED_FACTS = 4
_REFILLED_WEIGHT = 0.5
# They run the user's ML, or skip the proof.
_NOT_REPLAYED = re.compile(r"(?<![\w'.])(?:tactic|raw_tactic|cheating|sleep)(?![\w'])")
_SMT = re.compile(r"(?<![\w'.])smt(?![\w'])")

_Steps = tuple[Apply, ...]


class Advice:
    def __init__(
        self,
        experience: Experience,
        portraits: Portraits,
        is_banned: Callable[[str], bool],
        allows_smt: bool,
    ) -> None:
        self._experience = experience
        self._portraits = portraits
        self._is_banned = is_banned
        self._allows_smt = allows_smt
        self._neighbours: Recent[tuple[Portrait, list[tuple[float, Lesson]]]] = Recent(500)

    @property
    def extensions(self) -> Extensions:
        words = {"Learned": self._propose, "Skeleton": self._skeletons}
        return {name: Extension(w, speculative=True, learns=True) for name, w in words.items()}

    async def useful(self, state: State) -> Mapping[str, float]:
        votes: dict[str, float] = defaultdict(float)
        for likeness, lesson in (await self._similar(state))[1]:
            for fact in lesson.facts:
                votes[fact] += likeness**2 / len(lesson.facts) ** 0.5
        return dict(heapq.nlargest(_MOST_FACTS, votes.items(), key=lambda vote: vote[1]))

    async def twins(self, state: State) -> Sequence[Commands]:
        """A step that may not be replayed is left as one that fails."""
        defined = partial(self._portraits.defined, state)
        proofs = await analogous_proofs(self._experience.above, _MOST_TWINS, defined)
        return [[self._replayable(*command) for command in proof] for proof in proofs]

    def _replayable(self, keyword: str, text: str) -> tuple[str, str]:
        is_barred = _NOT_REPLAYED.search(text) or (_SMT.search(text) and not self._allows_smt)
        is_barred = is_barred or any(map(self._is_banned, identifiers_in(text)))
        return keyword, f"{keyword} fail{text[len(text.rstrip()) :]}" if is_barred else text

    async def _similar(self, state: State) -> tuple[Portrait, list[tuple[float, Lesson]]]:
        key = (state.shape.subgoals[:1], state.shape.chained)
        if known := self._neighbours.get(key):
            return known
        (goal,) = await self._portraits.of_states([state]) if self._experience else [None]
        similar = self._experience.similar(goal, _NEIGHBOURS) if goal else []
        return self._neighbours.put(key, (goal or Portrait(frozenset()), similar))

    async def _skeletons(self, call: Invocation) -> Sequence[Proposal]:
        state = await call.memo.state(call.node) if call.node.shape.subgoals else None
        return await skeletons(call, *await self._similar(state), self._portraits) if state else []

    async def _propose(self, call: Invocation) -> Sequence[Proposal]:
        state = await call.memo.state(call.node) if call.node.shape.subgoals else None
        if not state:
            return []
        goal, similar = await self._similar(state)
        similar = [(likeness, lesson) for likeness, lesson in similar if lesson.steps]
        if not similar:
            return []
        others = [counterparts(lesson, goal) for _, lesson in similar]
        names = {name for table in others for names in table.values() for name in names}
        names.update(name_of_fact(f) for _, old in similar for s in old.steps for f in s.facts())
        defined = set(await self._portraits.defined(state, sorted(names - {""})))

        facts = await call.memo.facts(call.node)
        definitions = (await call.memo.unfoldings(call.node)).definitions
        rules = [fact.name for fact in facts if is_rewrite_rule(fact)][:_REFILLED_FACTS]
        best = [fact.name for fact in facts if is_worth_chaining(fact)][:_REFILLED_FACTS]

        def variants(lesson: Lesson, table: dict[str, list[str]]) -> Iterator[tuple[float, _Steps]]:
            own = with_variables(lesson, goal)
            *opening, last = (self._allowed(with_facts_at_hand(s, table, defined)) for s in own)
            yield 1.0, (*opening, last)
            for variant in refilled(last, definitions, rules, best):
                yield _REFILLED_WEIGHT, (*opening, variant)

        scores: dict[_Steps, float] = defaultdict(float)
        for (likeness, lesson), table in zip(similar, others, strict=True):
            for weight, steps in dict.fromkeys(variants(lesson, table)):
                scores[steps] += weight * likeness**3
        ranked = sorted(scores, key=lambda steps: -scores[steps])
        return [steps for steps in ranked if all(map(self._may_run, steps))][:_MOST_PROPOSALS]

    def _allowed(self, step: Apply) -> Apply:
        if step.method.name != "smt" or self._allows_smt:
            return step
        return Apply(Method("metis", step.method.plain_arguments), step.using, 0, step.unfolding)

    def _may_run(self, step: Apply) -> bool:
        text = str(step.method)
        if _NOT_REPLAYED.search(text) or (_SMT.search(text) and not self._allows_smt):
            return False
        return not any(map(self._is_banned, fact_names(step)))
