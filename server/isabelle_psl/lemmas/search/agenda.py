"""Decides what to work on next: the cheapest task among all that could still help the goal.

The goal's tries leave stuck goals, these suggest conjectures, and the conjectures have tries of
their own. A cost grows along this chain and with the size of a conjecture. A try is repeated only
when a lemma has been proved that bears on what it left.
"""

import heapq
from collections.abc import Awaitable, Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import count

from isabelle_psl.engine.extension import Finisher
from isabelle_psl.engine.steps import Method
from isabelle_psl.lemmas.conjectures.advice import Adviser, ConjectureSource
from isabelle_psl.lemmas.metering import MeteredProver
from isabelle_psl.lemmas.search.proved import ProvedLemmas, ProvedStatement
from isabelle_psl.lemmas.search.schemes import inductions
from isabelle_psl.lemmas.search.statements import Statement
from isabelle_psl.lemmas.search.tries import EFFORTS, Lead, ProofTry, TryOutcome
from isabelle_psl.lemmas.terms.clauses import Clause

_INDUCTION_COSTS = (0.0, 1.2, 3.0, 5.0, 6.5, 8.0, 9.0)
_HIGHEST_COST = 34.0
_NEXT_EFFORT = 4.5
_GIVEN_UP_BEFORE = 3.0
_WITHOUT_LEMMAS = 4.0
# Where the simplifier has run out of time, more tries will too: lemmas have to come first.
_EACH_TIMEOUT = 2.0
_SOURCE_COSTS = {
    ConjectureSource.REWRITES: 2.0,
    ConjectureSource.GENERALISATIONS: 3.0,
    ConjectureSource.LARGE_REWRITES: 4.0,
    ConjectureSource.CONDITIONS: 8.0,
}

Task = Callable[[], Awaitable[object]]


@dataclass
class _PlannedTry:
    induction: Method | None
    cost: float
    rewrites: bool = True
    """The simplifier gets the proved lemmas."""
    effort: int = -1
    outcome: TryOutcome = field(default_factory=TryOutcome)
    lemmas_seen: int = 0
    """How many of the proved lemmas are known to change nothing for it."""


@dataclass
class _Target:
    clause: Clause
    tries: list[_PlannedTry]
    size: float
    statement: Statement | None = None
    dropped: bool = False
    timeouts: int = 0

    @property
    def begun(self) -> bool:
        return any(attempt.effort >= 0 for attempt in self.tries)


