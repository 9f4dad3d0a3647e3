"""The variants of each method that `Dynamic` tries, the likeliest first."""

from collections.abc import Iterator, Sequence
from itertools import chain

from isabelle_psl.engine.hints import Hints, classical_label
from isabelle_psl.engine.inductions import Induction, Inductions, subsets
from isabelle_psl.engine.memo import Memo, Node
from isabelle_psl.engine.relevance import by_relevance, is_classical_rule, is_rewrite_rule
from isabelle_psl.engine.steps import TAKE_CLASSICAL_RULES, TAKE_SIMP_RULES, Apply, Method
from isabelle_psl.engine.streams import Stream
from isabelle_psl.engine.survey import Fact, Origin, Survey, Unfoldings

ALGEBRAIC_RULES = ("algebra_simps", "field_simps", "ac_simps", "divide_simps")
_CLASSICAL_LABELS = ("intro:", "elim:", "dest:")


async def variants(atom: str, node: Node, memo: Memo, hints: Hints) -> Stream[Apply]:
    for method in await _methods(atom, node, memo, hints):
        yield Apply(method)


async def _methods(atom: str, node: Node, memo: Memo, hints: Hints) -> Iterator[Method]:
    """Under `Likely`, only those that there is a reason for."""
    likely = hints.likely
    if atom in ("Rule", "Erule"):
        role = "intro" if atom == "Rule" else "dest"
        if likely:
            facts = list(filter(is_classical_rule, await memo.facts(node, hints.learned)))
        else:
            facts = by_relevance(await memo.rules(node, role))
        if atom == "Erule":
            facts.sort(key=lambda fact: "elim" not in fact.roles)
        return (Method(atom.lower(), (fact.name,)) for fact in facts if role in fact.roles)
    if atom.lower() in (*TAKE_SIMP_RULES, *TAKE_CLASSICAL_RULES):
        best = await memo.facts(node, hints.learned)
        return _with_one_fact(Method(atom.lower()), await memo.unfoldings(node), best, likely)
    survey = await memo.survey(node)
    if atom in ("Induct", "InductTac"):
        name = "induct" if atom == "Induct" else "induct_tac"
        inductions = Inductions(survey, reach_bound=atom == "InductTac")
        # With no fact to go by, a bare `induct` takes the rule of any type, such as `complex`.
        ranked = (i for i in inductions.ranked() if node.shape.chained or i != Induction())
        return (i.method(name) for i in (ranked if likely else inductions.all()))
    if atom == "Coinduction":
        return _coinductions(survey, likely)
    return _case_splits("cases" if atom == "Cases" else "case_tac", survey, likely)


def _coinductions(survey: Survey, likely: bool) -> Iterator[Method]:
    names = [variable.name for variable in survey.variables if not variable.bound]
    data = [v.name for v in survey.variables if not v.bound and not v.function]
    rules = sorted(
        (rule for rule in survey.rules if rule.kind == "coinduct"),
        key=lambda rule: (rule.origin, ".coinduct" in rule.name, "strong" not in rule.name),
    )
    if likely and all(rule.origin == Origin.LIBRARY for rule in rules):
        return
    # A variable in a parameter of the predicate has to stay as it is.
    free = tuple(name for name in data if not any(name in rule.mentions for rule in rules))
    for arbitrary in chain([free, tuple(data), tuple(names)], [] if likely else subsets(names)):
        for rule in [None, *(rule.name for rule in rules)]:
            yield Induction((), arbitrary, rule).method("coinduction")


