"""What a failed search has reached, as scripts with `sorry` for the rest."""

import re
from collections.abc import AsyncIterator
from dataclasses import replace

from isabelle_psl.engine.inductions import Inductions
from isabelle_psl.engine.memo import Node
from isabelle_psl.engine.proofs import Block, Proof, applies
from isabelle_psl.engine.prover import Prover
from isabelle_psl.engine.script import script_of
from isabelle_psl.engine.search import Search
from isabelle_psl.engine.steps import DEFER, DONE, INSERT, SORRY, Apply, Focus, ScriptCommand
from isabelle_psl.engine.trail import Trail
from isabelle_psl.language.strategy import Strategy

_MOST_ATTEMPTS = 4
_MOST_CASES = 24
_SPLITS = re.compile(
    r"\b(?:induct|induction|coinduction|cases|case_tac|unfold_locales|intro_classes|relation)\b"
)


async def outlines(search: Search, lenient: Prover, closer: Strategy) -> AsyncIterator[Block]:
    """The most promising first. `closer` is for the cases that the search did not get to."""
    memo = search.memo
    if proof := await _sketch(search, memo.root, lenient):
        yield Block(ending=proof)
    if facts := await memo.assumptions(memo.root):
        step = replace(INSERT, using=facts)
        node = (await memo.step(memo.root, step, None)).value
        if node and (proof := await _sketch(search, node, lenient)):
            yield Block((step,), proof)
    for trail in list(filter(_has_cases, search.attempts()))[:_MOST_ATTEMPTS]:
        if await _is_reasoned(search, trail):
            outline = await _completed(search, trail, lenient, closer)
            if outline and not _restates(outline):
                yield outline


async def _is_reasoned(search: Search, trail: Trail) -> bool:
    """Each induction follows a premise or the recursion of a function, or has lost a case."""
    for before, step, after in trail.moves():
        if not (isinstance(step, Apply) and step.method.name in ("induct", "induction")):
            continue
        survey = await search.memo.survey(before)
        is_on_goal = any(variable.name in step.method.arguments for variable in survey.variables)
        has_helped = is_on_goal and len(trail.node.shape.subgoals) < len(after.shape.subgoals)
        if not (has_helped or Inductions(survey).has_reason_for(step.method)):
            return False
    return True


def _restates(outline: Block) -> bool:
    blocks = [item for item in outline.items if isinstance(item, Block)]
    is_idle = all(step.method == INSERT.method for step in applies(outline))
    return is_idle and len(blocks) == 1 and blocks[0].ending == SORRY


def _has_cases(trail: Trail) -> bool:
    shape, script = trail.node.shape, script_of(trail)
    if shape.schematic or len(shape.subgoals) > _MOST_CASES:
        return False
    steps = [item for block in script for item in block.items]
    methods = (str(step.method) for step in steps if isinstance(step, Apply))
    is_taken_apart = all(
        isinstance(step, Block) or step.commands[-1] == "apply -" for step in steps
    )
    return is_taken_apart or any(map(_SPLITS.search, methods))


async def _sketch(search: Search, node: Node, lenient: Prover) -> Proof | None:
    write = search.memo.sketches.get(node.key)
    return await write(lenient) if write else None


async def _completed(
    search: Search, trail: Trail, lenient: Prover, closer: Strategy
) -> Block | None:
    memo, node = search.memo, trail.node
    items: list[Apply | ScriptCommand | Block] = [i for b in script_of(trail) for i in b.items]
    for index in range(len(node.shape.subgoals)):
        # The first is where the search has been.
        if index and (solved := await search.solve_first(closer, Trail(node))):
            items += script_of(solved)[0].items
            node = solved.node
            continue
        focus = Focus(await memo.parameters(node))
        inside = (await memo.step(node, focus, None)).value
        proof = inside and await _sketch(search, inside, lenient)
        if not proof and trail.previous and len(node.shape.subgoals) == 1:
            proof = await _sketch(search, node, lenient)
        items.append(Block(ending=proof or SORRY, focus=focus))
        if not (deferred := (await memo.step(node, DEFER, None)).value):
            return None
        node = deferred
    return Block(tuple(items), DONE)
