"""A result of a strategy: a state, and the steps that led to it."""

from dataclasses import dataclass
from enum import Enum

from isabelle_psl.engine.memo import Node
from isabelle_psl.engine.proofs import Step, closes_focus
from isabelle_psl.engine.steps import Focus


@dataclass(frozen=True)
class Trail:
    node: Node
    step: Step | None = None
    previous: "Trail | None" = None
    depths: tuple[int, ...] = (0,)
    """The depth on entering each open `subgoal`, and last the depth now."""

    @property
    def depth(self) -> int:
        """The steps that closed nothing. Only these can go on for ever."""
        return self.depths[-1]

    def then(self, step: Step, node: Node) -> "Trail":
        *outer, depth = self.depths
        if isinstance(step, Focus):
            depths = (*outer, depth, depth + 1)
        elif closes_focus(step):
            depths = (*outer,) or self.depths
        else:
            closed_one = len(node.shape.subgoals) < len(self.node.shape.subgoals)
            depths = (*outer, depth + (not closed_one))
        return Trail(node, step, self, depths)

    def moves(self) -> list[tuple[Node, Step, Node]]:
        """Each step with the states before and after it."""
        moves = []
        trail = self
        while trail.previous and trail.step:
            moves.append((trail.previous.node, trail.step, trail.node))
            trail = trail.previous
        return moves[::-1]


class Undecided(Enum):
    """Stands in a sequence for what a branch would have given beyond this round's depth."""

    MARK = "undecided"


UNDECIDED = Undecided.MARK
Item = Trail | Undecided
