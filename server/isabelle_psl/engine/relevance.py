"""Which of the prover's candidate facts are likeliest to help."""

from collections.abc import Iterable

from isabelle_psl.engine.outline import Fact, Origin

_NEARNESS = {Origin.PROOF: 3.0, Origin.THEORY: 2.0, Origin.IMPORT: 1.3, Origin.LIBRARY: 1.0}
_LEAST_GRIP = 0.15


def _score(fact: Fact) -> float:
    overlap = fact.shared / (fact.shared + 1.5 * fact.foreign + 0.01)
    return (overlap * fact.shared + (0.3 + overlap) * fact.grip) * _NEARNESS[fact.origin]


def by_relevance(facts: Iterable[Fact]) -> list[Fact]:
    return sorted(facts, key=_score, reverse=True)


def is_rewrite_rule(fact: Fact) -> bool:
    """The simplifier does not have it, and can use it without looping or guessing."""
    return not fact.roles & {"simp", "elim", "loops", "guesses"} and not _is_vague(fact)


def is_classical_rule(fact: Fact) -> bool:
    """It matches the conclusion or a premise, and would not send the search everywhere."""
    wild = "guesses" in fact.roles and fact.origin == Origin.LIBRARY and fact.grip < 2 * _LEAST_GRIP
    return bool(fact.roles & {"intro", "dest"}) and not wild and not _is_vague(fact)


def _is_vague(fact: Fact) -> bool:
    """A law of the library that matches only by a common symbol, such as an order."""
    return fact.origin == Origin.LIBRARY and fact.grip < _LEAST_GRIP
