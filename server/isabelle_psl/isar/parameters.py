"""The names of a subgoal's parameters. `subgoal` gives them late, and a `case` at its start."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from isabelle_psl.engine.printing import text_of
from isabelle_psl.engine.proofs import Block, Isar, mapped
from isabelle_psl.engine.prover import State
from isabelle_psl.engine.steps import Apply, Focus
from isabelle_psl.isar.rehearsal import Rehearsal
from isabelle_psl.isar.steps import Item, block_of, items_of

_NAME = re.compile(r"(?<![\w'.<^])[\w']+(?![\w'.:>])")


async def with_natural_names(
    rehearsal: Rehearsal, state: State, items: Sequence[Item]
) -> list[Item]:
    """Each parameter has the name that Isabelle gives it, which is the same at every step."""
    done: list[Item] = []
    for index, item in enumerate(items):
        if not any(map(_names_parameters, items[index:])):
            break
        if isinstance(item, Block) and item.focus:
            item = await _renamed(rehearsal, state, item, item.focus)
        if not (after := await rehearsal.run(state, text_of(item))):
            return list(items)
        done.append(item)
        state = after
    return [*done, *items[len(done) :]]


def without_fixed(item: Item, fixed: frozenset[str]) -> Item:
    if not (isinstance(item, Block) and item.focus):
        return item
    return replace(item, focus=Focus(tuple(p for p in item.focus.parameters if p not in fixed)))


def _names_parameters(item: Item) -> bool:
    if not (isinstance(item, Block) and item.focus):
        return False
    words = set(_NAME.findall(text_of(replace(item, focus=None))))
    return bool(words & set(item.focus.parameters)) or any(map(_names_parameters, item.items))


async def _renamed(rehearsal: Rehearsal, state: State, block: Block, focus: Focus) -> Block:
    subgoals = await rehearsal.subgoals(state)
    names = tuple(term.head.name for goal in subgoals[:1] for term in goal.parameters)
    inside = await rehearsal.run(state, *Focus(names).commands)
    if not inside or isinstance(block.ending, Isar):
        return block
    block = mapped(block, partial(_with_names, dict(zip(focus.parameters, names, strict=False))))
    items = await with_natural_names(rehearsal, inside, items_of(block))
    return replace(block_of(items), focus=Focus(names))


def _with_names(names: dict[str, str], step: Apply) -> Apply:
    def change(word: str) -> str:
        return _NAME.sub(lambda name: names.get(name[0], name[0]), word)

    return step.reworded(lambda words: tuple(map(change, words)))
