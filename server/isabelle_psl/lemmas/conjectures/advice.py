"""All the sources of conjectures for a stuck goal, each asked once."""

from collections.abc import Callable, Iterator
from enum import Enum
from functools import partial

from isabelle_psl.lemmas.conjectures.conditions import Conditions
from isabelle_psl.lemmas.conjectures.generalising import Generaliser
from isabelle_psl.lemmas.conjectures.rewrites import Rewrites
from isabelle_psl.lemmas.metering import MeteredProver
from isabelle_psl.lemmas.terms.clauses import Clause, Suggestion
from isabelle_psl.lemmas.terms.ordering import Ordering
from isabelle_psl.lemmas.terms.signature import Signature
from isabelle_psl.lemmas.testing.tester import Tester


class ConjectureSource(Enum):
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
        self._sources: dict[ConjectureSource, Callable[[Clause], Iterator[Suggestion | None]]] = {
            ConjectureSource.GENERALISATIONS: generaliser.suggest,
            ConjectureSource.REWRITES: partial(rewrites.suggest, heaviest=2),
            ConjectureSource.LARGE_REWRITES: partial(rewrites.suggest, heaviest=3),
            ConjectureSource.CONDITIONS: conditions.suggest,
        }
        self._given: dict[Clause, dict[ConjectureSource, list[Suggestion]]] = {}

    async def consult(
        self, prover: MeteredProver, source: ConjectureSource, goal: Clause
    ) -> list[Suggestion]:
        given = self._given.setdefault(goal, {})
        if source not in given:
            given[source] = list(dict.fromkeys(await prover.collect(self._sources[source](goal))))
        return given[source]

    def has_consulted(self, source: ConjectureSource, goal: Clause) -> bool:
        return source in self._given.get(goal, ())

    def known(self, goal: Clause) -> list[Suggestion]:
        return list(dict.fromkeys(i for items in self._given.get(goal, {}).values() for i in items))
