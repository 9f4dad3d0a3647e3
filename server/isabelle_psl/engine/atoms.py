"""The strategies that ask the prover: methods, their variants, commands and tools."""

from collections.abc import Callable, Hashable, Sequence
from contextlib import aclosing
from dataclasses import dataclass, field, replace

from isabelle_psl.engine.budget import Budget
from isabelle_psl.engine.dynamic import variants
from isabelle_psl.engine.furthest import Furthest
from isabelle_psl.engine.hints import Hints, hinted
from isabelle_psl.engine.memo import SPENT, Memo, Node
from isabelle_psl.engine.proofs import Step
from isabelle_psl.engine.prover import Answer, Failure
from isabelle_psl.engine.steps import (
    BACK,
    DEFER,
    DONE,
    TAKE_PLAIN_FACTS,
    TAKE_SIMP_RULES,
    Apply,
    Focus,
    Method,
)
from isabelle_psl.engine.streams import Stream
from isabelle_psl.engine.trail import UNDECIDED, Item, Trail

METHODS = {
    "Simp": "simp",
    "Clarsimp": "clarsimp",
    "Fastforce": "fastforce",
    "Auto": "auto",
    "Blast": "blast",
    "Induct": "induct",
    "InductTac": "induct_tac",
    "Cases": "cases",
    "CaseTac": "case_tac",
    "Coinduction": "coinduction",
    "Rule": "rule",
    "Erule": "erule",
    "IntroClasses": "intro_classes",
    "Transfer": "transfer",
    "Normalization": "normalization",
}
# Their further results differ only in how schematic variables are instantiated.
_ONE_RESULT = (*TAKE_SIMP_RULES, *TAKE_PLAIN_FACTS, "blast", "-")
# Some methods give one state without end.
_MOST_REPEATS = 8
_FAILED: Answer[object] = Answer(None, failure=Failure.FAILED)


@dataclass(frozen=True)
class Scope:
    """What the combinators around an atom ask of it."""

    budget: Budget | None = None
    hints: Hints = field(default_factory=Hints)
    stretch: float = 1.0
    """Multiplies the seconds that the strategy names, when `Best` runs a member again."""


