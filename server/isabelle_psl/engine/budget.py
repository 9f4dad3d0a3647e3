"""Time for questions to the prover."""

from dataclasses import dataclass

# Below this a step would only measure the prover's overhead.
_LEAST_SECONDS = 0.005


@dataclass(frozen=True)
class Limits:
    step: float = 5.0
    hammer: float = 10.0
    depth: int = 100
    stretch: float = 1.0
    """Multiplies the seconds that a strategy itself names."""


@dataclass
class Budget:
    """Seconds of work. What an inner budget spends, those around it spend too."""

    seconds: float
    outer: "Budget | None" = None

    @property
    def left(self) -> float:
        left = min(self.seconds, self.outer.left) if self.outer else self.seconds
        return left if left >= _LEAST_SECONDS else 0.0

    def spend(self, seconds: float) -> None:
        self.seconds -= seconds
        if self.outer:
            self.outer.spend(seconds)

    # A budget that shares its time with others overrides the rest.

    async def turn(self, seconds: float) -> None:
        """Waits until a question that may take this long is due."""
        if self.outer:
            await self.outer.turn(seconds)

    def note_ran_out(self) -> None:
        """A question has run out of time, and could be given more."""
        if self.outer:
            self.outer.note_ran_out()

    def note_progress(self, worth: int = 1) -> None:
        """Work that goes on for long has reached something on its way."""
        if self.outer:
            self.outer.note_progress(worth)


class Unrepeatable(Budget):
    """For work that is not worth doing again because a part of it ran out."""

    def note_ran_out(self) -> None:
        pass
