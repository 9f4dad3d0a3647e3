"""A clause as the text of an Isar statement."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from isabelle_psl.engine.printing import proposition_text
from isabelle_psl.engine.proofs import Proposition
from isabelle_psl.engine.prover import State
from isabelle_psl.engine.steps import quoted
from isabelle_psl.engine.term_queries import Subgoal
from isabelle_psl.lemmas.metering import MeteredProver
from isabelle_psl.lemmas.terms.clauses import Clause
from isabelle_psl.lemmas.terms.naming import readable


@dataclass(frozen=True)
class Statement:
    clause: Clause
    """With the variables that the text has."""
    text: str
    types: Mapping[str, str]
    """Of the variables that it holds for all values of."""

    def proposition(self, typed: Collection[str] | None = None) -> Proposition:
        """Gives the types of the `typed` variables, or of all."""
        fixes = (
            (name, _type_text(type) if typed is None or name in typed else None)
            for name, type in self.types.items()
        )
        return Proposition(quoted(self.text), tuple(fixes), tuple(self.types.values()))

    def isar(self, typed: Collection[str] | None = None) -> str:
        return proposition_text(self.proposition(typed))

    def closed(self, typed: bool) -> str:
        """As one proposition, with its variables bound."""
        binders = (f"({name} :: {type})" if typed else name for name, type in self.types.items())
        return f"\\<And>{' '.join(binders)}. {self.text}" if self.types else self.text


def _type_text(type: str) -> str:
    return type if type.lstrip("'").isalnum() else quoted(type)


async def of_conjecture(
    prover: MeteredProver, state: State, clause: Clause, taken: Collection[str]
) -> Statement | None:
    named = clause.replacing(readable(clause.variables, taken))
    if not (wording := await prover.wording(state, (*named.premises, named.conclusion))):
        return None
    names = (term.head.name for term in named.variables)
    return Statement(named, wording.text, {name: wording.types[name] for name in names})


async def of_subgoal(
    prover: MeteredProver, state: State, subgoal: Subgoal, clause: Clause
) -> Statement:
    types: dict[str, str] = {}
    for parameter in subgoal.parameters:
        if wording := await prover.wording(state, [parameter]):
            types.update(wording.types)
    return Statement(clause, subgoal.text, types)