class LemmaAgenda:
    def __init__(
        self,
        prover: MeteredProver,
        adviser: Adviser,
        proved: ProvedLemmas,
        finisher: Finisher,
        goal: Statement,
    ) -> None:
        self._prover = prover
        self._adviser = adviser
        self._proved = proved
        self._finisher = finisher
        self._goal = _Target(goal.clause.numbered(), self._tries(goal.clause), 0, goal)
        self._targets = {self._goal.clause: self._goal}
        self.solution: ProvedStatement | None = None

    async def advance(self) -> bool:
        """Does one task. False when the goal is proved or nothing is left to do."""
        await self._prover.pause()
        cost, task = min(self._tasks(), key=lambda pair: pair[0], default=(0, None))
        if not task or cost > _HIGHEST_COST:
            return False
        await task()
        return not self.solution

    def wanted(self) -> list[Clause]:
        """The open conjectures that the goal's own tries ask for, the likeliest first."""
        found = sorted(self._children(self._goal), key=lambda pair: pair[0] + pair[1].size)
        same = (self._goal.clause, self._adviser.ordering.oriented(self._goal.clause))
        return list(
            dict.fromkeys(target.clause for _, target in found if target.clause not in same)
        )

    def give_up(self) -> None:
        for target in self._targets.values():
            if (
                target.begun
                and target is not self._goal
                and target.clause not in self._proved.lemmas
            ):
                self._proved.record(target.clause).given_up = True

    async def follows(self, proved: ProvedLemmas) -> ProvedStatement | None:
        """A proof of the goal with these other lemmas."""
        goal = self._goal.statement
        assert goal
        for attempt in self._goal.tries[:3]:
            trial = ProofTry(self._prover, self._adviser, proved, self._finisher, EFFORTS[0])
            if proof := (await trial.run(goal, attempt.induction)).proof:
                return ProvedStatement(goal, proof, proved.context)
        return None

    def _tries(self, clause: Clause) -> list[_PlannedTry]:
        methods = inductions(clause, self._adviser.signature)
        tries = [_PlannedTry(None, 0), *map(_PlannedTry, methods, _INDUCTION_COSTS)]
        # A lemma can rewrite a goal so that the hypothesis no longer matches it.
        return tries + [
            _PlannedTry(t.induction, t.cost + _WITHOUT_LEMMAS, False) for t in tries[1:3]
        ]

    def _tasks(self) -> Iterator[tuple[float, Task]]:
        order = count()
        queue = [(0.0, next(order), self._goal)]
        visited: set[Clause] = set()
        while queue:
            base, _, target = heapq.heappop(queue)
            if target.clause in visited:
                continue
            visited.add(target.clause)
            yield from ((base + cost, task) for cost, task in self._own_tasks(target))
            for cost, child in self._children(target):
                # A small lemma is cheap and often of use, however remote its origin.
                share = min(1.0, 0.3 + 0.1 * child.size)
                heapq.heappush(queue, (share * (base + cost), next(order), child))

    def _own_tasks(self, target: _Target) -> Iterator[tuple[float, Task]]:
        if not target.statement:
            yield target.size, partial(self._begin, target)
            return
        for attempt in target.tries:
            cost = attempt.cost + 0.4 * target.size
            slow = _EACH_TIMEOUT * min(target.timeouts, 3)
            if attempt.effort < 0 and (attempt.rewrites or self._proved.lemmas):
                yield cost + slow, partial(self._run, target, attempt, 0)
            if attempt.effort < 0 or not attempt.rewrites:
                continue
            if (news := self._news(attempt)) is not None:
                yield attempt.cost + news, partial(self._run, target, attempt, attempt.effort)
            if (effort := attempt.effort + 1) < len(EFFORTS) and attempt.outcome.leads:
                yield (
                    cost + slow + _NEXT_EFFORT * effort,
                    partial(self._run, target, attempt, effort),
                )
            for lead in attempt.outcome.leads:
                for source, extra in _SOURCE_COSTS.items():
                    wanted = lead.blocking or source is ConjectureSource.REWRITES
                    if wanted and not self._adviser.has_consulted(source, lead.goal):
                        task = partial(self._adviser.consult, self._prover, source, lead.goal)
                        yield cost + _remoteness(lead) + extra, task

    def _news(self, attempt: _PlannedTry) -> float | None:
        """The cost of repeating a try, if it might now get further."""
        outcome, proved = attempt.outcome, self._proved
        blocking = [lead.goal for lead in outcome.leads if lead.blocking]
        if any(item not in outcome.tried for goal in blocking for item in proved.ready(goal)):
            return 0.0
        if attempt.lemmas_seen < len(proved.lemmas):
            new = list(proved.lemmas.values())[attempt.lemmas_seen :]
            if any(lemma.rewrites(lead.goal) for lemma in new for lead in outcome.leads):
                return 2.0
            attempt.lemmas_seen = len(proved.lemmas)
        return None

    def _children(self, target: _Target) -> Iterator[tuple[float, _Target]]:
        for attempt in (attempt for attempt in target.tries if attempt.rewrites):
            for lead in attempt.outcome.leads:
                cost = 1 + 0.2 * target.size + attempt.cost + _remoteness(lead)
                for suggestion in self._adviser.known(lead.goal):
                    parts = (c for c in suggestion.lemmas if c not in self._proved.lemmas)
                    children = [self._target(part) for part in parts]
                    if not any(child.dropped or child is target for child in children):
                        yield from ((max(0.5, cost + suggestion.doubt), c) for c in children)

    def _target(self, clause: Clause) -> _Target:
        if clause not in self._targets:
            record = self._proved.record(clause)
            size = min(clause.weight, 4 + clause.weight / 2) + _GIVEN_UP_BEFORE * record.given_up
            self._targets[clause] = _Target(clause, [], size, dropped=record.refuted)
        return self._targets[clause]

    async def _begin(self, target: _Target) -> None:
        if await self._proved.recall(target.clause):
            return
        target.statement = await self._proved.statement(target.clause)
        target.dropped = not target.statement
        if target.statement:
            target.tries = self._tries(target.statement.clause)
            # A conjecture comes from a goal that the simplifier has had, so induction goes first.
            target.tries[0].cost = _INDUCTION_COSTS[1] * (len(target.tries) > 1)

    async def _run(self, target: _Target, attempt: _PlannedTry, effort: int) -> None:
        assert target.statement
        proved = self._proved
        attempt.effort, attempt.lemmas_seen = effort, len(proved.lemmas)
        care = EFFORTS[effort]._replace(rewrites=attempt.rewrites)
        trial = ProofTry(self._prover, self._adviser, proved, self._finisher, care)
        attempt.outcome = outcome = await trial.run(target.statement, attempt.induction)
        target.timeouts += outcome.timeouts
        if target is self._goal:
            if outcome.proof:
                self.solution = ProvedStatement(target.statement, outcome.proof, proved.context)
        elif outcome.proof:
            await proved.add(target.clause, outcome.proof)
        elif outcome.refuted:
            target.dropped = proved.record(target.clause).refuted = True


def _remoteness(lead: Lead) -> float:
    return 0.7 * lead.splits + (not lead.blocking)
