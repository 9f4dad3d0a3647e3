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

from isabelle_psl.engine.lemmas.advice import Adviser, Source
from isabelle_psl.engine.lemmas.clauses import Clause
from isabelle_psl.engine.lemmas.lab import Lab
from isabelle_psl.engine.lemmas.schemes import inductions
from isabelle_psl.engine.lemmas.shelf import Proved, Shelf
from isabelle_psl.engine.lemmas.statements import Statement
from isabelle_psl.engine.lemmas.trials import EFFORTS, Finisher, Lead, Outcome, Trial
from isabelle_psl.engine.steps import Method

_INDUCTION_COSTS = (0.0, 1.2, 3.0, 5.0, 6.5, 8.0, 9.0)
_HIGHEST_COST = 26.0
_NEXT_EFFORT = 4.5
_GIVEN_UP_BEFORE = 3.0
# Where the simplifier has run out of time, more tries will too: lemmas have to come first.
_EACH_TIMEOUT = 2.0
_SOURCE_COSTS = {
    Source.REWRITES: 2.0,
    Source.GENERALISATIONS: 3.0,
    Source.LARGE_REWRITES: 4.0,
    Source.CONDITIONS: 8.0,
}

Task = Callable[[], Awaitable[object]]


@dataclass
class _Try:
    induction: Method | None
    cost: float
    effort: int = -1
    outcome: Outcome = field(default_factory=Outcome)
    lemmas_seen: int = 0
    """How many of the shelf's lemmas are known to change nothing for it."""


@dataclass
class _Claim:
    clause: Clause
    tries: list[_Try]
    size: float
    statement: Statement | None = None
    dropped: bool = False
    timeouts: int = 0

    @property
    def begun(self) -> bool:
        return any(attempt.effort >= 0 for attempt in self.tries)


