"""All the sources of conjectures for a stuck goal, each asked once."""

from collections.abc import Callable, Iterator
from enum import Enum
from functools import partial

from isabelle_psl.engine.lemmas.clauses import Clause, Suggestion
from isabelle_psl.engine.lemmas.conditions import Conditions
from isabelle_psl.engine.lemmas.generalising import Generaliser
from isabelle_psl.engine.lemmas.lab import Lab
from isabelle_psl.engine.lemmas.ordering import Ordering
from isabelle_psl.engine.lemmas.rewrites import Rewrites
from isabelle_psl.engine.lemmas.signature import Signature
from isabelle_psl.engine.lemmas.testing import Tester


class Source(Enum):
    GENERALISATIONS = "generalisations"
    REWRITES = "rewrites"
    LARGE_REWRITES = "large rewrites"
    CONDITIONS = "conditions"


class Adviser:
    def __init__(self, signature: Signature) -> None:
        self.signature = signature
        self.ordering = Ordering(signature)
        self.tester = Tester(signature)
        generaliser = Generaliser(self.ordering, self.tester)
        rewrites = Rewrites(signature, self.ordering, self.tester)
        conditions = Conditions(signature, self.tester, generaliser, rewrites)
        self._sources: dict[Source, Callable[[Clause], Iterator[Suggestion | None]]] = {
            Source.GENERALISATIONS: generaliser.suggest,
            Source.REWRITES: partial(rewrites.suggest, heaviest=2),
            Source.LARGE_REWRITES: partial(rewrites.suggest, heaviest=3),
            Source.CONDITIONS: conditions.suggest,
        }
        self._given: dict[Clause, dict[Source, list[Suggestion]]] = {}

    async def consult(self, lab: Lab, source: Source, goal: Clause) -> list[Suggestion]:
        given = self._given.setdefault(goal, {})
        if source not in given:
            given[source] = list(dict.fromkeys(await lab.collect(self._sources[source](goal))))
        return given[source]

    def has_consulted(self, source: Source, goal: Clause) -> bool:
        return source in self._given.get(goal, ())

    def known(self, goal: Clause) -> list[Suggestion]:
        return list(dict.fromkeys(i for items in self._given.get(goal, {}).values() for i in items))
