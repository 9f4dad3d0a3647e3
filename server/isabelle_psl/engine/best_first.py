"""The combinator `Best`: one queue of subgoals and members, by chance of success for the time.

An attempt is one member on one subgoal. The next question always goes to the attempt with the least
work, that question included, for its chance. The chance of a subgoal is the product of those of
the branches on the way to it; a member's n-th branch has an n-th of that member's chance. A member
that reports progress, as `Invent` does for each lemma, gains.
"""

import asyncio
import heapq
import itertools
import math
from collections import deque
from collections.abc import Callable, Hashable, Sequence
from contextlib import aclosing
from dataclasses import replace

from isabelle_psl.engine.atoms import Scope
from isabelle_psl.engine.attempts import (
    STEP_SECONDS,
    Attempt,
    BestMember,
    Branch,
    Move,
    OpenSubgoal,
    members_of,
)
from isabelle_psl.engine.furthest import IS_ASTRAY
from isabelle_psl.engine.memo import Memo, Node, Recent
from isabelle_psl.engine.proofs import Step
from isabelle_psl.engine.steps import DONE, INSERT, Focus
from isabelle_psl.engine.streams import Stream
from isabelle_psl.engine.trail import Item, Trail
from isabelle_psl.language.strategy import Strategy

_MOST_SUBGOALS = 400
_MOST_FIRST_BRANCHES = 100
_AFTER_A_SURE_STEP = 0.08
_CHANCE_OF_SEPARATING = 0.9
_LEAST_CHANCE = 1e-9
# By then a step's limit is days. Where a `Within` caps it, rounds cost no time and need an end.
_MOST_ROUNDS = 12


