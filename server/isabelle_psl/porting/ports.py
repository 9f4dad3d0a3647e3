"""The edits of one kind in one text."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from isabelle_psl.theory import Edit
from isabelle_psl.theory.rewritings import Rewriting


@dataclass(frozen=True)
class Port:
    rewriting: Rewriting
    edits: tuple[Edit, ...]
    news: str = ""
    """The entry of NEWS that it follows."""


def merged(ports: Iterable[Port]) -> Iterator[Port]:
    """One for each kind that has edits."""
    kinds: dict[Rewriting, Port] = {}
    for port in ports:
        known = kinds.get(port.rewriting, port)
        kinds[port.rewriting] = replace(known, edits=tuple(dict.fromkeys(known.edits + port.edits)))
    return (port for port in kinds.values() if port.edits)
