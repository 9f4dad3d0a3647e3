"""The variants of each method that `Dynamic` tries, the likeliest first."""

from collections.abc import Iterator, Sequence
from itertools import chain

from isabelle_psl.engine.hints import classical_label
from isabelle_psl.engine.inductions import Induction, Inductions, subsets
from isabelle_psl.engine.memo import Memo, Node
from isabelle_psl.engine.outline import Fact, Origin, Outline
from isabelle_psl.engine.relevance import by_relevance, is_rewrite_rule
from isabelle_psl.engine.steps import TAKE_CLASSICAL_RULES, TAKE_SIMP_RULES, Apply, Method
from isabelle_psl.engine.streams import Stream

ALGEBRAIC_RULES = ("algebra_simps", "field_simps", "ac_simps", "divide_simps")


async def variants(atom: str, node: Node, memo: Memo) -> Stream[Apply]:
    for method in await _methods(atom, node, memo):
        yield Apply(method)


async def _methods(atom: str, node: Node, memo: Memo) -> Iterator[Method]:
    if atom in ("Rule", "Erule"):
        rules = await memo.rules(node, "intro" if atom == "Rule" else "dest")
        ranked = sorted(
            by_relevance(rules), key=lambda f: atom == "Erule" and "elim" not in f.roles
        )
        return (Method(atom.lower(), (fact.name,)) for fact in ranked)
    outline = await memo.outline(node)
    match atom:
        case "Induct":
            return (induction.method("induct") for induction in Inductions(outline).all())
        case "InductTac":
            inductions = Inductions(outline, reach_bound=True).all()
            return (induction.method("induct_tac") for induction in inductions)
        case "Coinduction":
            return _coinductions(outline)
        case "Cases":
            return _case_splits("cases", outline)
        case "CaseTac":
            return _case_splits("case_tac", outline)
    return _with_one_fact(Method(atom.lower()), outline, by_relevance(await memo.facts(node)))


def _coinductions(outline: Outline) -> Iterator[Method]:
    names = [variable.name for variable in outline.variables if not variable.bound]
    data = [v.name for v in outline.variables if not v.bound and not v.function]
    rules = sorted(
        (rule for rule in outline.rules if rule.kind == "coinduct"),
        key=lambda rule: (rule.origin, "strong" not in rule.name),
    )
    for arbitrary in chain([tuple(data), tuple(names)], subsets(names)):
        for rule in [None, *(rule.name for rule in rules)]:
            yield Induction((), arbitrary, rule).method("coinduction")


def _case_splits(name: str, outline: Outline) -> Iterator[Method]:
    reachable = [v for v in outline.variables if name == "case_tac" or not v.bound]
    names = {variable.name for variable in reachable}
    blocking = {
        call.operands[position].text
        for call in outline.calls
        for position in call.matched
        if position < len(call.operands)
    }
    splittable = [variable.name for variable in reachable if variable.splits]
    terms = [term.quoted for term in outline.branchings if set(term.variables) <= names]
    rules = sorted((r for r in outline.rules if r.kind == "cases"), key=lambda rule: rule.origin)

    def by_rule(rule: str, *subjects: str) -> Method:
        return Method(name, subjects).adding("rule:", [rule])

    yield from (Method(name, (text,)) for text in splittable if text in blocking)
    for rule in rules:
        if rule.premise is not None and rule.origin != Origin.LIBRARY:
            yield by_rule(rule.name)
    yield from (Method(name, (text,)) for text in terms)
    yield from (Method(name, (text,)) for text in splittable if text not in blocking)
    for call in outline.calls:
        subjects = call.operands[len(call.operands) - call.arity :]
        if call.cases and subjects and all(set(s.variables) <= names for s in subjects):
            tupled = ", ".join(subject.text for subject in subjects)
            yield by_rule(call.cases, f'"({tupled})"' if len(subjects) > 1 else subjects[0].quoted)
    for rule in rules:
        if rule.premise is not None:
            yield by_rule(rule.name)
        else:
            yield from (by_rule(rule.name, text) for text in rule.slots[0] if text in names)


def _with_one_fact(method: Method, outline: Outline, facts: Sequence[Fact]) -> Iterator[Method]:
    simplifies = method.name in TAKE_SIMP_RULES
    classical = method.name in TAKE_CLASSICAL_RULES

    def options() -> Iterator[tuple[str, str]]:
        if simplifies:
            yield from ((method.simp_label, name) for name in outline.definitions)
            yield from (("split:", name) for name in outline.split_rules)
        for rank, fact in enumerate(facts):
            if simplifies and rank == min(8, len(facts) - 1):
                yield from ((method.simp_label, name) for name in ALGEBRAIC_RULES)
            if simplifies and is_rewrite_rule(fact) and "rewrites" in fact.roles:
                yield method.simp_label, fact.name
            if classical and fact.roles & {"intro", "dest"}:
                yield classical_label(fact), fact.name
        if simplifies:
            yield from ((method.simp_label, name) for name in ALGEBRAIC_RULES)
            yield from ((method.simp_label, f.name) for f in facts if "simp" not in f.roles)
        if classical:
            yield from ((classical_label(fact), fact.name) for fact in facts)

    return (method.adding(label, [name]) for label, name in dict.fromkeys(options()))