class BestFirst:
    def __init__(
        self,
        memo: Memo,
        run: Callable[[Strategy, Trail, Scope], Stream[Item]],
        members: Sequence[Strategy],
        start: Node,
        scope: Scope,
    ) -> None:
        self.cut_off = False
        self._memo, self._run, self.start, self._scope = memo, run, start, scope
        self._members = list(members_of(members))
        self._root: OpenSubgoal | None = None
        self._open: dict[Hashable, OpenSubgoal] = {}
        self._proofs: Recent[Sequence[Step]] = Recent(2000)
        self._refuted: Recent[bool] = Recent(2000)
        self._running: set[Attempt] = set()
        self._results: deque[tuple[Attempt, Trail]] = deque()
        self._tasks: set[asyncio.Task[None]] = set()
        self._is_weighed = False
        self._error: BaseException | None = None
        self._changed = asyncio.Event()
        self._first_branches: list[tuple[OpenSubgoal, Branch]] = []
        self._solutions: list[list[Move]] = []
        self._searching = asyncio.Lock()

    async def solutions(self) -> Stream[list[Move]]:
        """Nothing runs while one is being used. Those found before come first."""
        for index in itertools.count():
            async with self._searching:
                if index == len(self._solutions):
                    try:
                        await self._search(index)
                    finally:
                        await self._stop()
            if index == len(self._solutions):
                return
            yield self._solutions[index]

    def attempts(self) -> list[list[Move]]:
        """The unfinished branches of its own goal, each up to the subgoal that stops it."""
        found: list[tuple[float, list[Move]]] = []
        ways = {self._root: list[Move]()}
        for parent, branch in self._first_branches:
            stop = branch.current
            if parent not in ways or not stop or self._refuted.get(_key(stop.node)):
                continue
            if branch.chance >= 1 and not branch.is_focused:
                ways[stop] = ways[parent] + branch.moves
            else:
                moves = branch.moves[:-1] if branch.is_focused else branch.moves
                found.append((_chance(branch, parent), ways[parent] + moves))
        return [moves for _, moves in sorted(found, key=lambda pair: -pair[0])]

    async def _search(self, known: int) -> None:
        if not self.start.shape.subgoals:
            return await self._offer([])
        if not self._root:
            await self._begin()
        while len(self._solutions) == known:
            self._changed.clear()
            if self._error:
                raise self._error
            if self._results:
                await self._take(*self._results.popleft())
                continue
            if not self._is_weighed:
                self._weigh()
            self._dispatch()
            if not self._running:
                return
            await self._changed.wait()

    async def _begin(self) -> None:
        self._root = root = await self._subgoal(self.start, ())
        if len(self.start.shape.subgoals) > 1 and not self.start.shape.schematic:
            branch = Branch(
                None, [], root.node, _CHANCE_OF_SEPARATING, len(root.node.shape.subgoals)
            )
            # `subgoal` would give the chained facts to the first subgoal alone.
            if not root.node.shape.chained or await self._extend(branch, [INSERT]):
                await self._add(root, branch)

    async def _stop(self) -> None:
        """An attempt that is begun again gets its earlier answers from the memo."""
        for attempt in list(self._running):
            self.waits(attempt)
        for subgoal in self._open.values():
            for attempt in subgoal.waiting:
                attempt.task = None
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)

    def _dispatch(self) -> None:
        budget = self._scope.budget
        while len(self._running) < self._memo.prover.width and (not budget or budget.left):
            ready = (subgoal for subgoal in self._open.values() if subgoal.waiting)
            if not (subgoal := min(ready, key=lambda other: other.cost, default=None)):
                return
            attempt = subgoal.waiting.pop()
            self._running.add(attempt)
            attempt.go()
            if not attempt.task:
                attempt.task = task = asyncio.create_task(self._work(attempt))
                self._tasks.add(task)
                task.add_done_callback(self._ended)
        self._memo.ran_out |= bool(budget and not budget.left)

    def waits(self, attempt: Attempt) -> None:
        if self._is_open(attempt.subgoal):
            attempt.subgoal.queue(attempt)
        self._running.discard(attempt)
        self._changed.set()

    def ran_out(self, attempt: Attempt) -> None:
        """The longer attempt runs beside it, so an early step need not wait for all later ones."""
        member, subgoal = attempt.member, attempt.subgoal
        if attempt.rounds < _MOST_ROUNDS:
            self.waits(Attempt(member, subgoal, self._scope.budget, self, attempt.rounds + 1))

    def reorder(self) -> None:
        for subgoal in self._open.values():
            subgoal.reorder()

    def _ended(self, task: asyncio.Task[None]) -> None:
        self._tasks.discard(task)
        if not task.cancelled():
            self._error = self._error or task.exception()
        self._changed.set()

    async def _work(self, attempt: Attempt) -> None:
        subgoal = attempt.subgoal
        if subgoal.guesses > 1:
            IS_ASTRAY.set(True)
        results = self._run(attempt.member.strategy, Trail(subgoal.node), self._for(attempt))
        async with aclosing(results):
            async for result in results:
                if isinstance(result, Trail) and result.node.key != subgoal.node.key:
                    self._results.append((attempt, result))
                    await attempt.pause()
        self._running.discard(attempt)
        if attempt in subgoal.waiting:
            subgoal.waiting.remove(attempt)
        if self._memo.is_refuted(subgoal.node):
            self._refuted.put(_key(subgoal.node), True)
            self._is_weighed = False

    def _for(self, attempt: Attempt) -> Scope:
        outer = self._scope
        seconds = outer.hints.step_seconds
        if seconds == math.inf:
            seconds = STEP_SECONDS * self._memo.limits.stretch * outer.stretch
        hints = replace(outer.hints, step_seconds=seconds * attempt.stretch)
        return Scope(attempt, hints, outer.stretch * attempt.stretch)

    async def _take(self, attempt: Attempt, result: Trail) -> None:
        member, subgoal = attempt.member, attempt.subgoal
        if not self._is_open(subgoal):
            return
        moves = [(step, after) for _, step, after in result.moves()]
        inside = [_is_inside(after, subgoal.node) for _, after in moves]
        if not all(inside):
            # It has closed the focus. A `done` is for the branch above to write.
            last = inside.index(False)
            moves = moves[: last + (moves[last][0] != DONE)]
        node = moves[-1][1]
        if not _is_inside(node, subgoal.node) or _is_empty(node, subgoal.node):
            member.reward()
            self.reorder()
            await self._solved(subgoal, moves)
        elif node.foci == subgoal.node.foci and await self._is_new(node, subgoal):
            subgoal.seen[_key(node)] = member
            if attempt.chance >= 1:
                subgoal.discount = _AFTER_A_SURE_STEP
            chance = attempt.chance / list(subgoal.seen.values()).count(member)
            await self._add(subgoal, Branch(member, moves, node, chance, len(node.shape.subgoals)))

    async def _is_new(self, node: Node, subgoal: OpenSubgoal) -> bool:
        """A method with nothing to do may still pass, and only insert the chained facts."""
        if subgoal.node.shape.chained:
            idle = (await self._memo.step(subgoal.node, INSERT, None)).value
            if idle and _key(idle) == _key(node):
                return False
        return _key(node) not in subgoal.seen

    async def _add(self, subgoal: OpenSubgoal, branch: Branch) -> None:
        self._is_weighed = False
        if len(subgoal.way) >= self._memo.limits.depth:
            self.cut_off = True
        else:
            subgoal.branches.append(branch)
            if not subgoal.guesses and len(self._first_branches) < _MOST_FIRST_BRANCHES:
                self._first_branches.append((subgoal, branch))
            await self._advance(subgoal, branch)

    async def _solved(self, subgoal: OpenSubgoal, moves: list[Move]) -> None:
        if subgoal is self._root:
            return await self._offer(moves)
        steps = self._proofs.put(_key(subgoal.node), _steps(moves))
        if subgoal.guesses <= 1:
            # Further down there is always another trivial case to close.
            self._memo.note_advance()
        self._drop(subgoal)
        self._is_weighed = False
        for parent in list(self._open.values()):
            for branch in list(parent.branches):
                if branch.current is subgoal and await self._close(branch, steps):
                    await self._advance(parent, branch)

    async def _offer(self, moves: list[Move]) -> None:
        whole = Branch(None, list(moves), moves[-1][1] if moves else self.start, 1.0, 0)
        if _is_inside(whole.node, self.start) and not await self._extend(whole, [DONE]):
            return
        # An attempt that was stopped finds its last proof again.
        if _steps(whole.moves) not in map(_steps, self._solutions):
            self._solutions.append(whole.moves)

    async def _advance(self, parent: OpenSubgoal, branch: Branch) -> None:
        """To its next subgoal without a proof. One that cannot go on is left without any."""
        while _is_inside(branch.node, parent.node) and (shape := branch.node.shape).subgoals:
            branch.left = len(shape.subgoals)
            # `subgoal` would fix the variables that the proof has to instantiate.
            names = () if shape.schematic else await self._memo.parameters(branch.node)
            branch.is_focused = not shape.schematic and (branch.count > 1 or bool(names))
            if branch.is_focused and not await self._extend(branch, [Focus(names)]):
                return
            if (steps := self._proofs.get(key := _key(branch.node))) is None:
                known = self._open.get(key)
                branch.current = known or await self._subgoal(
                    branch.node, (*parent.way, branch.member)
                )
                return
            if not await self._close(branch, steps):
                return
        if parent is self._root or self._is_open(parent):
            await self._solved(parent, branch.moves)

    async def _close(self, branch: Branch, steps: Sequence[Step]) -> bool:
        """With the proof of its current subgoal, which another branch may have found."""
        branch.current, inside = None, branch.node
        if not await self._extend(branch, steps):
            return False
        if not _is_inside(branch.node, inside):
            return True
        is_empty = _is_empty(branch.node, inside)
        return is_empty and (not branch.is_focused or await self._extend(branch, [DONE]))

    async def _extend(self, branch: Branch, steps: Sequence[Step]) -> bool:
        for step in steps:
            if not (node := (await self._memo.step(branch.node, step, None)).value):
                return False
            branch.moves.append((step, node))
            branch.node = node
        return True

    async def _subgoal(self, node: Node, way: tuple[BestMember | None, ...]) -> OpenSubgoal:
        subgoal = OpenSubgoal(node, await self._memo.lend(node), way, seen={_key(node): None})
        for member in self._members:
            subgoal.queue(Attempt(member, subgoal, self._scope.budget, self))
        self._open[_key(node)] = subgoal
        return subgoal

    def _weigh(self) -> None:
        """Gives each subgoal the chance of its likeliest way, and keeps only the likeliest."""
        assert self._root
        self._is_weighed = True
        order = itertools.count()
        queue, kept = [(-1.0, next(order), self._root)], set[OpenSubgoal]()
        busy = {attempt.subgoal for attempt in self._running}
        room = _MOST_SUBGOALS
        while queue and room:
            negated, _, subgoal = heapq.heappop(queue)
            is_refuted = self._refuted.get(_key(subgoal.node))
            if subgoal in kept or not self._is_open(subgoal) or is_refuted:
                continue
            subgoal.chance = max(_LEAST_CHANCE, -negated)
            subgoal.branches = [b for b in subgoal.branches if self._is_open(b.current)]
            if subgoal.waiting or subgoal in busy:
                room -= 1
            elif subgoal.branches or subgoal is self._root:
                subgoal.state = None
            else:
                continue
            kept.add(subgoal)
            for branch in subgoal.branches:
                assert branch.current
                chance = subgoal.chance * _chance(branch, subgoal)
                heapq.heappush(queue, (-chance, next(order), branch.current))
        for subgoal in [other for other in self._open.values() if other not in kept]:
            self._drop(subgoal)

    def _is_open(self, subgoal: OpenSubgoal | None) -> bool:
        return subgoal is not None and self._open.get(_key(subgoal.node)) is subgoal

    def _drop(self, subgoal: OpenSubgoal) -> None:
        del self._open[_key(subgoal.node)]
        running = [attempt for attempt in self._running if attempt.subgoal is subgoal]
        for attempt in (*subgoal.waiting, *running):
            self._running.discard(attempt)
            if attempt.task:
                attempt.task.cancel()
        subgoal.waiting.clear()


def _chance(branch: Branch, parent: OpenSubgoal) -> float:
    """It rises as the branch closes its subgoals."""
    if branch.chance >= 1:
        return 1.0
    chance = branch.chance * parent.discount / branch.left**0.15
    return float(chance ** (0.3 + 0.7 * branch.left / branch.count))


def _steps(moves: list[Move]) -> list[Step]:
    return [step for step, _ in moves]


def _key(node: Node) -> Hashable:
    return node.shape.subgoals, node.shape.chained


def _is_inside(node: Node, start: Node) -> bool:
    return node.shape.open and node.shape.level >= start.shape.level


def _is_empty(node: Node, start: Node) -> bool:
    return not node.shape.subgoals and node.shape.level == start.shape.level
