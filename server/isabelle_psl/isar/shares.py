"""Which steps of a script work on which of the subgoals that it starts from."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from isabelle_psl.engine.printing import text_of
from isabelle_psl.engine.proofs import Block
from isabelle_psl.engine.prover import State
from isabelle_psl.engine.steps import DEFER, Apply, Method
from isabelle_psl.isar.rehearsal import Rehearsal
from isabelle_psl.isar.steps import Item


async def shares_of(
    rehearsal: Rehearsal, state: State, items: Sequence[Item]
) -> list[list[Item]] | None:
    """For each subgoal a script of its own. A step such as `auto` is in several."""
    owners = list(range(len(state.shape.subgoals)))
    shares: list[list[Item]] = [[] for _ in owners]
    for index, item in enumerate(items):
        rest = items[index:]
        if not owners:
            return None
        if len(set(owners)) == 1:
            shares[owners[0]] += rest
            break
        if len(rest) == len(owners) and all(isinstance(other, Block) for other in rest):
            for owner, block in zip(owners, rest, strict=True):
                shares[owner].append(block)
            break
        if len(rest) == 1 and isinstance(item, Apply):
            for owner in set(owners):
                shares[owner].append(item)
            break
        if not (after := await rehearsal.run(state, text_of(item))):
            return None
        kept = len(owners) - 1
        if item == DEFER:
            owners = [*owners[1:], owners[0]]
        elif isinstance(item, Block) or after.shape.subgoals[-kept:] == state.shape.subgoals[1:]:
            shares[owners[0]].append(item)
            owners = [owners[0]] * (len(after.shape.subgoals) - kept) + owners[1:]
        elif isinstance(item, Apply):
            owners = await _shared(rehearsal, state, item, owners, shares)
        if len(owners) != len(after.shape.subgoals):
            return None
        state = after
    return shares if all(shares) else None


async def _shared(
    rehearsal: Rehearsal, state: State, step: Apply, owners: list[int], shares: list[list[Item]]
) -> list[int]:
    """Runs it for one owner after the other. Gives the owners of what is left."""
    left: list[int] = []
    for owner, group in groupby(owners):
        count = len(list(group))
        limited = replace(step, method=Method(step.method.inner, suffix=f"[{count}]"))
        if after := await rehearsal.run(state, *limited.commands):
            shares[owner].append(step)
            count += len(after.shape.subgoals) - len(state.shape.subgoals)
            state = after
        left += [owner] * count
        state = await rehearsal.run(state, *DEFER.commands * count) or state
    return left
