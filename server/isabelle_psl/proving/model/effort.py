"""How long a goal is searched for, how often, and before what."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import IntEnum

from isabelle_psl.result import Outcome, Result
from isabelle_psl.store import Record, Tried

_FIRST_SECONDS = 2.0
_LEAST_SECONDS = 0.25
# Each attempt starts from nothing, so all the earlier ones together should cost little.
_GROWTH = 5
_LEAST_GROWTH = 1.5
# From here on, a longer search also gets longer steps.
_STRETCH_FROM_SECONDS = 50


class Rank(IntEnum):
    URGENT = 0
    """Asked for, or just typed: never waits."""
    NORMAL = 1
    RECHECK = 2
    CHEAP = 3
    DEAR = 4

    @property
    def is_background(self) -> bool:
        """Starts only when nothing of a higher rank runs or waits."""
        return self >= Rank.CHEAP


@dataclass(frozen=True)
class Share:
    """The time of one search."""

    seconds: float
    stretch: float = 1.0
    """Multiplies the limit of a step, and the limits that the strategy names."""
    sequel: str = ""
    """How the search can go on, if that is not by a longer `timeout`."""
    is_thorough: bool = True
    """If it runs out, that is worth an explanation."""
    spare: float = field(default=math.inf, compare=False)
    """What a budget has left for this goal afterwards."""


class Effort:
    """No search at all: only earlier scripts are checked again. Subclasses do more.

    `tried` is the length of the last search, and 0 before the first.
    """

    first_rank = Rank.RECHECK
    keeps_failures = False

    def rank(self, tried: float) -> Rank:
        return self.first_rank

    def share(self, tried: float, timeout: float) -> Share | None:
        """Asked when the turn has come. `timeout` is the setting."""
        return None

    def goes_on(self, result: Result) -> bool:
        return False

    def builds_on(self, earlier: Tried[Record], timeout: float) -> bool:
        """Whether the failure of another run stands for a search of this one."""
        return False


class Once(Effort):
    def __init__(self, rank: Rank = Rank.NORMAL) -> None:
        self.first_rank = rank

    def share(self, tried: float, timeout: float) -> Share | None:
        return Share(timeout)


class Resuming(Once):
    """What a stopped run has tried for as long is not tried again."""

    keeps_failures = True

    def builds_on(self, earlier: Tried[Record], timeout: float) -> bool:
        return not earlier.run_finished and earlier.seconds >= timeout


class CheapThenDear(Effort):
    """In the background. Every goal gets a short search before any gets the whole."""

    def rank(self, tried: float) -> Rank:
        return Rank.DEAR if tried else Rank.CHEAP

    def share(self, tried: float, timeout: float) -> Share | None:
        if tried >= timeout:
            return None
        seconds = timeout if tried else min(_FIRST_SECONDS, timeout)
        return Share(seconds, is_thorough=seconds == timeout)

    def goes_on(self, result: Result) -> bool:
        return result.outcome in (Outcome.TIMEOUT, Outcome.PARTIAL)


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
        stretch = math.sqrt(max(1, seconds / _STRETCH_FROM_SECONDS))
        is_thorough = seconds > _FIRST_SECONDS or seconds == self.longest_attempt
        spare = max(0.0, min(left, even) - seconds)
        return Share(seconds, stretch, "another --budget goes on from there", is_thorough, spare)


class UnderBudget(Effort):
    """Ever longer searches, for as long as `share_after` has time to give."""

    first_rank = Rank.NORMAL
    keeps_failures = True

    def __init__(self, share_after: Callable[[float], Share | None]) -> None:
        self._share_after = share_after

    def share(self, tried: float, timeout: float) -> Share | None:
        return self._share_after(tried)

    def goes_on(self, result: Result) -> bool:
        return result.ran_out

    def builds_on(self, earlier: Tried[Record], timeout: float) -> bool:
        return earlier.result.ran_out or not earlier.run_finished
