"""Which goal comes next in a batch, and how much of a budget it gets."""

import heapq
import itertools
import math
from collections import deque
from collections.abc import Container, Hashable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from isabelle_psl.proving.goal import Share

T = TypeVar("T")

_FIRST_SECONDS = 2.0
_LEAST_SECONDS = 0.25
# Each attempt starts from nothing, so all the earlier ones together should cost little.
_GROWTH = 5
_LEAST_GROWTH = 1.5
# About here the default strategy has been through its timed stages.
_STRETCH_FROM_SECONDS = 50


@dataclass(frozen=True)
class RunBudget:
    """Seconds on the clock, for a whole run."""

    seconds: float
    longest_attempt: float = math.inf

    def share(self, tried: float, elapsed: float, goals: int, width: int) -> Share | None:
        """For one of `goals` open goals, which has had `tried` seconds. None if it gets no more."""
        left = self.seconds - elapsed
        even = left * width / max(1, goals)
        # When the even share would be no longer than the last try, some goals get a real one.
        seconds = min(
            max(_FIRST_SECONDS, _GROWTH * tried),
            max(even, 2 * tried, _LEAST_SECONDS),
            left,
            self.longest_attempt,
        )
        if seconds <= tried or seconds < min(_LEAST_GROWTH * tried, self.longest_attempt):
            return None
        # Half of the extra time goes to longer steps, and half to more of them.
        return Share(seconds, math.sqrt(max(1, seconds / _STRETCH_FROM_SECONDS)))


class Agenda(Generic[T]):
    """All new work in its order; then the rest, first what has had the least time."""

    def __init__(self) -> None:
        self._new: dict[Hashable, deque[T]] = {}
        self._again: list[tuple[float, int, T]] = []
        self._arrivals = itertools.count()

    def __bool__(self) -> bool:
        return bool(self._new or self._again)

    def add(self, group: Hashable, work: T) -> None:
        self._new.setdefault(group, deque()).append(work)

    def add_again(self, tried: float, work: T) -> None:
        heapq.heappush(self._again, (tried, next(self._arrivals), work))

    def take(self, busy: Container[Any] = ()) -> T:
        """New work of a `busy` group is passed over if another group has some."""
        if not self._new:
            return heapq.heappop(self._again)[2]
        group = next((group for group in self._new if group not in busy), next(iter(self._new)))
        work = self._new[group].popleft()
        if not self._new[group]:
            del self._new[group]
        return work
