"""Asks the prover each question once, and holds only the states that may be needed again."""

import asyncio
import math
import time
from collections import OrderedDict
from collections.abc import Awaitable, Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar
from weakref import WeakValueDictionary

from isabelle_psl.engine.budget import Budget, Limits
from isabelle_psl.engine.printing import text_of
from isabelle_psl.engine.proofs import Proof, Step, closes_focus
from isabelle_psl.engine.prover import Answer, Failure, Prover, State, StateShape
from isabelle_psl.engine.relevance import by_relevance, for_provers
from isabelle_psl.engine.steps import BACK, INSERT, Apply, Focus
from isabelle_psl.engine.survey import Fact, Survey, Unfoldings
from isabelle_psl.engine.tallies import note_ran_out

T = TypeVar("T")

RECENT_STATES = 256
REMEMBERED_ANSWERS = 20_000
# A round may cut off exponentially many branches.
PINNED_STATES = 2000
# A step that ran out is tried again only with a limit this many times longer.
_WORTH_RETRYING = 1.5
# The first description in a theory also indexes its imports.
_DESCRIBE_SECONDS = 20.0
_LEARNED_FACTS_FOR_HAMMER = 16
_PRECEDENTS, _PRECEDENTS_FOR_HAMMER = 128, 32
_MOST_SKETCHES = 8

UsefulFacts = Callable[[State], Awaitable[Mapping[str, float]]]
"""The facts that the proofs of similar goals have used, and how much."""
Sketch = Callable[[Prover], Awaitable[Proof | None]]
"""Writes up a proof that has a lemma left with `sorry`, on a prover that allows that."""


class Recent(Generic[T]):
    """A mapping that forgets what was used longest ago."""

    def __init__(self, capacity: int) -> None:
        self._capacity = capacity
        self._items: OrderedDict[Hashable, T] = OrderedDict()

    def get(self, key: Hashable) -> T | None:
        if key in self._items:
            self._items.move_to_end(key)
        return self._items.get(key)

    def values(self) -> list[T]:
        return list(self._items.values())

    def put(self, key: Hashable, value: T) -> T:
        self._items[key] = value
        if len(self._items) > self._capacity:
            self._items.popitem(last=False)
        return value


@dataclass(frozen=True, eq=False)
class Node:
    """A state met in the search. It outlives the prover's state, which `origin` can make again."""

    shape: StateShape
    foci: tuple[int, ...] = ()
    """One fingerprint for each `subgoal` that the search has opened and not closed."""
    origin: "tuple[Node, Step] | None" = None

    @property
    def key(self) -> Hashable:
        return self.shape, self.foci

    @property
    def is_untouched(self) -> bool:
        """It is the goal of the search, but for facts that were inserted."""
        if not self.origin:
            return True
        before, step = self.origin
        return isinstance(step, Apply) and step.method == INSERT.method and before.is_untouched

    def steps(self) -> Iterator[Step]:
        """Those that have led to it, the last first."""
        node = self
        while node.origin:
            node, step = node.origin
            yield step

    def after(self, step: Step, shape: StateShape) -> "Node":
        foci = self.foci
        if isinstance(step, Focus):
            foci = (*foci, hash((self.key, step)))
        elif closes_focus(step):
            foci = foci[:-1]
        return Node(shape, foci, (self, step))


SPENT: Answer[Any] = Answer(None, failure=Failure.TIMED_OUT)
"""The question was not asked, since its budget is used up."""


