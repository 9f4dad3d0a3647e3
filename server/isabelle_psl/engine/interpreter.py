"""The meaning of each combinator, as a clause over lazy sequences.

A sequence may hold UNDECIDED where this round's depth cut a branch off. No clause that depends on
a sequence being empty, or on the order of its results, moves past that mark.
"""

import asyncio
from collections.abc import Callable, Hashable, Sequence
from contextlib import aclosing
from dataclasses import replace
from functools import partial

from isabelle_psl.engine.atoms import Atoms, Scope
from isabelle_psl.engine.attempts import Move
from isabelle_psl.engine.best_first import BestFirst
from isabelle_psl.engine.budget import Budget, Unrepeatable
from isabelle_psl.engine.extension import Extensions, Invocation, Proposal, Steps
from isabelle_psl.engine.memo import Memo, Recent
from isabelle_psl.engine.prover import State
from isabelle_psl.engine.script import script_of
from isabelle_psl.engine.steps import INSERT, Focus, Method
from isabelle_psl.engine.streams import Merge, Stream, stream_of
from isabelle_psl.engine.tallies import Counted, counting
from isabelle_psl.engine.trail import UNDECIDED, Item, Trail
from isabelle_psl.language.strategy import Atom, Combinator, Dynamic, Named, Strategy, User

Results = Stream[Item]
_CLAUSES_BETWEEN_PAUSES = 100