class Agenda:
    def __init__(
        self, lab: Lab, adviser: Adviser, shelf: Shelf, finisher: Finisher, goal: Statement
    ) -> None:
        self._lab = lab
        self._adviser = adviser
        self._shelf = shelf
        self._finisher = finisher
        self._goal = _Claim(goal.clause.numbered(), self._tries(goal.clause), 0, goal)
        self._claims = {self._goal.clause: self._goal}
        self.proved: Proved | None = None

    async def advance(self) -> bool:
        """Does one task. False when the goal is proved or nothing is left to do."""
        await self._lab.pause()
        cost, task = min(self._tasks(), key=lambda pair: pair[0], default=(0, None))
        if not task or cost > _HIGHEST_COST:
            return False
        await task()
        return not self.proved

    def wanted(self) -> list[Clause]:
        """The open conjectures that the goal's own tries ask for, the likeliest first."""
        found = sorted(self._children(self._goal), key=lambda pair: pair[0] + pair[1].size)
        same = (self._goal.clause, self._adviser.ordering.oriented(self._goal.clause))
        return list(dict.fromkeys(claim.clause for _, claim in found if claim.clause not in same))

    def give_up(self) -> None:
        for claim in self._claims.values():
            if claim.begun and claim is not self._goal and claim.clause not in self._shelf.lemmas:
                self._shelf.entry(claim.clause).given_up = True

    async def follows(self, shelf: Shelf) -> bool:
        """The goal can be proved with the lemmas on this other shelf."""
        assert self._goal.statement
        for attempt in self._goal.tries[:3]:
            trial = Trial(self._lab, self._adviser, shelf, self._finisher, EFFORTS[0])
            if (await trial.run(self._goal.statement, attempt.induction)).proof:
                return True
        return False

    def _tries(self, clause: Clause) -> list[_Try]:
        methods = inductions(clause, self._adviser.signature)
        return [_Try(None, 0), *map(_Try, methods, _INDUCTION_COSTS)]

    def _tasks(self) -> Iterator[tuple[float, Task]]:
        order = count()
        queue = [(0.0, next(order), self._goal)]
        visited: set[Clause] = set()
        while queue:
            base, _, claim = heapq.heappop(queue)
            if claim.clause in visited:
                continue
            visited.add(claim.clause)
            yield from ((base + cost, task) for cost, task in self._own_tasks(claim))
            for cost, child in self._children(claim):
                # A small lemma is cheap and often of use, however remote its origin.
                share = min(1.0, 0.3 + 0.1 * child.size)
                heapq.heappush(queue, (share * (base + cost), next(order), child))

    def _own_tasks(self, claim: _Claim) -> Iterator[tuple[float, Task]]:
        if not claim.statement:
            yield claim.size, partial(self._begin, claim)
            return
        for attempt in claim.tries:
            cost = attempt.cost + 0.4 * claim.size
            slow = _EACH_TIMEOUT * min(claim.timeouts, 3)
            if attempt.effort < 0:
                yield cost + slow, partial(self._run, claim, attempt, 0)
                continue
            if (news := self._news(attempt)) is not None:
                yield attempt.cost + news, partial(self._run, claim, attempt, attempt.effort)
            if (effort := attempt.effort + 1) < len(EFFORTS) and attempt.outcome.leads:
                yield (
                    cost + slow + _NEXT_EFFORT * effort,
                    partial(self._run, claim, attempt, effort),
                )
            for lead in attempt.outcome.leads:
                for source, extra in _SOURCE_COSTS.items():
                    wanted = lead.blocking or source is Source.REWRITES
                    if wanted and not self._adviser.has_consulted(source, lead.goal):
                        task = partial(self._adviser.consult, self._lab, source, lead.goal)
                        yield cost + _remoteness(lead) + extra, task

    def _news(self, attempt: _Try) -> float | None:
        """The cost of repeating a try, if it might now get further."""
        outcome, shelf = attempt.outcome, self._shelf
        blocking = [lead.goal for lead in outcome.leads if lead.blocking]
        if any(item not in outcome.tried for goal in blocking for item in shelf.ready(goal)):
            return 0.0
        if attempt.lemmas_seen < len(shelf.lemmas):
            new = list(shelf.lemmas.values())[attempt.lemmas_seen :]
            if any(lemma.rewrites(lead.goal) for lemma in new for lead in outcome.leads):
                return 2.0
            attempt.lemmas_seen = len(shelf.lemmas)
        return None

    def _children(self, claim: _Claim) -> Iterator[tuple[float, _Claim]]:
        for attempt in claim.tries:
            for lead in attempt.outcome.leads:
                cost = 1 + 0.2 * claim.size + attempt.cost + _remoteness(lead)
                for suggestion in self._adviser.known(lead.goal):
                    parts = (c for c in suggestion.lemmas if c not in self._shelf.lemmas)
                    children = [self._claim(part) for part in parts]
                    if not any(child.dropped or child is claim for child in children):
                        yield from ((max(0.5, cost + suggestion.doubt), c) for c in children)

    def _claim(self, clause: Clause) -> _Claim:
        if clause not in self._claims:
            entry = self._shelf.entry(clause)
            size = min(clause.weight, 4 + clause.weight / 2) + _GIVEN_UP_BEFORE * entry.given_up
            self._claims[clause] = _Claim(clause, [], size, dropped=entry.refuted)
        return self._claims[clause]

    async def _begin(self, claim: _Claim) -> None:
        if await self._shelf.recall(claim.clause):
            return
        claim.statement = await self._shelf.statement(claim.clause)
        claim.dropped = not claim.statement
        if claim.statement:
            claim.tries = self._tries(claim.statement.clause)
            # A conjecture comes from a goal that the simplifier has had, so induction goes first.
            claim.tries[0].cost = _INDUCTION_COSTS[1] * (len(claim.tries) > 1)

    async def _run(self, claim: _Claim, attempt: _Try, effort: int) -> None:
        assert claim.statement
        shelf = self._shelf
        attempt.effort, attempt.lemmas_seen = effort, len(shelf.lemmas)
        trial = Trial(self._lab, self._adviser, shelf, self._finisher, EFFORTS[effort])
        attempt.outcome = outcome = await trial.run(claim.statement, attempt.induction)
        claim.timeouts += outcome.timeouts
        if claim is self._goal:
            if outcome.proof:
                self.proved = Proved(claim.statement, outcome.proof, shelf.context)
        elif outcome.proof:
            await shelf.add(claim.clause, outcome.proof)
        elif outcome.refuted:
            claim.dropped = shelf.entry(claim.clause).refuted = True


def _remoteness(lead: Lead) -> float:
    return 0.7 * lead.splits + (not lead.blocking)
