"""The steps of a result as a tree of `subgoal` blocks."""

from dataclasses import replace

from isabelle_psl.engine.proofs import Block, Proof, Script
from isabelle_psl.engine.steps import DONE, Apply, Focus, ScriptCommand
from isabelle_psl.engine.trail import Trail


def script_of(trail: Trail) -> Script:
    """Leaves out steps that changed nothing."""
    finished: list[Block] = []
    stack = [Block()]

    def add(item: Apply | ScriptCommand | Block) -> None:
        stack[-1] = replace(stack[-1], items=(*stack[-1].items, item))

    def close(ending: ScriptCommand | Proof) -> None:
        block = replace(stack.pop(), ending=ending)
        if stack:
            add(block)
        else:
            finished.append(block)
            stack.append(Block())

    for before, step, after in trail.moves():
        if isinstance(step, Focus):
            stack.append(Block(focus=step))
        elif isinstance(step, Proof):
            close(step)
        elif step == DONE:
            close(DONE)
        elif before.key != after.key:
            add(step)
    while len(stack) > 1:
        add(stack.pop())
    return (*finished, *(block for block in stack if block.items))
