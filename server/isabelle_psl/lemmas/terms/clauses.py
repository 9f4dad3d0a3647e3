"""Goals and conjectures: a conclusion under premises, for all values of its variables."""

from collections.abc import Mapping
from typing import NamedTuple

from isabelle_psl.engine.term_queries import Subgoal
from isabelle_psl.engine.terms import Term, subterms
from isabelle_psl.lemmas.terms.logic import replaced, sides, variable, variables


class Clause(NamedTuple):
    premises: tuple[Term, ...]
    conclusion: Term

    @classmethod
    def of(cls, subgoal: Subgoal) -> "Clause":
        return cls(subgoal.premises, subgoal.conclusion)

    @property
    def terms(self) -> tuple[Term, ...]:
        return (self.conclusion, *self.premises)

    @property
    def variables(self) -> list[Term]:
        return variables(*self.terms)

    @property
    def weight(self) -> int:
        return sum(term.weight for term in self.terms) - bool(sides(self.conclusion))

    @property
    def is_trivial(self) -> bool:
        pair = sides(self.conclusion)
        return self.conclusion in self.premises or (pair is not None and pair[0] is pair[1])

    def replacing(self, changes: Mapping[Term, Term]) -> "Clause":
        premises = dict.fromkeys(replaced(premise, changes) for premise in self.premises)
        return Clause(tuple(premises), replaced(self.conclusion, changes))

    def without(self, premise: Term) -> "Clause":
        return Clause(tuple(p for p in self.premises if p is not premise), self.conclusion)

    def solved(self) -> "Clause":
        """Without premises that only give a name to a term."""
        for premise in self.premises:
            if pair := sides(premise):
                for name, value in (pair, pair[::-1]):
                    if name.is_variable and name not in subterms(value):
                        return self.without(premise).replacing({name: value}).solved()
        return self

    def fresh(self, like: Term) -> Term:
        used = {term.head.name for term in self.variables}
        name = next(name for i in range(len(used) + 1) if (name := f"v{i}") not in used)
        return variable(name, like.type)

    def numbered(self) -> "Clause":
        """The same for all clauses that differ only in the names of their variables."""
        return self.replacing(numbering(*self.terms))

    def __repr__(self) -> str:
        return " ==> ".join(map(repr, (*self.premises, self.conclusion)))


def numbering(*terms: Term) -> dict[Term, Term]:
    """Counts within each type, so that similar terms share their variables and test values."""
    changes: dict[Term, Term] = {}
    for old in variables(*terms):
        count = sum(other.type == old.type for other in changes)
        changes[old] = variable(f"v{count}", old.type)
    return changes


class Suggestion(NamedTuple):
    """Conjectures that should help with a stuck goal."""

    lemmas: tuple[Clause, ...]
    closes: bool = True
    """The goal follows from them. If not, they only rewrite it."""
    doubt: float = 0.0
    """How much later than their size alone would say they are to be tried."""
