"""The strategy names in force at some place."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from isabelle_psl.language.strategy import Named


@dataclass(frozen=True, eq=False)
class Definition:
    name: str
    strategy: Named | None
    """None if the definition has an error."""
    text: str
    """The whole `strategy` command."""
    origin: Path
    start: int
    name_start: int
    nesting: int

    @property
    def end(self) -> int:
        return self.start + len(self.text)

    @property
    def name_end(self) -> int:
        return self.name_start + len(self.name)


class Environment(Mapping[str, Definition]):
    """Immutable. Of two definitions of a name, the later one counts.

    `spell` puts the text of a `User` method into the form that the prover reads.
    """

    def __init__(
        self, definitions: Iterable[Definition] = (), spell: Callable[[str], str] = str
    ) -> None:
        self.spell = spell
        self._definitions = {definition.name: definition for definition in definitions}

    def extended(self, definitions: Iterable[Definition]) -> "Environment":
        return Environment([*self._definitions.values(), *definitions], self.spell)

    def __getitem__(self, name: str) -> Definition:
        return self._definitions[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._definitions)

    def __len__(self) -> int:
        return len(self._definitions)