class Atoms:
    """The atoms in one round of deepening."""

    def __init__(self, memo: Memo, depth: int, on_step: Callable[[str], None]) -> None:
        self.memo = memo
        self.depth = depth
        self.cut_off = False
        self.complaints: dict[str, None] = {}
        """Why a user's method or a tool could not run at all."""
        self.furthest: Furthest | None = None
        self._on_step = on_step

    def at_depth(self, depth: int) -> "Atoms":
        """For a search inside this one."""
        inner = Atoms(self.memo, depth, self._on_step)
        inner.complaints, inner.furthest = self.complaints, self.furthest
        return inner

    def note_failure(self, node: Node, what: Step | str, answer: Answer[object] = _FAILED) -> None:
        if self.furthest and answer is not SPENT:
            self.furthest.note(node, what, answer)

    def builtin(self, name: str, trail: Trail, scope: Scope) -> Stream[Item]:
        match name:
            case "Defer":
                return self.step(DEFER, trail)
            case "Subgoal":
                return self.step(Focus(), trail)
            case "IsSolved":
                return self.is_solved(trail)
            case "Assumptions":
                return self._assumptions(trail)
            case "Hammer" | "QuickHammer":
                return self._hammer(trail, scope, quick=name == "QuickHammer")
            case "Quickcheck" | "Nitpick":
                return self._assert(name.lower(), trail, scope)
        return self.method(Method(METHODS[name]), trail, scope)

    async def step(self, step: Step, trail: Trail, scope: Scope | None = None) -> Stream[Item]:
        """A step with one result. Without a `scope` it counts against no budget."""
        if trail.node.shape.open:
            scope = scope or Scope()
            answer = await self.memo.step(trail.node, step, scope.budget, scope.hints.step_seconds)
            if answer.value:
                for item in self._extend(trail, step, answer.value):
                    yield item
            else:
                self.note_failure(trail.node, step, answer)

    async def steps(self, steps: Sequence[Step], trail: Trail, scope: Scope | None) -> Stream[Item]:
        """One after the other, for as long as there is a subgoal."""
        async for item in self.step(steps[0], trail, scope):
            if isinstance(item, Trail) and steps[1:] and item.node.shape.subgoals:
                async for later in self.steps(steps[1:], item, scope):
                    yield later
            else:
                yield item

    async def is_solved(self, trail: Trail) -> Stream[Item]:
        if not trail.node.shape.open:
            yield trail
        elif not trail.node.shape.subgoals:
            async for item in self.step(DONE, trail):
                yield item
        else:
            self.note_failure(trail.node, DONE)

    async def method(self, method: Method, trail: Trail, scope: Scope) -> Stream[Item]:
        if trail.node.shape.open:
            step = await hinted(Apply(method), scope.hints, trail.node, self.memo)
            answer = await self._run(step, trail.node, scope)
            # A fact that we have added is not the user's mistake.
            if answer.failure is Failure.MALFORMED and step.method == method:
                self.complaints[f"{step.method}: {answer.message}"] = None
            async for node, result in self._results(step, answer, trail.node, scope, set()):
                for item in self._extend(trail, result, node):
                    yield item

    async def dynamic(self, atom: str, trail: Trail, scope: Scope) -> Stream[Item]:
        if not trail.node.shape.subgoals:
            return
        seen: set[Hashable] = set()
        async with aclosing(variants(atom, trail.node, self.memo, scope.hints)) as steps:
            async for plain in steps:
                step = await hinted(plain, scope.hints, trail.node, self.memo)
                if (answer := await self._run(step, trail.node, scope)) is SPENT:
                    return
                async for node, result in self._results(step, answer, trail.node, scope, seen):
                    for item in self._extend(trail, result, node):
                        yield item

    async def _run(self, step: Apply, node: Node, scope: Scope) -> Answer[Node]:
        self._on_step(str(step.method))
        answer = await self.memo.step(node, step, scope.budget, scope.hints.step_seconds)
        if not answer.value:
            self.note_failure(node, step, answer)
        return answer

    async def _results(
        self, step: Apply, answer: Answer[Node], start: Node, scope: Scope, seen: set[Hashable]
    ) -> Stream[tuple[Node, Apply]]:
        repeats = 0
        while (node := answer.value) and repeats < _MOST_REPEATS:
            repeats = repeats + 1 if node.key in seen else 0
            if not repeats:
                seen.add(node.key)
                yield node, step
            if step.method.name in _ONE_RESULT and not start.shape.schematic:
                return
            step = replace(step, backs=step.backs + 1)
            answer = await self.memo.step(node, BACK, scope.budget, scope.hints.step_seconds)

    async def _assumptions(self, trail: Trail) -> Stream[Item]:
        if facts := await self.memo.assumptions(trail.node):
            async for item in self.step(Apply(Method("-"), facts), trail):
                yield item

    async def _hammer(self, trail: Trail, scope: Scope, quick: bool) -> Stream[Item]:
        if trail.node.shape.subgoals:
            self._on_step("sledgehammer")
            answer = await self.memo.hammer(trail.node, scope.budget, scope.hints.learned, quick)
            if answer.message:
                self.complaints[f"Sledgehammer: {answer.message}"] = None
            if answer.value:
                yield trail.then(*answer.value)
            else:
                self.note_failure(trail.node, "sledgehammer", answer)

    async def _assert(self, tool: str, trail: Trail, scope: Scope) -> Stream[Item]:
        self._on_step(tool)
        if trail.node.shape.subgoals:
            answer = await self.memo.refute(trail.node, tool, scope.budget)
            if answer.value is not None:
                self.note_failure(trail.node, tool, Answer(None, message=answer.value))
                return
        yield trail

    def _extend(self, trail: Trail, step: Step, node: Node) -> list[Item]:
        longer = trail.then(step, node)
        if longer.depth <= self.depth:
            return [longer]
        self.cut_off = True
        if self.depth >= self.memo.limits.depth:
            return []
        self.memo.pin(node)
        return [UNDECIDED]
