"""Which of the prover's candidate facts are likeliest to help."""

from collections.abc import Iterable, Sequence
from itertools import zip_longest
from math import log1p, sqrt

from isabelle_psl.engine.survey import Fact, Origin, Unfoldings

# The weights are the main ones, rounded, of a logistic regression on whether an author's proof
# names the fact, over 1,493 goals of AFP 2021-1. Of the named facts, 83 % were candidates at all.
_NEARNESS = {Origin.PROOF: 3.55, Origin.THEORY: 3.0, Origin.IMPORT: 0.85, Origin.LIBRARY: 0.0}
_AGEING = {Origin.PROOF: 0.45, Origin.THEORY: 0.3}
_ROLES = {
    "rewrites": 0.7,
    "intro": 0.7,
    "dest": 0.35,
    "reversed": 0.15,
    "simp": -0.2,
    "loops": -0.55,
}
_LEAST_GRIP = 0.15
# In a short run, translating more would take longer than the prover has.
_FACTS_FOR_A_SECOND = 125


def _score(fact: Fact) -> float:
    overlap = fact.shared / (fact.shared + 1.5 * fact.foreign + 0.01)
    grip, use = log1p(fact.grip), log1p(8 * fact.use)
    score = 1.55 * overlap + 0.25 * log1p(fact.shared)
    score += 1.25 * grip + 0.65 * use + 0.25 * bool(use)
    score += _NEARNESS[fact.origin] - _AGEING.get(fact.origin, 0) * log1p(max(0, fact.age))
    score += sum(weight for role, weight in _ROLES.items() if role in fact.roles)
    if fact.origin == Origin.LIBRARY:
        score += 1.7 * grip + 0.55 * use + 1.3 * bool(use)
    if fact.name.endswith("_def"):
        score += 0.55 + 1.45 * ("rewrites" in fact.roles)
    # What a package has derived, such as `f.simps`, is seldom missing.
    return score - 0.7 * ("." in fact.name and not fact.is_quoted)


def by_relevance(facts: Iterable[Fact]) -> list[Fact]:
    return sorted(facts, key=_score, reverse=True)


def is_rewrite_rule(fact: Fact) -> bool:
    """The simplifier does not have it, and can use it without looping or guessing."""
    return not fact.roles & {"simp", "elim", "loops", "guesses"} and not _is_vague(fact)


def is_classical_rule(fact: Fact) -> bool:
    """It matches the conclusion or a premise, and would not send the search everywhere."""
    wild = "guesses" in fact.roles and fact.origin == Origin.LIBRARY and fact.grip < 2 * _LEAST_GRIP
    return bool(fact.roles & {"intro", "dest"}) and not wild and not _is_vague(fact)


def is_worth_chaining(fact: Fact) -> bool:
    """It tells a method something new."""
    return "elim" not in fact.roles and ("simp" not in fact.roles or fact.origin < Origin.LIBRARY)


def _is_vague(fact: Fact) -> bool:
    """A law of the library that matches only by a common symbol, such as an order."""
    return fact.origin == Origin.LIBRARY and fact.grip < _LEAST_GRIP and not fact.use


def for_provers(
    facts: Iterable[Fact], precedents: Sequence[str], unfoldings: Unfoldings, seconds: float
) -> list[str]:
    """All that an external prover is to be given, the best first."""
    ranked = [fact.name for fact in facts]
    # Two of our own choice for each that the library suggests.
    turns = zip_longest(ranked[16::2], ranked[17::2], precedents, fillvalue="")
    later = (name for turn in turns for name in turn if name)
    names = dict.fromkeys([*ranked[:16], *unfoldings.deep_definitions, *later])
    return list(names)[
        : round(_FACTS_FOR_A_SECOND * sqrt(seconds)) + len(unfoldings.deep_definitions)
    ]
