"""Which of the prover's candidate facts are likeliest to help."""

from collections.abc import Iterable

from isabelle_psl.engine.outline import Fact, Origin

_NEARNESS = {Origin.PROOF: 2.5, Origin.THEORY: 1.8, Origin.IMPORT: 1.2, Origin.LIBRARY: 1.0}
_FIT = {"intro": 1.0, "rewrites": 0.8, "dest": 0.5, "reversed": 0.3}


def _score(fact: Fact) -> float:
    overlap = fact.shared / (fact.shared + 1.5 * fact.foreign + 0.01)
    fit = 1 + max((_FIT.get(role, 0) for role in fact.roles), default=0)
    return overlap * (fact.shared + 0.3) * fit * _NEARNESS[fact.origin]


def by_relevance(facts: Iterable[Fact]) -> list[Fact]:
    return sorted(facts, key=_score, reverse=True)


def is_rewrite_rule(fact: Fact) -> bool:
    """The simplifier does not have it, and it would not obviously loop."""
    return not fact.roles & {"simp", "elim", "permutes"}
