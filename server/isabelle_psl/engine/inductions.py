"""Inductions for a goal: a few ranked ones, and then all.

Rule induction on a premise or chained fact ranks first. Next come the rule of a function on the
arguments of a call, and induction on a variable that a function takes apart. There the user's
functions count for more than Main's, the conclusion for more than the premises, and variables for
more than compound arguments. Common library rules and the theory's own come last.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, combinations, permutations, product

from isabelle_psl.engine.steps import Method
from isabelle_psl.engine.survey import Call, Operand, Origin, Rule, Survey

# Library rules that people reach for; the others wait for the exhaustive part.
_COMMON_RULES = {
    "finite_induct": 3.0,
    "rtrancl_induct": 4.0,
    "rtranclp_induct": 4.0,
    "trancl_induct": 4.0,
    "tranclp_induct": 4.0,
    "converse_trancl_induct": 3.5,
    "converse_tranclp_induct": 3.5,
    "converse_rtrancl_induct": 3.5,
    "converse_rtranclp_induct": 3.5,
    "list_induct2": 3.0,
    "nat_induct_at_least": 3.5,
    "nat_induct_non_zero": 2.5,
    "int_ge_induct": 3.0,
    "rev_induct": -1.5,
    "list_induct2'": -2.5,
    "less_induct": -3.0,
}

_PREDICATE_RULES = (
    "finite_induct",
    "rtrancl_induct",
    "rtranclp_induct",
    "trancl_induct",
    "tranclp_induct",
)

_MOST_BEHIND = 4.5


@dataclass(frozen=True)
class Induction:
    subjects: tuple[str, ...] = ()
    arbitrary: tuple[str, ...] = ()
    rule: str | None = None

    def method(self, name: str) -> Method:
        rule = [self.rule] if self.rule else []
        return (
            Method(name, self.subjects).adding("arbitrary:", self.arbitrary).adding("rule:", rule)
        )


Scored = Iterator[tuple[float, Induction]]


def subsets(items: Sequence[str]) -> Iterator[tuple[str, ...]]:
    return chain.from_iterable(combinations(items, size) for size in range(len(items) + 1))


class Inductions:
    """`reach_bound` is for `induct_tac`, which takes bound variables but no `arbitrary:`."""

    def __init__(self, survey: Survey, reach_bound: bool = False) -> None:
        self._survey = survey
        self._reach_bound = reach_bound
        self._variables = [v for v in survey.variables if reach_bound or not v.bound]
        self._names = [variable.name for variable in self._variables]
        self._rules = [rule for rule in survey.rules if rule.kind == "induct"]
        self._changing = {
            name
            for call in survey.calls
            for position, operand in enumerate(call.operands)
            if position in call.changed
            for name in operand.variables
        } - {variable.name for variable in survey.variables if variable.function}
        on_premises = [
            r for r in self._rules if r.premise is not None and r.origin < Origin.LIBRARY
        ]
        if any(rule.later or rule.premise != on_premises[0].premise for rule in on_premises):
            # The other premise will be inverted, which gives its variables other values.
            self._changing |= {variable.name for variable in self._variables if variable.in_premise}

    def ranked(self) -> list[Induction]:
        scored = [*self._on_premises(), *self._on_calls(), *self._on_variables()]
        scored.sort(key=lambda entry: -entry[0])
        least = scored[0][0] - _MOST_BEHIND if scored else 0
        return list(dict.fromkeys(induction for score, induction in scored if score >= least))

    def has_reason_for(self, method: Method) -> bool:
        likely = [r for r in self._rules if r.origin < Origin.LIBRARY or r.name in _COMMON_RULES]
        if not (method.arguments or method.section("rule:")):
            # Without a predicate's rule, Isabelle takes that of any type, such as `complex`.
            first = (rule for rule in likely if rule.premise == 0)
            return any(r.origin < Origin.LIBRARY or r.name in _PREDICATE_RULES for r in first)
        own = {
            rule.name for rule in likely if rule.premise is not None or rule.origin < Origin.LIBRARY
        }
        own.update(call.induct for call in self._survey.calls if call.induct)
        is_recursive = any(self._recursion_on(name) > 0 for name in method.arguments)
        return is_recursive or not own.isdisjoint(method.section("rule:"))

    def other_premises(self) -> list[int]:
        """The positions, after the first, of those that a likely rule does induction on."""
        rules = (r for r in self._rules if r.origin != Origin.LIBRARY or r.name in _PREDICATE_RULES)
        return sorted({at for rule in rules for at in (rule.premise, *rule.later) if at})

    def all(self) -> Iterator[Induction]:
        yield from self.ranked()
        rules = [None, *dict.fromkeys(call.induct for call in self._survey.calls if call.induct)]
        for size in range(len(self._names) + 1):
            for subjects in permutations(self._names, size):
                fitting = [rule.name for rule in self._rules if _fits(rule, subjects)]
                others = [] if self._reach_bound else self._others(subjects)
                for rule, arbitrary in product([*rules, *fitting], subsets(others)):
                    yield Induction(subjects, arbitrary, rule)

    def _others(self, taken: Iterable[str]) -> list[str]:
        return [name for name in self._names if name not in set(taken)]

    def _generalised(
        self, score: float, subjects: Sequence[Operand], rule: str | None, kept: Sequence[str] = ()
    ) -> Scored:
        """The variables that change on recursion are the likeliest to need `arbitrary:`."""
        texts = tuple(subject.quoted for subject in subjects)
        inside = {name for subject in subjects for name in subject.variables}
        if not inside <= set(self._names):
            return
        if self._reach_bound:
            yield score, Induction(texts, (), rule)
            return
        plain = [subject.text for subject in subjects if subject.is_variable]
        others = self._others([*plain, *kept])
        needed = [name for name in others if name in inside or name in self._changing]
        data = [v.name for v in self._variables if v.name in others and not v.function]
        yield score, Induction(texts, tuple(needed), rule)
        yield score - 1.2, Induction(texts, tuple(dict.fromkeys(needed + data)), rule)
        yield score - 1.0, Induction(texts, (), rule)

    def _on_premises(self) -> Scored:
        on_premises = [rule for rule in self._rules if rule.premise is not None]
        if any(rule.premise == 0 for rule in on_premises) and not self._reach_bound:
            # Isabelle's own choice for a chained fact. Without one it fails at once.
            yield 5.0, Induction()
        for rule in (r for r in on_premises if any(subject.variables for subject in r.subjects)):
            standard = rule.origin != Origin.LIBRARY
            score = (8 if standard else 2) - len(rule.name) / 20 - (rule.premise or 0)
            score += _COMMON_RULES.get(rule.name, 0)
            plain = {subject.text for subject in rule.subjects if subject.is_variable}
            if len(plain) == len(rule.subjects) and not self._reach_bound:
                yield from self._generalised(score, (), rule.name, rule.mentions)
            elif standard or rule.name.endswith(".induct"):
                yield from self._generalised(score, rule.subjects, rule.name)

    def _on_calls(self) -> Scored:
        for call in self._survey.calls:
            if not call.induct or not 0 < call.arity <= len(call.operands):
                continue
            skipped = len(call.operands) - call.arity
            subjects = call.operands[skipped:]
            score = 4.0 + _closeness(call) + 0.3 * min(len(call.matched), 2)
            for position, operand in enumerate(subjects, skipped):
                if not operand.is_variable:
                    score -= 4 if position in call.matched else 1
            if len(set(subjects)) < len(subjects):
                score -= 2
            yield from self._generalised(score, subjects, call.induct)
            if not all(subject.is_variable for subject in subjects):
                # Leaving a compound argument out is often better than naming it.
                yield from self._partly(score - 0.5, subjects, call.induct)

    def _partly(self, score: float, subjects: Sequence[Operand], rule: str) -> Scored:
        texts = tuple(subject.text if subject.is_variable else "_" for subject in subjects)
        if set(texts) != {"_"} and set(texts) <= {"_", *self._names} and not self._reach_bound:
            yield score, Induction(texts, (), rule)

    def _on_variables(self) -> Scored:
        for variable in self._variables:
            subject = Operand(variable.name, (variable.name,))
            score = self._recursion_on(variable.name)
            if variable.recursive:
                yield from self._generalised(score, [subject], None)
            for rule in (r for r in self._rules if variable.recursive or r.origin <= Origin.THEORY):
                bonus = _COMMON_RULES.get(rule.name, None if rule.origin > Origin.THEORY else -1)
                special = rule.slots and not rule.name.endswith(".induct")
                if bonus is not None and special and _fits(rule, (variable.name,)):
                    yield from self._generalised(score + bonus, [subject], rule.name)

    def _recursion_on(self, name: str) -> float:
        """High if functions take the variable apart, lower if it only accumulates."""
        score = 0.0
        for call in self._survey.calls:
            for position, operand in enumerate(call.operands):
                if position in call.matched and operand.text == name:
                    score = max(score, 4.2 + _closeness(call)) + 0.15
                elif position in call.matched and operand.constructed and name in operand.variables:
                    score = max(score, 2.5)
        accumulates = any(
            operand.text == name and position in call.changed and position not in call.matched
            for call in self._survey.calls
            for position, operand in enumerate(call.operands)
        )
        return score - accumulates


def _closeness(call: Call) -> float:
    return (0.0 if call.library else 1.0) - (0.0 if call.place == "conclusion" else 0.3)


def _fits(rule: Rule, subjects: tuple[str, ...]) -> bool:
    if rule.premise is not None:
        return len(subjects) in (0, len(rule.subjects))
    if len(subjects) != len(rule.slots):
        return False
    return all(name in slot for name, slot in zip(subjects, rule.slots, strict=True))
