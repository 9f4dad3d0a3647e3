"""The ways to begin a structured proof with a method, and to enter each subgoal that it leaves."""

import re
from collections.abc import AsyncIterator, Sequence
from dataclasses import dataclass, replace

from isabelle_psl.engine.printing import opening_of
from isabelle_psl.engine.proofs import Isar, Proposition
from isabelle_psl.engine.prover import State
from isabelle_psl.engine.steps import INSERT, Apply, Method, quoted
from isabelle_psl.engine.term_queries import Subgoal
from isabelle_psl.isar.rehearsal import Rehearsal
from isabelle_psl.isar.steps import Facts, in_sequence, inserting, joined, proper

CASE, THESIS = Proposition("?case"), Proposition("?thesis")
LONGEST_STATEMENT = 400
_INDUCTION = re.compile(r"\b(?:induct|induction|coinduction)\b")


@dataclass(frozen=True)
class Entry:
    """How one subgoal is taken up: as a `case`, or else by stating it."""

    proposition: Proposition
    case: str | None = None
    assumes: bool = False


@dataclass(frozen=True)
class Opening:
    isar: Isar
    """Without a body."""
    state: State
    entries: Sequence[Entry]
    carried: Facts
    """What each subgoal has to be given, since it has not become a premise."""


def stated(subgoal: Subgoal) -> Proposition | None:
    fixes = tuple((parameter.head.name, None) for parameter in subgoal.parameters)
    is_readable = len(subgoal.text) <= LONGEST_STATEMENT
    return Proposition(quoted(subgoal.text), fixes) if is_readable else None


async def is_plain(rehearsal: Rehearsal, state: State) -> bool:
    """Its only subgoal is a formula without premises, so that `?thesis` may be all of it."""
    if state.shape.chained or len(state.shape.subgoals) != 1:
        return False
    return not any(goal.premises or goal.parameters for goal in await rehearsal.subgoals(state))


async def thesis_of(rehearsal: Rehearsal, state: State) -> Proposition | None:
    """After `apply` steps, `?thesis` is no longer the goal."""
    if not await is_plain(rehearsal, state):
        return None
    shown = await rehearsal.run(state, "proof -", "have ?thesis")
    if shown and shown.shape.subgoals == state.shape.subgoals:
        return THESIS
    return next(map(stated, await rehearsal.subgoals(state)), None)


async def openings(
    rehearsal: Rehearsal, state: State, step: Apply | None, facts: Facts, count: int
) -> AsyncIterator[Opening]:
    """Those that leave `count` subgoals, the most readable first."""

    async def opened(isar: Isar) -> State | None:
        """As a state that shows the subgoals."""
        steps = Apply(isar.method or INSERT.method, isar.using, 0, isar.unfolding)
        after = await rehearsal.run(state, *steps.commands)
        return after if after and len(after.shape.subgoals) == count else None

    async def opening(isar: Isar, entries: Sequence[Entry], carried: Facts) -> list[Opening]:
        inside = await rehearsal.run(state, opening_of(isar)) if len(entries) == count else None
        return [Opening(isar, inside, entries, carried)] if inside else []

    method = proper(step.method) if step else None
    unfolding, chained = (step.unfolding, joined(step.using, facts)) if step else ((), facts)
    is_induction = bool(method and _INDUCTION.search(str(method)))
    names: list[str] = []
    for using in dict.fromkeys([chained] if is_induction else [(), chained]):
        isar, carried = Isar((), method, using, unfolding=unfolding), chained * (not is_induction)
        if not (after := await opened(isar)):
            continue
        cases = await rehearsal.cases(state, opening_of(isar)) if method else ()
        cases = [case for case in cases if case.is_open] if len(cases) > count else cases
        if len(cases) == count and not any(case.nested for case in cases):
            names = [case.name for case in cases]
            is_claimed = all(case.claims for case in cases)
            if claim := CASE if is_claimed else not unfolding and await thesis_of(rehearsal, state):
                entries = [Entry(claim, case.name, case.assumes) for case in cases]
                for found in await opening(isar, entries, carried):
                    yield found
        elif not cases:
            statements = [stated(subgoal) for subgoal in await rehearsal.subgoals(after)]
            entries = [Entry(statement) for statement in statements if statement]
            for found in await opening(isar, entries, () if using else carried):
                yield found

    own = step.using if step else ()
    labels = [name.strip('"') for name in names if name[0].isalpha()]
    labels = labels if len(set(labels)) == count else []
    numbering = Method("goal_cases", tuple(labels))
    if not method and (facts or state.shape.chained):
        method = INSERT.method
    forms = [(method, chained)] + ([(inserting(facts, method), own)] if method and facts else [])
    if step and method and method != step.method:
        forms.append((step.method, chained))
    for first, using in forms:
        if after := await opened(isar := Isar((), first, using, unfolding=unfolding)):
            isar = replace(isar, method=in_sequence(first, numbering) if first else numbering)
            entries = [
                Entry(CASE, labels[i] if labels else str(i + 1), bool(subgoal.premises))
                for i, subgoal in enumerate(await rehearsal.subgoals(after))
            ]
            for found in await opening(isar, entries, ()):
                yield found
