"""Iterative deepening over the interpreter."""

from collections.abc import Callable, Iterator
from contextlib import aclosing

from isabelle_psl.engine.atoms import Atoms, Scope
from isabelle_psl.engine.budget import Limits
from isabelle_psl.engine.extension import Extensions
from isabelle_psl.engine.interpreter import Interpreter
from isabelle_psl.engine.memo import Memo, UsefulFacts
from isabelle_psl.engine.prover import Prover, State
from isabelle_psl.engine.streams import Stream
from isabelle_psl.engine.trail import UNDECIDED, Trail
from isabelle_psl.language.strategy import Strategy


def round_depths(final: int) -> Iterator[int]:
    depth = 2
    while depth < final:
        yield depth
        depth += max(1, depth // 2)
    yield final


class Search:
    """Strategies on one goal. They share what the prover has answered."""

    def __init__(
        self,
        prover: Prover,
        start: State,
        limits: Limits,
        on_progress: Callable[[str], None] | None = None,
        extensions: Extensions | None = None,
        useful: UsefulFacts | None = None,
    ) -> None:
        self._extensions = extensions or {}
        self.memo = Memo(prover, start, limits, useful)
        self._progress = progress = _Progress(on_progress)
        self.atoms = Atoms(self.memo, 0, progress.step)
        self._interpreters: list[Interpreter] = []

    async def results(self, strategy: Strategy, deepen: bool = True) -> Stream[Trail]:
        """The results of `strategy`, each once. Without `deepen` they come depth first."""
        interpreter = Interpreter(self.atoms, self._extensions, self._progress.enter)
        self._interpreters = [*self._interpreters[-1:], interpreter]
        final = self.memo.limits.depth
        given: set[int] = set()
        for depth in round_depths(final) if deepen else [final]:
            self.atoms.depth, self.atoms.cut_off = depth, False
            undecided = False
            async with aclosing(interpreter.run(strategy, Trail(self.memo.root), Scope())) as items:
                async for item in items:
                    if item is UNDECIDED:
                        undecided = True
                    elif (steps := hash(tuple(move[1] for move in item.moves()))) not in given:
                        given.add(steps)
                        yield item
            self.memo.end_round()
            if not undecided:
                return

    def attempts(self) -> list[Trail]:
        """What `Best` has begun on the goal and not finished, the most promising first."""
        return [trail for interpreter in self._interpreters for trail in interpreter.attempts()]

    async def solve_first(self, strategy: Strategy, trail: Trail) -> Trail | None:
        """Goes on from `trail` until its first subgoal is closed."""
        atoms = self.atoms.at_depth(self.memo.limits.depth)
        interpreter = Interpreter(atoms, self._extensions, self._progress.enter)
        found = await interpreter.solve_first(strategy, trail, Scope())
        return found if isinstance(found, Trail) else None


class _Progress:
    def __init__(self, report: Callable[[str], None] | None) -> None:
        self._report = report
        self._name = ""

    def enter(self, name: str) -> None:
        self._name = name

    def step(self, text: str) -> None:
        if self._report:
            self._report(f"{self._name}: {text}" if self._name else text)
