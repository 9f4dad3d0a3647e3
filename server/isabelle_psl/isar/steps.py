"""A script as a flat list of steps, and the ways to write a short one with `by`."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from isabelle_psl.engine.proofs import UNPROVED, Block, Isar, Proof
from isabelle_psl.engine.steps import (
    AUTOMATIC,
    DONE,
    INSERT,
    SORRY,
    Apply,
    Method,
    ScriptCommand,
    is_cut,
)

Item = Apply | ScriptCommand | Block | Isar
"""A block is a `subgoal`. An Isar proof or `sorry` comes last, and closes all that is left."""
Facts = tuple[str, ...]

_PROPER = {"case_tac": "cases", "induct_tac": "induct"}
# More in one `by` would be the same script on one line.
_MOST_METHODS = 4
_LAST_METHOD = re.compile(r", (\w+)[^,]*$")


def items_of(proof: Proof) -> list[Item]:
    if isinstance(proof, Isar):
        return [proof]
    opening = [replace(INSERT, using=proof.using)] if proof.using else []
    if isinstance(proof.ending, Proof):
        return [*opening, *proof.items, *items_of(proof.ending)]
    return [*opening, *proof.items, *([SORRY] if proof.ending == SORRY else [])]


def block_of(items: Sequence[Item], facts: Facts = ()) -> Block:
    steps = tuple(item for item in items if not isinstance(item, Isar) and item != SORRY)
    ending = items[-1] if len(steps) < len(items) else DONE
    assert isinstance(ending, ScriptCommand | Isar)
    return Block((replace(INSERT, using=facts), *steps) if facts else steps, ending)


def is_left_open(items: Sequence[Item]) -> bool:
    blocks = (replace(item, focus=None) for item in items if isinstance(item, Block))
    return SORRY in items or UNPROVED in blocks


def is_rotation(step: Apply) -> bool:
    return step.method.name == "rotate_tac"


def proper(method: Method) -> Method:
    """In a structured proof no variable is bound."""
    return replace(method, name=_PROPER.get(method.name, method.name))


def is_automatic(step: Apply) -> bool:
    return step.method.name in AUTOMATIC


def ends_automatically(step: Apply) -> bool:
    """Also if other methods prepare that one."""
    last = _LAST_METHOD.search(step.method.name)
    return (last[1] if last else step.method.name) in AUTOMATIC


def joined(*lists: Facts) -> Facts:
    return tuple(dict.fromkeys(fact for facts in lists for fact in facts))


def in_sequence(*methods: Method) -> Method:
    return Method(", ".join(map(_as_member, methods))) if methods[1:] else methods[0]


def _as_member(method: Method) -> str:
    is_sequence = ", " in method.name and not (method.suffix or {*method.name} & {*";|"})
    return method.name if is_sequence else method.inner


def with_facts(method: Method, facts: Facts) -> Method:
    """For a place where nothing can be chained."""
    if not facts:
        return method
    inner = method.name if str(method) == method.name else f"\\<open>{method.inner}\\<close>"
    return Method("use", (*facts, "in", inner))


def inserting(facts: Facts, method: Method) -> Method:
    """For a method that would use chained facts up."""
    return in_sequence(Method("insert", facts), method)


def lone_step(item: Item) -> Apply | None:
    """That of `apply m` or `subgoal by m`, which closes the first subgoal."""
    match item:
        case Block((Apply() as step,), ending, using=()) if ending == DONE:
            name = "simp" if step.method.name == "simp_all" else step.method.name
            return replace(step, method=replace(step.method, name=name))
    return item if isinstance(item, Apply) else None


def terminal_forms(items: Sequence[Item], facts: Facts) -> Iterator[Block]:
    """The likeliest to please first. Not all of them will pass."""
    steps = [step for item in items if (step := lone_step(item)) and not step.backs]
    if len(steps) < len(items) or not steps or any(map(is_cut, steps)):
        return
    first, *rest = steps
    if not rest and first.method.suffix == "[1]":
        first = replace(first, method=replace(first.method, suffix=""))
    if proper(first.method) != first.method:
        yield from terminal_forms([replace(first, method=proper(first.method)), *rest], facts)
    methods = list(dict.fromkeys(step.method for step in rest))
    if len(rest) > 1 + is_automatic(first) and len(methods) > 1:
        return
    if is_automatic(first):
        for step in dict.fromkeys(rest):
            yield _by(replace(step, using=joined(facts, first.using, step.using)))
    using, later = joined(facts, first.using), joined(*(step.using for step in rest))
    first = replace(first, unfolding=joined(*(step.unfolding for step in steps)))
    if not rest:
        yield _by(replace(first, using=using))
        if facts and not is_automatic(first):
            yield _by(replace(first, method=inserting(facts, first.method)))
        return
    if len(methods) > 1:
        last = in_sequence(*map(_on_first_subgoal, methods))
    else:
        last = replace(methods[0], suffix="+") if rest[1:] else methods[0]
    yield _by(replace(first, using=joined(using, later)), Apply(last))
    if facts and first.method.name == "ind_cases":
        premise = f"\\<open>{first.method.arguments[0][1:-1]}\\<close>"
        inversion = Apply(Method("cases"), (premise,))
        for closer in (last, Method("auto"), Method("fastforce", suffix="+")):
            yield _by(inversion, Apply(closer))
            yield _by(inversion, Apply(with_facts(closer, joined(facts, later))))
    if facts and is_automatic(first):
        # It may have simplified them away.
        yield _by(replace(first, using=using), Apply(with_facts(last, joined(facts, later))))
    if later:
        yield _by(replace(first, using=using), Apply(with_facts(last, later)))
    if facts and not is_automatic(first):
        yield _by(first, Apply(with_facts(last, joined(facts, later))))
        yield _by(replace(first, method=inserting(facts, first.method)), Apply(last))


def as_one_step(steps: Sequence[Apply]) -> Iterator[Block]:
    """With a short script's own methods, the fewest first. Not all of them will pass."""
    if steps[1:] and steps[0].method == INSERT.method:
        inserted, after, *rest = steps
        using, unfolding = joined(inserted.using, after.using), inserted.unfolding + after.unfolding
        steps = [Apply(after.method, using, 0, unfolding), *rest]
    first, *rest = steps
    forms = [[step.method for step in rest]]
    if rest and is_automatic(rest[-1]):
        # One method may do for all the subgoals that had a step each.
        leading, last = [s.method for s in rest if not is_automatic(s)], rest[-1].method
        each = replace(last, name="simp_all") if last.name == "simp" else last
        closers = dict.fromkeys((last, each, replace(last, suffix="+")))
        forms[:0] = ([*leading, closer] for closer in closers)
    first = replace(first, using=joined(*(step.using for step in steps)))
    for methods in (methods for methods in forms if len(methods) < _MOST_METHODS):
        yield _by(first, Apply(in_sequence(*methods))) if methods else _by(first)


def _on_first_subgoal(method: Method) -> Method:
    return replace(method, suffix="[1]") if method.name == "auto" else method


def _by(*steps: Apply) -> Block:
    return Block(steps, DONE)