class Memo:
    def __init__(
        self, prover: Prover, start: State, limits: Limits, useful: UsefulFacts | None = None
    ) -> None:
        self.prover = prover
        self.useful = useful
        self.limits = limits
        self.root = Node(start.shape)
        self.questions = 0
        self.ran_out = False
        self.counterexample: str | None = None
        """To the goal itself, whoever asked for it."""
        self.conjecture: str | None = None
        """A statement that survived testing, and from which the goal would follow."""
        self.sketches: Recent[Sketch] = Recent(_MOST_SKETCHES)
        """By the key of the node that they close."""
        self.last_advance: float | None = None
        """On the monotonic clock."""
        self._facts_version = 0
        self._start = start
        self._pinned: dict[Node, State] = {}
        self._pinned_before: dict[Node, State] = {}
        self._lent: WeakValueDictionary[Node, State] = WeakValueDictionary()
        self._describing: dict[Hashable, asyncio.Event] = {}
        self._recent: Recent[State] = Recent(RECENT_STATES)
        self._answers: Recent[tuple[Answer[Any], float]] = Recent(REMEMBERED_ANSWERS)

    def note_advance(self) -> None:
        """A case of the goal, or a lemma for it, has been proved."""
        self.last_advance = time.monotonic()

    def pin(self, node: Node) -> None:
        """Holds the states on the way to `node`, where a deeper round will go on."""
        while node.origin and len(self._pinned) < PINNED_STATES:
            if state := self._held(node):
                self._pinned[node] = state
            node = node.origin[0]

    def end_round(self) -> None:
        self._pinned_before, self._pinned = self._pinned, {}

    def _held(self, node: Node) -> State | None:
        pinned = self._pinned.get(node) or self._pinned_before.get(node)
        return self._recent.get(node) or pinned or self._lent.get(node)

    async def lend(self, node: Node) -> State | None:
        """The state, which is not made again for as long as the caller holds it."""
        if state := await self.state(node):
            self._lent[node] = state
        return state

    async def state(self, node: Node) -> State | None:
        """None if the step to it has to be run again and runs out of time."""
        if not node.origin:
            return self._start
        if state := self._held(node):
            return state
        parent, step = node.origin
        if not (before := await self.state(parent)):
            return None
        answer = await self._run(before, step, 2 * self.limits.step)
        return answer.value and self._recent.put(node, answer.value)

    async def step(
        self, node: Node, step: Step, budget: Budget | None, seconds: float = math.inf
    ) -> Answer[Node]:
        async def ask(state: State, limit: float) -> Answer[Node]:
            answer = await self._run(state, step, limit)
            if answer.ran_out:
                note_ran_out(str(step.method) if isinstance(step, Apply) else "a proof")
            child = self._child(node, step, answer.value) if answer.value else None
            return Answer(child, answer.seconds, answer.failure, answer.message)

        # What `back` gives depends on the step before it, which the shape does not show.
        subject = node if step == BACK else node.key
        # A whole proof is many steps.
        usual = self.limits.hammer if isinstance(step, Proof) else self.limits.step
        return await self._ask(node, (subject, step), ask, budget, usual, seconds)

    async def hammer(
        self, node: Node, budget: Budget | None, learned: bool = True, quick: bool = False
    ) -> Answer[tuple[Apply, Node]]:
        async def ask(state: State, limit: float) -> Answer[tuple[Apply, Node]]:
            facts = await self.facts(node, learned) if quick or (learned and self.useful) else ()
            precedents = await self._precedents(node) if learned else ()
            if quick:
                names = for_provers(facts, precedents, await self.unfoldings(node), limit)
            else:
                used = sorted((fact for fact in facts if fact.use), key=lambda fact: -fact.use)
                names = [fact.name for fact in used[:_LEARNED_FACTS_FOR_HAMMER]]
                names += precedents[:_PRECEDENTS_FOR_HAMMER]
            answer = await self.prover.hammer(state, limit, names, quick)
            if answer.ran_out:
                note_ran_out("sledgehammer")
            if not answer.value:
                return Answer(None, answer.seconds, answer.failure, answer.message)
            step, result = answer.value
            return Answer((step, self._child(node, step, result)), answer.seconds)

        question = (node.key, "hammer", learned, quick, self._facts_version)
        return await self._ask(node, question, ask, budget, _tool_limit(budget, self.limits.hammer))

    async def refute(
        self, node: Node, tool: str, budget: Budget | None, subgoal: int = 1
    ) -> Answer[str]:
        async def ask(state: State, limit: float) -> Answer[str]:
            answer = await self.prover.refute(state, tool, subgoal, limit)
            if answer.ran_out:
                note_ran_out(tool)
            return answer

        subject = node.shape.subgoals[subgoal - 1]
        question = (node.foci, node.shape.level, subject, tool)
        limit = _tool_limit(budget, self.limits.hammer / 2)
        answer = await self._ask(node, question, ask, budget, limit)
        if answer.value and not node.foci and subject in self.root.shape.subgoals:
            self.counterexample = answer.value
        return answer

    def is_refuted(self, node: Node) -> bool:
        """Some strategy has found a counterexample to its first subgoal."""
        subject = (node.foci, node.shape.level, node.shape.subgoals[0])
        known = (self._answers.get((*subject, tool)) for tool in ("quickcheck", "nitpick"))
        return any(entry and entry[0].value for entry in known)

    def forget_facts(self) -> None:
        """For when the prover would now suggest other facts."""
        self._facts_version += 1

    async def survey(self, node: Node) -> Survey:
        return await self._describe(node, "survey", self.prover.survey) or Survey()

    async def unfoldings(self, node: Node) -> Unfoldings:
        return await self._describe(node, "unfoldings", self.prover.unfoldings) or Unfoldings()

    async def parameters(self, node: Node) -> tuple[str, ...]:
        return await self._describe(node, "parameters", self.prover.parameters) or ()

    async def assumptions(self, node: Node) -> tuple[str, ...]:
        """Those of the goal itself, until a step has been taken on it."""
        while node.origin and isinstance(node.origin[1], Focus):
            node = node.origin[0]
        if node.origin:
            return ()
        return await self._describe(node, "assumptions", self.prover.assumptions) or ()

    async def facts(self, node: Node, learned: bool = True) -> Sequence[Fact]:
        """The most relevant first."""
        useful = self.useful if learned else None

        async def ask(state: State, limit: float) -> Answer[Sequence[Fact]]:
            answer = await self.prover.facts(state, await useful(state) if useful else {}, limit)
            return replace(answer, value=by_relevance(answer.value or ()))

        facts = await self._describe(node, "learned facts" if useful else "facts", ask) or ()
        if node.origin and any(fact.is_quoted for fact in facts):
            # Each `subgoal` that the search closes leaves a nameless fact, of no use to anyone.
            known = {fact.name for fact in await self.facts(self.root, learned)}
            return [fact for fact in facts if not fact.is_quoted or fact.name in known]
        return facts

    async def _precedents(self, node: Node) -> Sequence[str]:
        def ask(state: State, limit: float) -> Awaitable[Answer[Sequence[str]]]:
            return self.prover.precedents(state, _PRECEDENTS, limit)

        return await self._describe(node, "precedents", ask) or ()

    async def rules(self, node: Node, role: str) -> Sequence[Fact]:
        def ask(state: State, limit: float) -> Awaitable[Answer[Sequence[Fact]]]:
            return self.prover.rules(state, role, limit)

        return await self._describe(node, role, ask) or ()

    async def _describe(
        self, node: Node, what: str, ask: Callable[[State, float], Awaitable[Answer[T]]]
    ) -> T | None:
        if not node.shape.subgoals:
            return None
        first = replace(node.shape, subgoals=node.shape.subgoals[:1])
        question = (node.foci, first, what, self._facts_version)
        # Strategies that run at once often begin with the same question.
        while pending := self._describing.get(question):
            await pending.wait()
        self._describing[question] = asyncio.Event()
        try:
            return (await self._ask(node, question, ask, None, _DESCRIBE_SECONDS)).value
        finally:
            self._describing.pop(question).set()

    async def _run(self, state: State, step: Step, limit: float) -> Answer[State]:
        if isinstance(step, Proof):
            return await self.prover.check(state, text_of(step), limit)
        return await self.prover.step(state, step.commands, limit)

    def _child(self, node: Node, step: Step, state: State) -> Node:
        child = node.after(step, state.shape)
        self._recent.put(child, state)
        return child

    async def _ask(
        self,
        node: Node,
        question: Hashable,
        ask: Callable[[State, float], Awaitable[Answer[T]]],
        budget: Budget | None,
        longest: float,
        seconds: float = math.inf,
    ) -> Answer[T]:
        """`longest` is the limit that no strategy can raise."""
        limit = min(longest, seconds)
        if budget:
            limit = min(limit, budget.left)
            if limit and not self._known(question, limit):
                await budget.turn(limit)
        answer = self._known(question, limit)
        if not answer and limit and (state := await self.state(node)):
            self.questions += 1
            answer = await ask(state, limit)
            self._answers.put(question, (answer, limit))
            if budget:
                budget.spend(answer.seconds)
        answer = answer or SPENT
        self.ran_out |= answer.ran_out
        if budget and answer.ran_out and limit < longest:
            budget.note_ran_out()
        return answer

    def _known(self, question: Hashable, limit: float) -> Answer[Any] | None:
        if known := self._answers.get(question):
            answer, tried = known
            if not answer.ran_out or limit < tried * _WORTH_RETRYING:
                return answer
        return None


def _tool_limit(budget: Budget | None, usual: float) -> float:
    """A tool may take all of a `Within`."""
    return math.inf if budget and budget.left < math.inf else usual
