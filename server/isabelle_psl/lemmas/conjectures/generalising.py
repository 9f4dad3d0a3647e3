"""Conjectures from a stuck goal: the most general forms of it that survive testing."""

from collections import Counter
from collections.abc import Collection, Iterator
from itertools import combinations, count, islice

from isabelle_psl.engine.terms import Kind, Term, subterms
from isabelle_psl.lemmas.conjectures.hypotheses import cancelled, fertilised, grounded
from isabelle_psl.lemmas.conjectures.pausing import Pausing
from isabelle_psl.lemmas.terms.clauses import Clause, Suggestion
from isabelle_psl.lemmas.terms.logic import BOOL, FALSE, equation, negation, sides
from isabelle_psl.lemmas.terms.ordering import Ordering
from isabelle_psl.lemmas.testing.tester import Tester

_HEAVIEST_GOAL = 60
_MOST_FORMS = 8
_MOST_PLACES = 6


class Generaliser:
    def __init__(self, ordering: Ordering, tester: Tester) -> None:
        self._ordering = ordering
        self._tester = tester
        self._widest: dict[Clause, Clause] = {}

    def suggest(self, goal: Clause) -> Iterator[Suggestion | None]:
        for form in self.forms(goal):
            if form.is_trivial:
                yield Suggestion(())
                return
            lean = self.lean(form)
            for start in dict.fromkeys((self.lean(self._shared(form)), lean)):
                lemma = yield from self.widest(start)
                if self._tester.believes(lemma):
                    # What could not be generalised is seldom easier than the goal it came from.
                    unchanged = len(lemma.variables) <= len(lean.variables) and (
                        lemma.weight >= lean.weight
                    )
                    yield Suggestion((lemma,), doubt=2.0 if unchanged else 0.0)

    def forms(self, goal: Clause) -> Iterator[Clause]:
        """Believable statements from which the goal follows by equational reasoning."""
        if goal.weight > _HEAVIEST_GOAL:
            return
        goal = goal.solved()
        plain = grounded(goal)
        if plain.premises and not self._tester.refutes(absurd := Clause(plain.premises, FALSE)):
            premises = self.lean(absurd).premises
            last = max(premises, key=lambda premise: premise.weight)
            form = Clause(premises, negation(last)).without(last)
            if self._tester.believes(form):
                yield form
                return
        once = list(islice(fertilised(goal), _MOST_FORMS))
        twice = [form for first in once[:3] for form in islice(fertilised(first), 2)]
        forms = sorted(dict.fromkeys([*once, *twice]), key=lambda form: form.conclusion.weight)
        for form in map(grounded, (goal, *forms[:_MOST_FORMS])):
            cores = (Clause(form.premises, core) for core in cancelled(form.conclusion))
            yield from islice(filter(self._tester.believes, cores), 1)
            if not form.premises or form.is_trivial:
                yield form

    def widest(self, clause: Clause) -> Pausing[Clause]:
        clause = clause.numbered()
        if clause not in self._widest:
            general, candidates = clause, _widenings(clause)
            while wider := next(candidates, None):
                yield None
                if self._tester.believes(wider):
                    general = self.lean(wider)
                    candidates = _widenings(general)
            self._widest[clause] = self._ordering.oriented(_turned(general.solved()))
        return self._widest[clause]

    def lean(self, clause: Clause) -> Clause:
        """Without the premises that it does not need."""
        if not self._tester.refutes(bare := Clause((), clause.conclusion)):
            return bare
        for premise in sorted(clause.premises, key=lambda premise: -premise.weight):
            if not self._tester.refutes(clause.without(premise)):
                clause = clause.without(premise)
        return clause

    def _shared(self, clause: Clause) -> Clause:
        """Variables for repeated subterms. Only then does it show which premises are needed."""
        while True:
            wider = (clause.replacing({term: clause.fresh(term)}) for term in repeated(clause))
            if not (found := next(filter(self._tester.believes, wider), None)):
                return clause
            clause = found


def _places(clause: Clause) -> Counter[Term]:
    parts = subterms(*(part for term in clause.terms for part in _operands(term)))
    return Counter(t for t in parts if not t.loose and t.head.kind is not Kind.PARAMETER)


def _operands(formula: Term) -> tuple[Term, ...]:
    return _operands(formula.arguments[0]) if formula.is_call("HOL.Not", 1) else formula.arguments


def repeated(clause: Clause) -> list[Term]:
    """The compound subterms of the conclusion that occur again, the largest first."""
    places = _places(clause)
    terms = dict.fromkeys(subterms(clause.conclusion))
    found = (t for t in terms if places[t] > 1 and t.arguments and t.type != BOOL)
    return sorted(found, key=lambda term: -term.weight)


def _widenings(clause: Clause) -> Iterator[Clause]:
    """A new variable for a subterm: at all its places, and then at some of them."""
    places = _places(clause)
    terms = sorted(places, key=lambda term: -term.weight)
    for term in terms:
        if not term.is_variable:
            yield clause.replacing({term: clause.fresh(term)})
    for term in terms:
        if 1 < places[term] <= _MOST_PLACES:
            new = clause.fresh(term)
            most = places[term] // 2 if term.is_variable else min(2, places[term] - 1)
            for size in range(1, most + 1):
                for chosen in combinations(range(places[term]), size):
                    yield _at_places(clause, term, new, chosen)


def _at_places(clause: Clause, old: Term, new: Term, chosen: Collection[int]) -> Clause:
    numbers = count()

    def visit(term: Term) -> Term:
        if term is old:
            return new if next(numbers) in chosen else old
        if term.weight < old.weight or not term.arguments:
            return term
        return Term(term.head, tuple([visit(part) for part in term.arguments]))

    conclusion, *premises = [visit(term) for term in clause.terms]
    return Clause(tuple(premises), conclusion)


def _turned(clause: Clause) -> Clause:
    """With the larger side of each premise on the left, where the simplifier looks for it."""
    pairs = ((premise, pair) for premise in clause.premises if (pair := sides(premise)))
    return clause.replacing({p: equation(b, a) for p, (a, b) in pairs if a.weight < b.weight})
