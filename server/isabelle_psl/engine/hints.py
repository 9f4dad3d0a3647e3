"""What combinators such as `Unfolding` and `Facts` ask of the methods inside them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from isabelle_psl.engine.memo import Memo, Node
from isabelle_psl.engine.relevance import (
    is_classical_rule,
    is_rewrite_rule,
    is_worth_chaining,
)
from isabelle_psl.engine.steps import (
    TAKE_CLASSICAL_RULES,
    TAKE_PLAIN_FACTS,
    TAKE_SIMP_RULES,
    Apply,
    Method,
)
from isabelle_psl.engine.survey import Fact, Origin

# They take no rewrite rules. With `-` the unfolding is the whole step.
_AFTER_UNFOLDING = ("-", "blast", "linarith", "arith", "presburger", "argo")


@dataclass(frozen=True)
class Hints:
    definitions: bool = False
    library: bool = False
    deep: bool = False
    assumptions: int = 0
    facts: int = 0
    chained: int | None = None
    """The rank of one fact that is to be chained."""
    learned: bool = True
    likely: bool = False
    step_seconds: float = math.inf

    def adding(self, combinator: str, amount: float) -> "Hints":
        return {
            "Unfolding": replace(self, definitions=True),
            "UnfoldingAll": replace(self, definitions=True, library=True),
            "UnfoldingDeep": replace(self, definitions=True, deep=True),
            "Unlearned": replace(self, learned=False),
            "PerStep": replace(self, step_seconds=amount),
            "Likely": replace(self, likely=True),
            "Assuming": replace(self, assumptions=int(amount)),
            "Facts": replace(self, facts=int(amount)),
        }[combinator]


async def hinted(step: Apply, hints: Hints, node: Node, memo: Memo) -> Apply:
    if hints.definitions:
        unfoldings = await memo.unfoldings(node)
        definitions = unfoldings.definitions + unfoldings.library_definitions * hints.library
        definitions += unfoldings.deep_definitions * hints.deep
        splits = unfoldings.deep_split_rules if hints.deep else unfoldings.split_rules
        if step.method.name in TAKE_SIMP_RULES:
            method = step.method.adding(step.method.simp_label, definitions)
            step = replace(step, method=method.adding("split:", splits))
        elif step.method.name in TAKE_PLAIN_FACTS:
            step = _given(step, definitions)
        elif step.method.name in _AFTER_UNFOLDING:
            step = replace(step, unfolding=tuple(dict.fromkeys(definitions)))
    if hints.assumptions or hints.facts or hints.chained is not None:
        facts = await memo.facts(node, hints.learned)
        assumptions = [fact for fact in facts if fact.origin == Origin.PROOF][: hints.assumptions]
        step = _given(step, [fact.name for fact in assumptions])
        if hints.facts:
            step = _with_facts(step, [f for f in facts if f not in assumptions], hints.facts)
        if hints.chained is not None:
            others = [f.name for f in facts if f not in assumptions and is_worth_chaining(f)]
            step = _given(step, others[hints.chained : hints.chained + 1])
    if step.method.name in TAKE_SIMP_RULES and (hints.definitions or hints.facts or hints.likely):
        step = replace(step, method=step.method.sparing((await memo.unfoldings(node)).looping))
    return step


def _given(step: Apply, names: Sequence[str]) -> Apply:
    if step.method.name in TAKE_PLAIN_FACTS:
        arguments = tuple(dict.fromkeys((*step.method.arguments, *names)))
        return replace(step, method=replace(step.method, arguments=arguments))
    return replace(step, using=tuple(dict.fromkeys((*step.using, *names))))


def _with_facts(step: Apply, facts: Sequence[Fact], count: int) -> Apply:
    """The best `count` facts that this method can use, each in the role that fits."""
    method = step.method
    if method.name in TAKE_SIMP_RULES:
        given = method.section(method.simp_label)
        rules = [fact for fact in facts if is_rewrite_rule(fact) and fact.name not in given]
        # Half for those that apply to the goal as it is; the others may apply to what it becomes.
        matching = [rule for rule in rules if "rewrites" in rule.roles][: (count + 1) // 2]
        names = list(dict.fromkeys(rule.name for rule in (*matching, *rules)))
        return replace(step, method=method.adding(method.simp_label, names[:count]))
    if method.name == "unfold":
        rules = [f for f in facts if is_rewrite_rule(f) and {"rewrites", "equation"} <= f.roles]
        return replace(step, method=Method("unfold", tuple(rule.name for rule in rules[:count])))
    if method.name in TAKE_CLASSICAL_RULES:
        for fact in [fact for fact in facts if is_classical_rule(fact)][:count]:
            method = method.adding(classical_label(fact), [fact.name])
        return replace(step, method=method)
    usable = [fact for fact in facts if "elim" not in fact.roles]
    if method.name not in TAKE_PLAIN_FACTS:
        usable = [fact for fact in usable if "simp" not in fact.roles]
    return _given(step, [fact.name for fact in usable[:count]])


def classical_label(fact: Fact) -> str:
    if "elim" in fact.roles:
        return "elim:"
    return "dest:" if "dest" in fact.roles and "intro" not in fact.roles else "intro:"
