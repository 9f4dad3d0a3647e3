"""What the simplifier is given besides the invented lemmas."""

from collections.abc import Sequence

from isabelle_psl.engine.prover import State
from isabelle_psl.engine.steps import Method
from isabelle_psl.engine.terms import Symbol, subterms
from isabelle_psl.lemmas.metering import MeteredProver
from isabelle_psl.lemmas.terms.clauses import Clause
from isabelle_psl.lemmas.terms.naming import word_for
from isabelle_psl.lemmas.terms.signature import Signature


def with_definitions(method: Method, clause: Clause, signature: Signature) -> Method:
    """With the definitions and split rules of all that the clause reaches."""
    rules, split_rules = [], []
    for symbol in signature.reached(*clause.terms):
        definition = signature.definitions.get(symbol)
        if symbol.name == "HOL.Let":
            rules.append("Let_def")
        elif symbol.name == "Groups.times_class.times" and (not definition or definition.library):
            rules.append("algebra_simps")
        elif definition and definition.is_case:
            owner = symbol.name.rpartition(".")[0]
            types = (d for type, d in signature.datatypes.items() if type.name == owner)
            split_rules += [datatype.splits for datatype in types if datatype.splits]
        elif definition and definition.unfolding and not definition.library:
            rules.append(definition.unfolding)
    return method.adding(method.simp_label, rules).adding("split:", split_rules)


def unfolding_on_constructors(method: Method, clause: Clause, signature: Signature) -> Method:
    """An equation `f x = (case x of ...)` applies to every call, and with split rules for ever."""
    for symbol in signature.reached(*clause.terms):
        if (position := signature.inspected(symbol)) is None:
            continue
        rule = f"{(signature.definitions[symbol].induction or '').removesuffix('.induct')}.simps"
        constructors = signature.datatypes[symbol.type.uncurried()[0][position]].constructors
        instances = (f"{rule}[of {'_ ' * position}{_pattern(c)}]" for c in constructors)
        method = method.adding(method.simp_label, instances)
        method = method.sparing([rule])
    return method


def _pattern(constructor: Symbol) -> str:
    fields = " ".join(f"v{i}" for i, _ in enumerate(constructor.type.uncurried()[0], 1))
    return f'"{constructor.base_name} {fields}" for {fields}' if fields else constructor.base_name


async def with_costly_rules(
    method: Method,
    left: Sequence[Clause],
    signature: Signature,
    prover: MeteredProver,
    state: State,
) -> Method:
    """With rules that are too dear to give always, as far as the goals it left call for them."""

    def in_library(symbol: Symbol) -> bool:
        return symbol in signature.recursions and signature.definitions[symbol].library

    terms = dict.fromkeys(subterms(*(term for goal in left for term in goal.terms)))
    # The library calls its lemma about `f (g x)` f_g, and keeps many such from the simplifier.
    names = [
        f"{outer}_{part.head.base_name}"
        for term in terms
        if in_library(term.head)
        for part in term.arguments
        if in_library(part.head) and not part.type.is_function
        for outer in (term.head.base_name, word_for(term.head))
    ]
    if names:
        method = method.adding(method.simp_label, await prover.taken(state, sorted(set(names))))
    if any(term.is_call("HOL.If", 3) and not term.arguments[0].loose for term in terms):
        method = method.adding("split:", ["if_splits"])
    if any(term.is_call("List.list.map", 2) for term in terms) and any(
        term.is_call("Set.member", 2) and term.arguments[0].loose for term in terms
    ):
        # The hypothesis of a nested datatype speaks of the elements of a list.
        method = method.adding("cong:", ["map_cong"])
    return method
