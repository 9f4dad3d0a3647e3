"""Which way an equation rewrites: a lexicographic path order, so that lemmas do not loop."""

from isabelle_psl.engine.terms import Symbol, Term, subterms
from isabelle_psl.lemmas.terms.clauses import Clause
from isabelle_psl.lemmas.terms.logic import equation, matches, sides, variables
from isabelle_psl.lemmas.terms.signature import Signature


def is_operator(symbol: Symbol) -> bool:
    arguments, result = symbol.type.uncurried()
    return arguments == (result, result)


def is_permutation(left: Term, right: Term) -> bool:
    """The simplifier uses such an equation only towards a fixed order."""
    free = variables(left)
    changes = matches(left, right, free)
    return changes is not None and set(changes.values()) == set(free)


class Ordering:
    def __init__(self, signature: Signature) -> None:
        self._signature = signature
        self._ranks: dict[Symbol, tuple[int, int, str]] = {}

    def rank(self, symbol: Symbol) -> tuple[int, int, str]:
        """Functions distribute over operators, and accumulators give way to plain recursion."""
        if symbol not in self._ranks:
            signature = self._signature
            reached = [s for s in signature.reached(symbol()) if s in signature.recursions]
            if symbol in signature.constructors:
                tier = 0
            elif symbol not in signature.recursions:
                tier = 1
            elif any(signature.recursions[s].accumulates for s in reached):
                tier = 4
            else:
                tier = 2 if all(map(is_operator, reached)) else 3
            self._ranks[symbol] = (
                tier if symbol.type.is_function else min(tier, 0),
                len(reached),
                symbol.name,
            )
        return self._ranks[symbol]

    def greater(self, left: Term, right: Term) -> bool:
        if left is right or left.is_variable:
            return False
        if right.is_variable:
            return right in subterms(left)
        if any(part is right or self.greater(part, right) for part in left.arguments):
            return True
        if left.head.name == right.head.name:
            pairs = zip(left.arguments, right.arguments, strict=False)
            first = next(((a, b) for a, b in pairs if a is not b), None)
            ahead = first is not None and self.greater(*first)
        else:
            ahead = self.rank(left.head) > self.rank(right.head)
        return ahead and all(self.greater(left, part) for part in right.arguments)

    def oriented(self, clause: Clause) -> Clause:
        if pair := sides(clause.conclusion):
            left, right = pair
            if self.greater(right, left) or (
                right.weight > left.weight and not self.greater(left, right)
            ):
                clause = Clause(clause.premises, equation(right, left))
        return clause.numbered()

    def simplifies(self, clause: Clause) -> bool:
        """It is safe to give to the simplifier."""
        left = clause.conclusion
        if pair := sides(left):
            left = pair[0]
            if not (self.greater(*pair) or is_permutation(*pair)):
                return False
        elif left.is_call("HOL.Not", 1):
            left = left.arguments[0]
        if self._signature.is_constructed(left) or not left.arguments:
            return False
        atoms = (p.arguments[0] if p.is_call("HOL.Not", 1) else p for p in clause.premises)
        return set(clause.variables) <= set(variables(left)) and all(
            self.greater(left, atom) or not _calls(atom, left.head) for atom in atoms
        )


def _calls(term: Term, symbol: Symbol) -> bool:
    return any(part.head is symbol for part in subterms(term))
