"""Short ways to write proof trees."""

from isabelle_psl.engine.proofs import Block, Claim, Proposition
from isabelle_psl.engine.steps import DONE, Apply, Method

THESIS = Proposition("?thesis")


def steps(*methods):
    return tuple(Apply(Method.parse(method)) for method in methods)


def by(*methods):
    return Block(steps(*methods), DONE)


def lemma(label, *methods, fixes=()):
    return Claim("have", Proposition('"P"', fixes), by(*methods), label, standalone=True)
