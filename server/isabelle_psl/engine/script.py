"""The steps of a result as a tree of `subgoal` blocks, and its Isar text."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import groupby

from isabelle_psl.engine.steps import Apply, Focus, ScriptCommand, Structured, closes_focus
from isabelle_psl.engine.trail import Trail


@dataclass(frozen=True)
class Block:
    """Steps on one goal. With a `focus` it is a `subgoal` inside another block."""

    items: tuple["Apply | ScriptCommand | Block", ...] = ()
    closed: bool = False
    focus: Focus | None = None
    ending: Structured | None = None
    """What closes it, if not `done`."""

    def applies(self) -> Iterator[Apply]:
        for item in self.items:
            if isinstance(item, Block):
                yield from item.applies()
            elif isinstance(item, Apply):
                yield item

    def mapped(self, change: Callable[[Apply], Apply]) -> "Block":
        items = (
            item.mapped(change)
            if isinstance(item, Block)
            else (change(item) if isinstance(item, Apply) else item)
            for item in self.items
        )
        return replace(self, items=tuple(items))


Script = tuple[Block, ...]
"""A block for the goal itself, and one for each `subgoal` of the user's that it goes on outside."""


def script_of(trail: Trail) -> Script:
    """Leaves out steps that changed nothing."""
    finished: list[Block] = []
    stack = [Block()]

    def add(item: Apply | ScriptCommand | Block) -> None:
        stack[-1] = replace(stack[-1], items=(*stack[-1].items, item))

    for before, step, after in trail.moves():
        if isinstance(step, Focus):
            stack.append(Block(focus=step))
        elif closes_focus(step):
            ending = step if isinstance(step, Structured) else None
            block = replace(stack.pop(), closed=True, ending=ending)
            if stack:
                add(block)
            else:
                finished.append(block)
                stack.append(Block())
        elif before.key != after.key and not isinstance(step, Structured):
            add(step)
    while len(stack) > 1:
        add(stack.pop())
    return (*finished, *(block for block in stack if block.items))


def text_of(script: Script, plain: bool = False) -> str:
    """With `plain`, exactly the commands that the search ran: no `by` and no `+`."""
    return "\n".join(line for block in script for line in _lines(block, plain))


def _lines(block: Block, plain: bool) -> list[str]:
    plain |= block.ending is not None
    items = list(block.items) if plain else _folded(block)
    if not plain and block.closed and (terminal := _terminal(items)):
        body = [terminal]
    else:
        body = [line for item in items for line in _item_lines(item, plain)]
        if block.closed:
            body += block.ending.text.split("\n") if block.ending else ["done"]
    if not block.focus:
        return body
    opening = block.focus.commands[0]
    if len(body) == 1 and block.closed:
        return [f"{opening} {body[0]}"]
    return [opening, *(f"  {line}" for line in body)]


def _item_lines(item: Apply | ScriptCommand | Block, plain: bool) -> list[str]:
    return _lines(item, plain) if isinstance(item, Block) else [" ".join(item.commands)]


def _folded(block: Block) -> list[Apply | ScriptCommand | Block]:
    """The same method to the end of a proof is written once, with `+`."""
    items = list(block.items)
    if not block.closed or not items:
        return items
    last, run = next(groupby(reversed(items)))
    count = len(list(run))
    if count > 1 and isinstance(last, Apply) and not (last.using or last.backs):
        return [*items[:-count], Apply(replace(last.method, suffix="+"))]
    return items


def _terminal(items: list[Apply | ScriptCommand | Block]) -> str | None:
    applies = [item for item in items if isinstance(item, Apply)]
    if not 0 < len(applies) == len(items) <= 2 or any(step.using for step in applies[1:]):
        return None
    using = ["using", *applies[0].using] if applies[0].using else []
    return " ".join((*using, "by", *(str(step.method) for step in applies)))