def _case_splits(name: str, survey: Survey, likely: bool) -> Iterator[Method]:
    reachable = [v for v in survey.variables if name == "case_tac" or not v.bound]
    names = {variable.name for variable in reachable}
    blocking = {
        call.operands[position].text
        for call in survey.calls
        for position in call.matched
        if position < len(call.operands)
    }
    splittable = [variable.name for variable in reachable if variable.constructors]
    branchings = (term for term in survey.branchings if term.variables or not likely)
    terms = [term.quoted for term in branchings if set(term.variables) <= names]
    rules = sorted((r for r in survey.rules if r.kind == "cases"), key=lambda rule: rule.origin)

    def by_rule(rule: str, *subjects: str) -> Method:
        if name == "case_tac" and not subjects:
            return Method("erule", (rule,))
        return Method(name, subjects).adding("rule:", [rule])

    yield from (Method(name, (text,)) for text in splittable if text in blocking)
    for rule in rules:
        if rule.premise is not None and rule.origin != Origin.LIBRARY:
            yield by_rule(rule.name)
    yield from (Method(name, (text,)) for text in terms)
    yield from (Method(name, (text,)) for text in splittable if text not in blocking)
    for call in survey.calls:
        subjects = call.operands[len(call.operands) - call.arity :]
        if call.cases and subjects and all(set(s.variables) <= names for s in subjects):
            tupled = ", ".join(subject.text for subject in subjects)
            yield by_rule(call.cases, f'"({tupled})"' if len(subjects) > 1 else subjects[0].quoted)
    for rule in [] if likely else rules:
        if rule.premise is not None:
            yield by_rule(rule.name)
        else:
            yield from (by_rule(rule.name, text) for text in rule.slots[0] if text in names)


def _with_one_fact(
    method: Method, unfoldings: Unfoldings, facts: Sequence[Fact], likely: bool
) -> Iterator[Method]:
    simp = method.simp_label
    rewriting = [f for f in facts if is_rewrite_rule(f) and "rewrites" in f.roles]
    # Of the others, the proof's are mostly premises already, and the library's have conditions.
    rewriting.sort(key=lambda f: f.origin != Origin.THEORY and "equation" not in f.roles)
    matching = [(simp, fact.name) for fact in rewriting]
    # Unfolding a definition hides what the lemmas about it would have matched.
    matching = [option for option in matching if option[1] not in unfoldings.definitions]
    backwards = [fact for fact in facts[:30] if fact.roles == {"equation", "reversed"}]
    rules = [
        (classical_label(fact), fact.name)
        for fact in facts
        if is_classical_rule(fact) and "equation" not in fact.roles
    ]

    def options() -> Iterator[tuple[str, str]]:
        yield from (("split:", name) for name in unfoldings.split_rules)
        yield from matching[:3]
        yield from ((simp, name) for name in unfoldings.library_definitions)
        yield from rules[:3]
        yield from matching[3:6]
        yield from ((simp, f"{fact.name}[symmetric]") for fact in backwards[:2])
        yield from ((simp, name) for name in unfoldings.definitions)
        yield from _fitting(facts[:12], simp)
        yield from ((simp, name) for name in ALGEBRAIC_RULES)
        yield from _fitting(facts[12:], simp)
        if not likely:
            yield from ((simp, fact.name) for fact in facts if "simp" not in fact.roles)
            yield from ((classical_label(fact), fact.name) for fact in facts)

    for label, name in dict.fromkeys(options()):
        if method.name in (
            TAKE_SIMP_RULES if label not in _CLASSICAL_LABELS else TAKE_CLASSICAL_RULES
        ):
            yield method.adding(label, [name])


def _fitting(facts: Sequence[Fact], simp: str) -> Iterator[tuple[str, str]]:
    for fact in facts:
        if is_rewrite_rule(fact) and ("rewrites" in fact.roles or fact.origin <= Origin.THEORY):
            yield simp, fact.name
        if is_classical_rule(fact) and not {"simp", "equation"} <= fact.roles:
            yield classical_label(fact), fact.name
        if {"simp", "rewrites"} <= fact.roles and fact.origin <= Origin.THEORY:
            yield "del:" if simp == "add:" else "simp del:", fact.name
        if "reversed" in fact.roles and "simp" not in fact.roles and fact.origin <= Origin.THEORY:
            yield simp, f"{fact.name}[symmetric]"