class Interpreter:
    def __init__(
        self, atoms: Atoms, extensions: Extensions, on_name: Callable[[str], None]
    ) -> None:
        self.atoms = atoms
        self._extensions = extensions
        self._on_name = on_name
        self._clauses = 0
        # These outlive a round, so that a deeper one gets no more time and repeats no failure.
        self._budgets: Recent[Budget] = Recent(20_000)
        self._hopeless: Recent[bool] = Recent(20_000)
        self._proposals: Recent[Sequence[Proposal]] = Recent(2000)
        self._best_searches: Recent[BestFirst] = Recent(20)

    def run(self, strategy: Strategy, trail: Trail, scope: Scope) -> Results:
        match strategy:
            case Counted():
                return counting(strategy.tally, self._counted(strategy, trail, scope), UNDECIDED)
            case Named(name, body):
                self._on_name(name)
                return self.run(body, trail, scope)
            case Atom("Skip"):
                return stream_of([trail])
            case Atom("Fail"):
                return stream_of([])
            case Atom(name) if name in self._extensions:
                return self._proposed(name, (), trail, scope)
            case Atom(name):
                return self.atoms.builtin(name, trail, scope)
            case User(method):
                return self.atoms.method(Method.parse(method), trail, scope)
            case Dynamic(atom):
                return self.atoms.dynamic(atom, trail, scope)
        return self._combine(strategy, trail, scope)

    async def _counted(self, member: Counted, trail: Trail, scope: Scope) -> Results:
        item = None
        async with aclosing(self.run(member.body, trail, scope)) as results:
            async for item in results:
                yield item
        if item is None and member.name:
            self.atoms.note_failure(trail.node, member.name)

    def _combine(self, node: Combinator, trail: Trail, scope: Scope) -> Results:
        members = node.members
        streams = (self.run(member, trail, scope) for member in members)
        match node.name:
            case "Thens":
                return self._thens(members, trail, scope)
            case "Alts":
                return self._alts(members, trail, scope)
            case "Ors":
                return self._ors(members, trail, scope)
            case "Repeat":
                return self._repeat(members[0], trail, scope, frozenset())
            case "RepeatN":
                return self._thens(members * len(trail.node.shape.subgoals), trail, scope)
            case "Solve1":
                return _solve1(next(streams), trail)
            case "Cut":
                return _cut(int(node.amount), next(streams))
            case "POrs":
                return _race(Merge(stream_of(streams), lambda: len(members)))
            case "PAlts":
                return _all(Merge(stream_of(streams), lambda: len(members)))
            case "PThenOne":
                return _cut(1, _race(Merge(self._continuations(node, trail, scope), self._width)))
            case "PThenAll":
                return _all(Merge(self._continuations(node, trail, scope), self._width))
            case "Pool":
                return _race(Merge(stream_of(streams), self._width), in_order=True)
            case "Each":
                return self._each(members[0], trail, scope)
            case "Best":
                return self._best(node, trail, scope)
            case "UsingOne":
                return self._using_one(node, trail, scope)
            case "Chance":
                pass
            case name if name in self._extensions:
                return self._proposed(name, members, trail, scope)
            case "Within":
                key = (node, trail.node.key, scope.hints, id(scope.budget))
                budget = self._budgets.get(key) or Budget(self._seconds(node, scope), scope.budget)
                scope = replace(scope, budget=self._budgets.put(key, budget))
            case "PerStep":
                seconds = self._seconds(node, scope)
                scope = replace(scope, hints=scope.hints.adding(node.name, seconds))
            case _:
                scope = replace(scope, hints=scope.hints.adding(node.name, node.amount))
        return self.run(members[0], trail, scope)

    def _seconds(self, node: Combinator, scope: Scope) -> float:
        return node.amount * self.atoms.memo.limits.stretch * scope.stretch

    def _width(self) -> int:
        return self.atoms.memo.prover.width

    async def _pause(self) -> None:
        """Lets time limits and other tasks act while remembered answers are replayed."""
        self._clauses += 1
        if self._clauses % _CLAUSES_BETWEEN_PAUSES == 0:
            await asyncio.sleep(0)

    async def _thens(self, members: Sequence[Strategy], trail: Trail, scope: Scope) -> Results:
        stack: list[Results] = [stream_of([trail])]
        try:
            while stack:
                await self._pause()
                item = await anext(stack[-1], None)
                if item is None:
                    stack.pop()
                elif item is UNDECIDED or len(stack) > len(members):
                    yield item
                else:
                    stack.append(self.run(members[len(stack) - 1], item, scope))
        finally:
            for stream in reversed(stack):
                await stream.aclose()

    async def _alts(self, members: Sequence[Strategy], trail: Trail, scope: Scope) -> Results:
        for member in members:
            await self._pause()
            async with aclosing(self.run(member, trail, scope)) as results:
                async for item in results:
                    yield item

    async def _ors(self, members: Sequence[Strategy], trail: Trail, scope: Scope) -> Results:
        for member in members:
            await self._pause()
            item = None
            async with aclosing(self.run(member, trail, scope)) as results:
                async for item in results:
                    yield item
            if item is not None:
                return

    async def _repeat(
        self, body: Strategy, trail: Trail, scope: Scope, seen: frozenset[Hashable]
    ) -> Results:
        seen |= {trail.node.key}
        failed = True
        async with aclosing(self.run(body, trail, scope)) as rounds:
            async for item in rounds:
                if item is UNDECIDED:
                    failed = False
                    yield item
                elif item.node.key not in seen:
                    failed = False
                    async with aclosing(self._repeat(body, item, scope, seen)) as results:
                        async for result in results:
                            yield result
        if failed:
            yield trail

    async def _continuations(self, node: Combinator, trail: Trail, scope: Scope) -> Stream[Results]:
        first, second = node.members
        async with aclosing(self.run(first, trail, scope)) as results:
            async for item in results:
                yield stream_of([item]) if item is UNDECIDED else self.run(second, item, scope)

    async def _using_one(self, node: Combinator, trail: Trail, scope: Scope) -> Results:
        facts = await self.atoms.memo.facts(trail.node, scope.hints.learned)
        for rank in range(min(int(node.amount), len(facts))):
            hints = replace(scope.hints, chained=rank)
            async with aclosing(
                self.run(node.members[0], trail, replace(scope, hints=hints))
            ) as results:
                async for item in results:
                    yield item

    async def _best(self, node: Combinator, trail: Trail, scope: Scope) -> Results:
        """It bounds its own depth, so its steps do not count towards that of a round."""
        memo = self.atoms.memo
        key = (node, trail.node.key, scope.hints, id(scope.budget))
        if not (search := self._best_searches.get(key)):
            inner = Interpreter(
                self.atoms.at_depth(memo.limits.depth), self._extensions, self._on_name
            )
            search = BestFirst(memo, inner.run, node.members, trail.node, scope)
        async with aclosing(self._best_searches.put(key, search).solutions()) as solutions:
            async for moves in solutions:
                yield _followed(trail, moves)
        self.atoms.cut_off |= search.cut_off

    def attempts(self) -> list[Trail]:
        """How far the `Best` on the goal itself has come, by its likeliest ways."""
        root = self.atoms.memo.root
        searches = (search for search in self._best_searches.values() if search.start is root)
        return [_followed(Trail(root), moves) for search in searches for moves in search.attempts()]

    async def _each(self, body: Strategy, trail: Trail, scope: Scope) -> Results:
        item: Item | None = trail
        if trail.node.shape.chained and len(trail.node.shape.subgoals) > 1:
            # `subgoal` would give the chained facts to the first subgoal alone.
            item = await _first(self.atoms.step(INSERT, trail))
        while isinstance(item, Trail) and (shape := item.node.shape).subgoals:
            key = (body, scope.hints, item.node.foci, shape.subgoals[0], shape.chained)
            if self._hopeless.get(key):
                return
            item = await self.solve_first(body, item, scope)
            if item is None and (not scope.budget or scope.budget.left):
                self._hopeless.put(key, True)
        if item is not None:
            yield item

    async def solve_first(self, body: Strategy, trail: Trail, scope: Scope) -> Item | None:
        """The first way to close the first subgoal, which `body` sees alone."""
        if trail.node.shape.schematic:
            # `subgoal` would fix the variables that the proof has to instantiate.
            count = len(trail.node.shape.subgoals)
            closing = _where(
                self.run(body, trail, scope),
                lambda result: len(result.node.shape.subgoals) < count,
            )
            return await _first(closing)
        focus = Focus(await self.atoms.memo.parameters(trail.node))
        inside = await _first(self.atoms.step(focus, trail))
        if not isinstance(inside, Trail):
            return inside

        def solved(result: Trail) -> bool:
            if result.node.foci == inside.node.foci:
                return not result.node.shape.subgoals
            return _closes_first(trail, result)

        item = await _first(_where(self.run(body, inside, scope), solved))
        if isinstance(item, Trail) and item.node.foci == inside.node.foci:
            return await _first(self.atoms.is_solved(item))
        return item

    async def _proposed(
        self, name: str, members: tuple[Strategy, ...], trail: Trail, scope: Scope
    ) -> Results:
        extension = self._extensions[name]
        if extension.learns and not scope.hints.learned:
            return
        key = (name, members, trail.node.key, id(scope.budget) if extension.per_budget else None)
        if (steps := self._proposals.get(key)) is None:
            finishers = tuple(partial(self._finish, member, scope) for member in members)
            call = Invocation(self.atoms.memo, trail.node, scope.budget, finishers, self._on_name)
            steps = self._proposals.put(key, await extension.propose(call))
        for proposal in steps:
            sequence = proposal if isinstance(proposal, tuple) else (proposal,)
            async for item in self.atoms.steps(
                sequence, trail, scope if extension.speculative else None
            ):
                yield item

    async def _finish(self, body: Strategy, scope: Scope, start: State) -> Steps | None:
        """A search of its own, for a goal that an extension has set up."""
        outer = self.atoms.memo
        memo = Memo(outer.prover, start, outer.limits, outer.useful)
        atoms = Atoms(memo, outer.limits.depth, lambda _: None)
        inner = Interpreter(atoms, self._extensions, lambda _: None)
        budget = scope.budget and Unrepeatable(scope.budget.left, scope.budget)
        results = inner.run(body, Trail(memo.root), replace(scope, budget=budget))
        found = await _first(
            _where(results, lambda result: _closes_first(Trail(memo.root), result))
        )
        outer.questions += memo.questions
        while isinstance(found, Trail) and found.node.shape.level < start.shape.level:
            # The `done` of an `IsSolved` is the caller's to write.
            found = found.previous
        if not isinstance(found, Trail) or found.node.shape.subgoals:
            return None
        script, end = script_of(found), await memo.state(found.node)
        return Steps(script[0].items, end) if script and end else None


