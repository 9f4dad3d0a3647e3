"""Case splits and inductions that no single variant of `cases` or `induct` gives."""

import re
from collections.abc import Iterator, Sequence
from itertools import accumulate, islice, permutations
from operator import mul

from isabelle_psl.engine.extension import Invocation, Proposal
from isabelle_psl.engine.inductions import Induction, Inductions
from isabelle_psl.engine.steps import DEFER, INSERT, Apply, Method
from isabelle_psl.engine.survey import Rule, Survey, Variable

_MOST_CASES = 256
_MOST_CASES_OF_RECURSIVE_TYPES = 32
_MOST_CLAIMS = 6
_MOST_ORDERS = 4
# The rules of one mutual definition are a list, such as `even_odd.induct(2)`.
_MEMBER = re.compile(r"(.+)\((\d+)\)")


async def all_cases(call: Invocation) -> Sequence[Proposal]:
    survey = await call.memo.survey(call.node)
    blocking = {c.operands[i].text for c in survey.calls for i in c.matched if i < len(c.operands)}
    variables = [v for v in survey.variables if v.constructors and not v.bound]
    variables.sort(key=lambda variable: variable.name not in blocking)
    small = _within([v for v in variables if not v.recursive], _MOST_CASES)
    mixed = _within([v for v in variables if v.name in blocking], _MOST_CASES_OF_RECURSIVE_TYPES)
    return [
        Apply(Method("; ".join(f"cases {name}" for name in names)))
        for names in dict.fromkeys((small, mixed))
        if len(names) > 1
    ]


def _within(variables: Sequence[Variable], most: int) -> tuple[str, ...]:
    counts = accumulate((variable.constructors for variable in variables), mul)
    return tuple(v.name for v, count in zip(variables, counts, strict=True) if count <= most)


async def other_premises(call: Invocation) -> Sequence[Proposal]:
    """`induct` takes the first premise, whatever its rule."""
    if not Inductions(await call.memo.survey(call.node)).other_premises():
        return []
    opening = (INSERT,) if call.node.shape.chained else ()
    node = (await call.memo.step(call.node, INSERT, None)).value if opening else call.node
    positions = Inductions(await call.memo.survey(node)).other_premises() if node else []
    return [(*opening, Apply(Method("rotate_tac", (str(at),)))) for at in positions]


async def simultaneous(call: Invocation) -> Sequence[Proposal]:
    node, memo = call.node, call.memo
    if not node.shape.joined or len(node.shape.subgoals) > _MOST_CLAIMS:
        return []
    surveys = []
    for _ in node.shape.subgoals:
        surveys.append(await memo.survey(node))
        node = (await memo.step(node, DEFER, None)).value or node
    choices = [*_by_mutual_rules(surveys), *_by_structure(surveys)]
    methods = (method for choice in choices for method in _methods(*choice, surveys))
    using = await memo.assumptions(call.node)
    return [Apply(method, using) for method in dict.fromkeys(methods)]


_Choice = tuple[list[tuple[str, ...]], tuple[str, ...]]
"""The variables of each claim, and the rules."""


def _by_mutual_rules(surveys: Sequence[Survey]) -> Iterator[_Choice]:
    families: dict[str, list[dict[int, Rule]]] = {}
    for claim, survey in enumerate(surveys):
        for rule in survey.rules:
            if rule.kind == "induct" and not rule.premise and (at := _MEMBER.fullmatch(rule.name)):
                families.setdefault(at[1], [{} for _ in surveys])[claim][int(at[2])] = rule
    for name, fitting in families.items():
        orders = permutations(sorted(set().union(*fitting)), len(surveys))
        possible = (o for o in orders if all(n in f for n, f in zip(o, fitting, strict=True)))
        for order in islice(possible, _MOST_ORDERS):
            rules = [members[number] for number, members in zip(order, fitting, strict=True)]
            is_whole = order == tuple(range(1, len(order) + 1))
            names = (name,) if is_whole else tuple(rule.name for rule in rules)
            yield list(map(_subjects, rules, surveys)), names


def _subjects(rule: Rule, survey: Survey) -> tuple[str, ...]:
    if rule.premise is not None:
        return tuple(subject.quoted for subject in rule.subjects)
    calls = (call.operands for call in survey.calls if len(call.operands) == len(rule.slots))
    candidates = [
        tuple(
            o.text if o.text in slot else "_" for o, slot in zip(operands, rule.slots, strict=True)
        )
        for operands in calls
    ]
    candidates.append(tuple(slot[0] for slot in rule.slots))
    return min(candidates, key=lambda names: names.count("_"))


def _by_structure(surveys: Sequence[Survey]) -> Iterator[_Choice]:
    """Isabelle finds the rules of mutual datatypes by itself."""

    def is_structural(induction: Induction) -> bool:
        return len(induction.subjects) == 1 and not induction.rule

    best = [next(filter(is_structural, Inductions(o).ranked()), Induction()) for o in surveys]
    subjects = [induction.subjects for induction in best]
    if all(subjects) and len(set(subjects)) > 1:
        yield subjects, ()


def _methods(
    subjects: list[tuple[str, ...]], rules: tuple[str, ...], surveys: Sequence[Survey]
) -> Iterator[Method]:
    plain = Method("induct", _for_each_claim(subjects))
    others = [
        tuple(v.name for v in survey.variables if not (v.function or v.name in own))
        for own, survey in zip(subjects, surveys, strict=True)
    ]
    yield plain.adding("rule:", rules)
    if any(others):
        general = Method("induct", plain.arguments, (("arbitrary:", _for_each_claim(others)),))
        yield general.adding("rule:", rules)


def _for_each_claim(groups: Sequence[tuple[str, ...]]) -> tuple[str, ...]:
    return tuple(word for group in groups for word in ("and", *group))[1:]
