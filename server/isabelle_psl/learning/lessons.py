"""Earlier goals with their steps, and which of them are most like a new one.

They are compared by the features of isabelle/agent/portraits.ML. A rare one counts for more.
"""

import heapq
import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from isabelle_psl.engine.portraits import Portrait
from isabelle_psl.engine.steps import Apply

# A lesson just above the goal counts for this much more, and half of that so many lessons earlier.
_RECENCY_BONUS = 0.5
_RECENCY_HALF = 20
_OF_AN_IMPORT = 0.85
_OF_A_HINT = 2.0
# Bounds the work for one feature in one theory.
_MOST_HOLDERS = 1000


@dataclass(frozen=True, slots=True)
class Lesson:
    goal: Portrait
    steps: tuple[Apply, ...]
    facts: tuple[str, ...]
    claims: tuple[str, ...] = ()


class Lessons:
    """Those of one theory, in its order."""

    def __init__(self) -> None:
        self.items: list[Lesson] = []
        self._holders: dict[str, list[int]] = defaultdict(list)

    def add(self, lesson: Lesson) -> None:
        for feature in lesson.goal.features:
            self._holders[feature].append(len(self.items))
        self.items.append(lesson)

    def holders(self, feature: str, count: int) -> Sequence[int]:
        """Among the first `count`."""
        numbers = self._holders.get(feature, [])
        return numbers[: bisect_left(numbers, count)]


@dataclass(frozen=True)
class Experience:
    """All that stands before one goal. Later lessons do not even sway the weight of a feature."""

    theories: tuple[tuple[Lessons, int], ...] = ()
    """Each with the number of its lessons that count. The goal's own theory is the first."""
    hints: tuple[Lesson, ...] = ()
    """What a proof of this very goal did before it broke. Their portraits are empty."""
    above: str = ""
    """The text of the goal's theory before it, in escapes."""

    def __len__(self) -> int:
        return sum(count for _, count in self.theories)

    def __bool__(self) -> bool:
        return bool(self.hints or len(self))

    def similar(self, goal: Portrait, most: int) -> list[tuple[float, Lesson]]:
        """The best first, each with a likeness of about 1 for the same goal."""
        total, whole = len(self), 0.0
        shared: list[dict[int, float]] = [defaultdict(float) for _ in self.theories]
        for feature in sorted(goal.features):
            holders = [lessons.holders(feature, count) for lessons, count in self.theories]
            rarity = math.log(1 + total / (1 + sum(map(len, holders))))
            whole += rarity
            for weights, numbers in zip(shared, holders, strict=True):
                for number in numbers[-_MOST_HOLDERS:]:
                    weights[number] += rarity
        scored = []
        for place, ((lessons, count), weights) in enumerate(
            zip(self.theories, shared, strict=True)
        ):
            for number, weight in weights.items():
                lesson = lessons.items[number]
                excess = max(1.0, len(lesson.goal.features) / len(goal.features))
                nearness = 1 + _RECENCY_BONUS / (1 + (count - number) / _RECENCY_HALF)
                likeness = weight / whole / math.sqrt(excess)
                scored.append((likeness * (_OF_AN_IMPORT if place else nearness), lesson))
        scored += ((_OF_A_HINT, replace(hint, goal=goal)) for hint in self.hints)
        return heapq.nlargest(most, scored, key=lambda pair: pair[0])