def _followed(trail: Trail, moves: Sequence[Move]) -> Trail:
    for step, after in moves:
        trail = Trail(after, step, trail, trail.depths)
    return trail


def _closes_first(before: Trail, after: Trail) -> bool:
    old, new = before.node.shape, after.node.shape
    if new.level < old.level or not new.open:
        return len(old.subgoals) == 1
    return bool(old.subgoals) and new.level == old.level and new.subgoals == old.subgoals[1:]


def _solve1(results: Results, trail: Trail) -> Results:
    return _where(results, lambda result: _closes_first(trail, result))


async def _where(results: Results, test: Callable[[Trail], bool]) -> Results:
    async with aclosing(results):
        async for item in results:
            if item is UNDECIDED or test(item):
                yield item


async def _first(results: Results) -> Item | None:
    async with aclosing(results):
        return await anext(results, None)


async def _cut(count: int, results: Results) -> Results:
    async with aclosing(results):
        for _ in range(count):
            if (item := await anext(results, None)) is None:
                return
            yield item
            if item is UNDECIDED:
                return


async def _all(merge: Merge[Item]) -> Results:
    async with merge:
        async for item in merge:
            yield item


async def _race(merge: Merge[Item], in_order: bool = False) -> Results:
    """The results of the stream that has one first."""
    undecided = won = False
    async with merge:
        async for item in merge:
            if item is UNDECIDED and not won:
                undecided = True
                if in_order:
                    merge.start_no_more()
                continue
            if not won:
                won = True
                await merge.stop_others()
            yield item
    if undecided:
        yield UNDECIDED
