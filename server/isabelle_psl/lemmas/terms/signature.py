"""The functions and datatypes that a goal reaches, and how the functions recurse."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass

from isabelle_psl.engine.term_queries import ConstantDefinition, Datatype
from isabelle_psl.engine.terms import Kind, Symbol, Term, Type, subterms
from isabelle_psl.lemmas.terms.clauses import Clause
from isabelle_psl.lemmas.terms.logic import constants, variables


@dataclass(frozen=True)
class Recursion:
    matched: frozenset[int]
    """The argument positions that the equations take apart."""
    changed: frozenset[int]
    """Those that differ in a recursive call."""
    recursive: bool
    structural: bool
    """It goes down one argument, one constructor at a time."""

    @property
    def accumulates(self) -> bool:
        return bool(self.matched and self.changed - self.matched)


class Signature:
    def __init__(
        self, definitions: Mapping[Symbol, ConstantDefinition], datatypes: Mapping[Type, Datatype]
    ) -> None:
        self.definitions = definitions
        self.datatypes = datatypes
        self._inspected: dict[Symbol, int | None] = {}
        self.constructors = {c for datatype in datatypes.values() for c in datatype.constructors}
        self._callees = {
            symbol: constants(*(right for _, right in definition.equations))
            for symbol, definition in definitions.items()
        }
        self._reached = {symbol: self._closure(symbol) for symbol in definitions}
        self.recursions = {s: self._recursion(s) for s, d in definitions.items() if d.equations}
        lefts = (left for d in definitions.values() for left, _ in d.equations)
        self._parameters = {
            free: Term(Symbol(Kind.PARAMETER, free.head.name, free.type))
            for free in variables(*lefts)
            if not free.head.name.startswith("?")
        }

    @property
    def parameter_names(self) -> set[str]:
        return {parameter.head.name for parameter in self._parameters}

    def with_parameters(self, clause: Clause) -> Clause:
        """Marks the variables that the definitions depend on."""
        return clause.replacing(self._parameters) if self._parameters else clause

    def reached(self, *terms: Term) -> list[Symbol]:
        """The constants in the terms, and all that these call."""
        found = constants(*terms)
        return list(dict.fromkeys([*found, *(s for c in found for s in self._reached.get(c, ()))]))

    def meaning(self, clause: Clause) -> Hashable:
        """Changes when a definition that the clause depends on does."""
        return frozenset(self.definitions.get(s) for s in self.reached(*clause.terms))

    def is_recursive(self, symbol: Symbol) -> bool:
        return symbol in self.recursions and self.recursions[symbol].recursive

    def is_constructed(self, term: Term) -> bool:
        return term.head in self.constructors or term.head.kind is Kind.NUMBER

    def is_case(self, symbol: Symbol) -> bool:
        return symbol in self.definitions and self.definitions[symbol].is_case

    def is_inductive(self, type: Type) -> bool:
        constructors = self.datatypes[type].constructors if type in self.datatypes else ()
        return any(_mentions(field, type) for c in constructors for field in c.type.uncurried()[0])

    def scrutinee(self, term: Term) -> Term | None:
        """What a `case` expression looks at."""
        if self.is_case(term.head):
            for i, argument in enumerate(term.arguments):
                datatype = self.datatypes.get(argument.type)
                owner = term.head.name.rpartition(".")[0]
                if datatype and len(datatype.constructors) == i and argument.type.name == owner:
                    return argument
        return None

    def inspected(self, symbol: Symbol) -> int | None:
        """The argument that a function looks at first, if it has a `case` in place of patterns."""
        if symbol not in self._inspected:
            definition, position = self.definitions.get(symbol, ConstantDefinition()), None
            if definition.induction and not definition.library and len(definition.equations) == 1:
                ((left, right),) = definition.equations
                subjects = (self.scrutinee(term) for term in subterms(right))
                if all(pattern.is_variable for pattern in left.arguments):
                    places = (
                        left.arguments.index(s) for s in subjects if s and s in left.arguments
                    )
                    position = next(places, None)
            self._inspected[symbol] = position
        return self._inspected[symbol]

    def blockers(self, call: Term) -> list[Term]:
        """The terms whose constructor must be known before an equation applies to the call."""
        if scrutinee := self.scrutinee(call):
            return [scrutinee]
        found: list[Term] = []
        if (position := self.inspected(call.head)) is not None:
            inspected = call.arguments[position : position + 1]
            return [term for term in inspected if not self.is_constructed(term)]
        for left, _ in self.definitions.get(call.head, ConstantDefinition()).equations:
            waiting = list(self._waiting(left, call))
            if None not in waiting:
                found += filter(None, waiting)
        return list(dict.fromkeys(found))

    def _waiting(self, pattern: Term, term: Term) -> Iterator[Term | None]:
        """None stands for a clash of constructors."""
        for wanted, given in zip(pattern.arguments, term.arguments, strict=False):
            if wanted.is_variable:
                continue
            if not self.is_constructed(given):
                yield given
            elif wanted.head is given.head:
                yield from self._waiting(wanted, given)
            else:
                yield None

    def _closure(self, symbol: Symbol) -> list[Symbol]:
        found = list(self._callees[symbol])
        for callee in found:
            found += [other for other in self._callees.get(callee, ()) if other not in found]
        return found

    def _recursion(self, symbol: Symbol) -> Recursion:
        matched: set[int] = set()
        changed: set[int] = set()
        shallow = True
        for left, right in self.definitions[symbol].equations:
            inspected = {self.scrutinee(term) for term in subterms(right)}
            calls = [term for term in subterms(right) if term.head is symbol]
            for i, pattern in enumerate(left.arguments):
                passed = [call.arguments[i] for call in calls if i < len(call.arguments)]
                if any(argument is not pattern for argument in passed):
                    changed.add(i)
                if not pattern.is_variable or pattern in inspected:
                    matched.add(i)
                    shallow &= all(part.is_variable for part in (*pattern.arguments, *passed))
        recursive = symbol in self._reached[symbol]
        structural = shallow and len(matched) == 1
        return Recursion(frozenset(matched), frozenset(changed), recursive, structural)


def _mentions(type: Type, part: Type) -> bool:
    return type == part or any(_mentions(argument, part) for argument in type.arguments)
