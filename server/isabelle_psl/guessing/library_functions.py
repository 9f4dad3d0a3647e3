"""A function of the user's that the library has already: the equation between the two."""

from collections.abc import Sequence
from functools import partial
from itertools import permutations

from isabelle_psl.engine.extension import Proposal
from isabelle_psl.engine.terms import Symbol, Term, Type
from isabelle_psl.guessing.numbers import REAL
from isabelle_psl.guessing.subgoals import FirstSubgoal, step
from isabelle_psl.lemmas.insertion import insertion
from isabelle_psl.lemmas.search.exploring import explore
from isabelle_psl.lemmas.search.statements import of_conjecture
from isabelle_psl.lemmas.terms.clauses import Clause
from isabelle_psl.lemmas.terms.logic import (
    BOOL,
    constant,
    constants,
    equation,
    function_type,
    variable,
)
from isabelle_psl.lemmas.terms.naming import VARIABLE_NAMES
from isabelle_psl.lemmas.testing.tester import Tester

_MOST_ARGUMENTS = 3
_MOST_FUNCTIONS = 6
_MOST_CANDIDATES = 24
_SECONDS_FOR_A_FUNCTION = 0.3
# With the equations among its premises, this states the goal in the library's terms.
_REWRITING = step("simp only:")


class LibraryFunctions:
    def __init__(self) -> None:
        self._known: dict[Symbol, Clause | None] = {}

    async def equations(self, goal: FirstSubgoal) -> Sequence[Proposal]:
        prover, state = goal.prover, goal.state
        symbols = [s for s in constants(*goal.clause.terms) if s.type.is_function]
        for symbol in symbols:
            if symbol not in self._known and not symbol.name.startswith("HOL."):
                await goal.is_due(_SECONDS_FOR_A_FUNCTION)
                self._known[symbol] = await _twin(goal, symbol)
        found = [clause for symbol in symbols if (clause := self._known.get(symbol))]
        if not found:
            return []
        taken = {*await prover.taken(state, VARIABLE_NAMES), *map(repr, goal.clause.variables)}
        statements = [await of_conjecture(prover, state, c, taken) for c in found[:_MOST_FUNCTIONS]]
        claims = [await insertion(prover, state, s) for s in statements if s]
        return [(*claims, _REWRITING)]


async def _twin(goal: FirstSubgoal, symbol: Symbol) -> Clause | None:
    prover, state = goal.prover, goal.state
    types, result = symbol.type.uncurried()
    # Testing cannot run reals.
    if len(types) > _MOST_ARGUMENTS or REAL in (*types, result):
        return None
    definition = (await prover.ask(partial(prover.terms.definition, state, symbol))).value
    if not definition or definition.library or not definition.equations:
        return None
    arguments = [variable(f"v{i}", type) for i, type in enumerate(types)]
    candidates: list[Term] = []
    for order in permutations(arguments):
        type = function_type(*(argument.type for argument in order), result)
        names = (await prover.ask(partial(prover.terms.functions, state, type))).value or ()
        others = [name for name in names if name != symbol.name][:_MOST_CANDIDATES]
        candidates += _membership(order, result)
        candidates += [constant(name, type)(*order) for name in others]
    if not candidates:
        return None
    call = symbol(*arguments)
    signature = await explore(prover, state, [call, *candidates])
    tester = Tester(signature)
    clauses = (Clause((), equation(call, other)) for other in candidates)
    believed = await prover.collect(c if tester.believes(c) else None for c in clauses)
    return believed[0] if believed else None


def _membership(arguments: Sequence[Term], result: Type) -> list[Term]:
    """The library says `x ∈ set xs`, and has few lemmas about a function for it."""
    match arguments:
        case (item, items) if result == BOOL and items.type == Type("List.list", (item.type,)):
            members = constant("List.list.set", items.type, Type("Set.set", (item.type,)))(items)
            return [constant("Set.member", item.type, members.type, BOOL)(item, members)]
    return []
