"""Collects the signature of a goal from the prover."""

from collections.abc import Sequence
from functools import partial

from isabelle_psl.engine.prover import State
from isabelle_psl.engine.term_queries import ConstantDefinition, Datatype
from isabelle_psl.engine.terms import Symbol, Term, Type, subterms
from isabelle_psl.lemmas.metering import MeteredProver
from isabelle_psl.lemmas.terms.logic import INT, NAT, constant, constants
from isabelle_psl.lemmas.terms.signature import Signature
from isabelle_psl.lemmas.testing.evaluator import BUILT_IN
from isabelle_psl.lemmas.testing.primitives import SET, primitive

_MOST_CONSTANTS = 70
_MOST_TYPES = 40


async def explore(prover: MeteredProver, state: State, terms: Sequence[Term]) -> Signature:
    """Breadth first. What lies beyond the limits cannot be run."""
    definitions: dict[Symbol, ConstantDefinition] = {}
    datatypes: dict[Type, Datatype] = {}
    seen: set[Type] = set()

    async def visit(type: Type) -> None:
        if type in seen or type.is_variable or len(seen) >= _MOST_TYPES:
            return
        parts = list(type.arguments)
        if not type.is_function:
            seen.add(type)
            if datatype := (await prover.ask(partial(prover.terms.datatype, state, type))).value:
                datatypes[type] = datatype
                parts += [constructor.type for constructor in datatype.constructors]
        for part in parts:
            await visit(part)

    queue = list(terms)
    for term in queue:
        for type in dict.fromkeys(part.head.type for part in subterms(term)):
            await visit(type)
        constructors = {c for datatype in datatypes.values() for c in datatype.constructors}
        for symbol in constants(term):
            if symbol in definitions or symbol in constructors:
                continue
            if primitive(symbol) or symbol.name in BUILT_IN:
                definitions[symbol] = ConstantDefinition(library=True)
            elif len(definitions) < _MOST_CONSTANTS:
                answer = await prover.ask(partial(prover.terms.definition, state, symbol))
                definitions[symbol] = definition = answer.value or ConstantDefinition()
                queue += [side for pair in definition.equations for side in pair]
                queue += [helper() for helper in _helpers(symbol, definition)]
    return Signature(definitions, datatypes)


def _helpers(symbol: Symbol, definition: ConstantDefinition) -> list[Symbol]:
    """What results of this type are usually combined by, though no equation may say so."""
    _, result = symbol.type.uncurried()
    if result.name == SET and definition.equations:
        return [constant("Lattices.sup_class.sup", result, result, result)]
    if definition.library:
        return []
    if result in (NAT, INT):
        return [constant("Groups.plus_class.plus", result, result, result)]
    if result.name == "List.list":
        return [constant("List.append", result, result, result)]
    return []
