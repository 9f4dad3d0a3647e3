"""What an extension may ask of a proof assistant in order to compare goals."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from isabelle_psl.engine.prover import State


@dataclass(frozen=True, slots=True)
class Portrait:
    """Of a statement, or of the first subgoal of a state."""

    features: frozenset[str]
    """Such as `c:rev` for a constant and `v:xs` for a variable."""
    variables: tuple[tuple[str, str], ...] = ()
    """Each with its type, in the order of their first occurrence."""

    @property
    def constants(self) -> set[str]:
        return {feature[2:] for feature in self.features if feature.startswith("c:")}


class Portraits(Protocol):
    """A prover that cannot answer gives None, or nothing."""

    async def of_states(self, states: Sequence[State]) -> Sequence[Portrait | None]: ...

    async def of_theorems(
        self, state: State, theory: str, names: Sequence[str]
    ) -> Sequence[Portrait | None]:
        """None for a theorem that `state` does not have."""

    async def defined(self, state: State, names: Sequence[str]) -> Sequence[str]:
        """Those that name a fact here."""
