"""The state that a search got furthest to, and what failed there."""

from collections.abc import Iterator
from contextvars import ContextVar
from dataclasses import dataclass

from isabelle_psl.engine.memo import Node
from isabelle_psl.engine.proofs import Step, closes_focus
from isabelle_psl.engine.prover import Answer
from isabelle_psl.engine.steps import Focus

IS_ASTRAY: ContextVar[bool] = ContextVar("below several guesses of Best", default=False)
"""There is always another trivial case to close down there, which brings the goal no nearer."""


@dataclass(frozen=True)
class DeadEnd:
    node: Node
    what: Step | str
    """A step, or a word of PSL that has none."""
    answer: Answer[object]


class Furthest:
    """By the subgoals closed on the way, and then by the steps. A step says more than a word."""

    def __init__(self) -> None:
        self.dead_end: DeadEnd | None = None
        self._record = (-1, 0, False)
        self._closed: list[int] = []
        self._latest: Node | None = None

    def note(self, node: Node, what: Step | str, answer: Answer[object]) -> None:
        if IS_ASTRAY.get():
            return
        if node is not self._latest:
            self._latest, self._closed = node, list(_closed_by_each_step(node))
        reach = sum(self._closed), len(self._closed), answer.ran_out or not isinstance(what, str)
        if reach > self._record:
            self.dead_end, self._record = DeadEnd(node, what, answer), reach


def _closed_by_each_step(node: Node) -> Iterator[int]:
    while node.origin:
        before, step = node.origin
        if not (isinstance(step, Focus) or closes_focus(step) or before.key == node.key):
            yield max(0, len(before.shape.subgoals) - len(node.shape.subgoals))
        node = before
