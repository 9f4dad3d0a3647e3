"""Conjectures with a new premise: a subterm becomes a variable that keeps one of its properties.

`take (length xs) (rev xs @ ys) = rev xs` is false for any list in place of `rev xs`, but true for
one of the same length. The property is a second conjecture.
"""

from collections.abc import Iterator, Sequence
from itertools import islice

from isabelle_psl.engine.lemmas.clauses import Clause, Suggestion, numbering
from isabelle_psl.engine.lemmas.generalising import Generaliser, repeated
from isabelle_psl.engine.lemmas.rewrites import Rewrites
from isabelle_psl.engine.lemmas.signature import Signature
from isabelle_psl.engine.lemmas.terms import BOOL, Term, equation, replaced, subterms
from isabelle_psl.engine.lemmas.testing import Tester

_MOST_VARIABLES = 5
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
        self._found: dict[tuple[Clause, Term], Suggestion | None] = {}

    def suggest(self, goal: Clause) -> Iterator[Suggestion | None]:
        """None stands for a subterm that gave nothing, so that the caller can pause."""
        generaliser = self._generaliser
        forms = (generaliser.widest(generaliser.lean(form)) for form in generaliser.forms(goal))
        for form in sorted(dict.fromkeys(forms), key=lambda form: form.weight)[:2]:
            calls = (t for t in repeated(form) if not self._signature.is_constructed(t))
            for term in islice(calls, _MOST_SUBTERMS):
                if (form, term) not in self._found:
                    self._found[form, term] = self._abstracted(form, term)
                yield self._found[form, term]

    def _abstracted(self, clause: Clause, term: Term) -> Suggestion | None:
        tester, generaliser = self._tester, self._generaliser
        new = clause.fresh(term)
        general = clause.replacing({term: new})
        names = numbering(*general.terms, term)
        clause, general = clause.replacing(names), general.replacing(names)
        term, new = replaced(term, names), names[new]
        failing = [i for i, value in enumerate(tester.small.outcomes(general)) if value is False]
        if not failing or len(names) > _MOST_VARIABLES:
            return None
        for condition in islice(self._excluding(general, new, failing), _MOST_PROPERTIES):
            if term in subterms(condition):
                continue
            kept = Clause(clause.premises, replaced(condition, {new: term}))
            lemma = Clause((*general.premises, condition), general.conclusion)
            if tester.believes(kept) and tester.believes(lemma):
                parts = (generaliser.widest(generaliser.lean(c)) for c in (lemma, kept))
                return Suggestion(tuple(part for part in parts if not part.is_trivial), doubt=-2)
        return None

    def _excluding(self, clause: Clause, subject: Term, rows: Sequence[int]) -> Iterator[Term]:
        """Formulas about `subject` that are false in all these rows, the smallest first."""
        bank = self._rewrites.bank(clause.variables)
        types = [type for type in self._signature.datatypes if type != BOOL]
        for weight in (1, 2):
            for formula, column in bank.level(BOOL, weight):
                if not any(column[i] for i in rows) and subject in subterms(formula):
                    yield formula
            for type in types:
                # `rev ys = xs` would only name the subterm again.
                plain = bank.level(type, 0) if type != subject.type else []
                simple = [*plain, *bank.level(type, 1)]
                for left, values in bank.level(type, weight):
                    if self._signature.is_constructed(left) or subject not in subterms(left):
                        continue
                    for right, others in simple:
                        if all(values[i] != others[i] for i in rows):
                            yield equation(left, right)
