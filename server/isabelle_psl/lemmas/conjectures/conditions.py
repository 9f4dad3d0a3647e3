"""Conjectures with a new premise: a subterm becomes a variable that keeps one of its properties.

`take (length xs) (rev xs @ ys) = rev xs` is false for any list in place of `rev xs`, but true for
one of the same length. The property is a second conjecture.
"""

from collections.abc import Iterator, Sequence
from itertools import islice

from isabelle_psl.engine.terms import Term, Type, subterms
from isabelle_psl.lemmas.conjectures.generalising import Generaliser, repeated
from isabelle_psl.lemmas.conjectures.pausing import Pausing
from isabelle_psl.lemmas.conjectures.rewrites import Rewrites
from isabelle_psl.lemmas.terms.clauses import Clause, Suggestion, numbering
from isabelle_psl.lemmas.terms.logic import BOOL, equation, replaced
from isabelle_psl.lemmas.terms.signature import Signature
from isabelle_psl.lemmas.testing.tester import Tester

Abstraction = tuple[Clause, Clause]
"""A more general clause with a new premise, and that the subterm satisfies this premise."""

_MOST_FORMS = 3
_MOST_STEPS = 2
_MOST_VARIABLES = 6
_MOST_SUBTERMS = 4
_MOST_PROPERTIES = 150


class Conditions:
    def __init__(
        self, signature: Signature, tester: Tester, generaliser: Generaliser, rewrites: Rewrites
    ) -> None:
        self._signature = signature
        self._tester = tester
        self._generaliser = generaliser
        self._rewrites = rewrites
        self._steps: dict[Clause, Abstraction | None] = {}

    def suggest(self, goal: Clause) -> Iterator[Suggestion | None]:
        forms: dict[Clause, None] = {}
        for form in self._generaliser.forms(goal):
            forms[(yield from self._general(form))] = None
        for form in sorted(forms, key=lambda form: form.weight)[:_MOST_FORMS]:
            properties: list[Clause] = []
            while len(properties) < _MOST_STEPS and (step := (yield from self._step(form))):
                form = step[0]
                properties.append(step[1])
            if properties:
                lemmas = (c for c in dict.fromkeys((form, *properties)) if not c.is_trivial)
                yield Suggestion(tuple(lemmas), doubt=-2)

    def _general(self, clause: Clause) -> Pausing[Clause]:
        return self._generaliser.widest(self._generaliser.lean(clause))

    def _step(self, clause: Clause) -> Pausing[Abstraction | None]:
        if clause not in self._steps:
            step = None
            calls = (t for t in repeated(clause) if not self._signature.is_constructed(t))
            for term in islice(calls, _MOST_SUBTERMS):
                step = step or (yield from self._abstracted(clause, term))
            self._steps[clause] = step
        return self._steps[clause]

    def _abstracted(self, clause: Clause, term: Term) -> Pausing[Abstraction | None]:
        tester = self._tester
        new = clause.fresh(term)
        general = clause.replacing({term: new})
        names = numbering(*general.terms, term)
        clause, general = clause.replacing(names), general.replacing(names)
        term, new = replaced(term, names), names[new]
        failing = [i for i, value in enumerate(tester.small.outcomes(general)) if value is False]
        if not failing or len(names) > _MOST_VARIABLES:
            return None
        for condition in (yield from self._excluding(general, new, failing)):
            yield None
            if term in subterms(condition):
                continue
            kept = Clause(clause.premises, replaced(condition, {new: term}))
            lemma = Clause((*general.premises, condition), general.conclusion)
            if tester.believes(kept) and tester.believes(lemma):
                return (yield from self._general(lemma)), (yield from self._general(kept))
        return None

    def _excluding(self, clause: Clause, subject: Term, rows: Sequence[int]) -> Pausing[list[Term]]:
        """Formulas about `subject` that are false in all these rows, the smallest first."""
        bank = self._rewrites.bank(clause.variables)
        # A property says less than the value: it is a truth, a number or something as plain.
        plain = [t for t in self._signature.datatypes if t != BOOL and self._is_plain(t)]
        found = []
        for weight in (1, 2):
            for formula, column in (yield from bank.level(BOOL, weight)):
                if not any(column[i] for i in rows) and subject in subterms(formula):
                    found.append(formula)
            for type in plain:
                names = (yield from bank.level(type, 0)) if type != subject.type else []
                simple = [*names, *(yield from bank.level(type, 1))]
                for left, values in (yield from bank.level(type, weight)):
                    if not self._signature.is_constructed(left) and subject in subterms(left):
                        found += [
                            equation(left, right)
                            for right, others in simple
                            if all(values[i] != others[i] for i in rows)
                        ]
        return found[:_MOST_PROPERTIES]

    def _is_plain(self, type: Type) -> bool:
        constructors = self._signature.datatypes[type].constructors
        return all(len(constructor.type.uncurried()[0]) <= 1 for constructor in constructors)
