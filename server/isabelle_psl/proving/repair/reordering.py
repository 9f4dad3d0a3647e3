"""Terms and parameters in another order: in the failing step, or in the cases around it."""

import re
import time
from collections.abc import AsyncIterator, Iterator

from isabelle_psl.proving.model.structure import affected_by, leading_to, obligations_around
from isabelle_psl.proving.repair.candidates import PATIENT_SECONDS, Candidates, VersionProblem
from isabelle_psl.proving.repair.changes.cases import CaseBlock
from isabelle_psl.proving.repair.changes.orders import (
    in_another_order,
    in_order,
    orders,
    term_lists,
)
from isabelle_psl.proving.repair.passages import Version
from isabelle_psl.proving.repair.small_changes import cases_of
from isabelle_psl.theory import apply_edits
from isabelle_psl.theory.word_search import common_ends

_TYPE_ERROR = re.compile(r"Type unification failed|Ill-typed instantiation")
_SHARE_AFTER_A_TYPE_ERROR = 0.3
_SHARE_FOR_A_GUESS = 0.1
_GUESS_SECONDS = 0.3


def is_ill_typed(problem: VersionProblem) -> bool:
    return bool(_TYPE_ERROR.search(problem.message))


async def reordered(candidates: Candidates, problem: VersionProblem) -> Version | None:
    """After a type error, steps that it hid may still fail. The order with the fewest is taken."""
    share, limit = _SHARE_AFTER_A_TYPE_ERROR, PATIENT_SECONDS
    if not is_ill_typed(problem):
        share, limit = _SHARE_FOR_A_GUESS, _GUESS_SECONDS
    deadline, seen = time.monotonic() + share * candidates.left(), {problem.version.text}
    best, fewest = None, len(problem.version.commands)
    async for text in _texts(candidates, problem):
        if time.monotonic() > deadline or not fewest:
            break
        if text not in seen:
            seen.add(text)
            version = await candidates.version(text, limit)
            if (count := await _problems_left(candidates, problem, version, fewest)) is not None:
                best, fewest = version, count
    return await candidates.version(best.text) if best and limit < PATIENT_SECONDS else best


async def _texts(candidates: Candidates, problem: VersionProblem) -> AsyncIterator[str]:
    text, commands = problem.version.text, problem.version.commands
    around = obligations_around(commands, problem.index)
    blocks = [CaseBlock(text, commands, obligation) for obligation in around]
    blocks = [b for b in blocks if commands[b.opening].keyword == "proof"]
    blocks = [b for b in blocks if b.opening <= problem.index]
    for block in blocks:
        async for changed in _with_all_cases(candidates, problem, block):
            yield changed
    for index in leading_to(commands, problem.index):
        for changed in in_another_order(text, commands[index]):
            yield changed
    for changed in _with_one_case(problem, blocks):
        yield changed


async def _with_all_cases(
    candidates: Candidates, problem: VersionProblem, block: CaseBlock
) -> AsyncIterator[str]:
    """The parameters of the cases go by the names that Isabelle has, or follow the terms."""
    version, text = problem.version, problem.version.text
    if not block.has_parameters:
        return
    if cases := await cases_of(candidates, version, block.opening):
        yield apply_edits(text, block.parameters_by_name(cases))
    for terms in term_lists(text, version.commands[block.opening]):
        for order in orders(len(terms)):
            edits = in_order(terms, order)
            changed = await candidates.version(apply_edits(text, edits))
            await changed.checker.reach(block.opening)
            if cases := await cases_of(candidates, changed, block.opening):
                yield apply_edits(text, [*edits, *block.parameters_by_name(cases)])
                yield apply_edits(text, [*edits, *block.parameters_in(order)])
                yield changed.text


def _with_one_case(problem: VersionProblem, blocks: list[CaseBlock]) -> Iterator[str]:
    """Without a type error, only where a rule is named: a datatype's fields seldom move."""
    for block in blocks:
        if is_ill_typed(problem) or "rule" in problem.version.commands[block.opening].text:
            names = block.parameters_above(problem.index)
            for order in dict.fromkeys([*orders(len(names)), *orders(len(names) + 1)]):
                yield apply_edits(problem.version.text, in_order(names, order))


async def _problems_left(
    candidates: Candidates, problem: VersionProblem, version: Version, most: int
) -> int | None:
    """In all that the change bears on. None if they are `most`, or if it has done harm."""
    commands, checker, count = version.commands, version.checker, 0
    first = version.command_at(common_ends(problem.version.text, version.text)[0])
    ends = (affected_by(commands, index) for index in (first, problem.index))
    for index in range(min(first, problem.index), max(end.last for end in ends if end) + 1):
        await checker.reach(index + 1)
        if any(found.index == index for found in checker.command_problems):
            count += 1
            if count >= most or not await _may_fail(problem, index):
                return None
        if candidates.left() <= 0:
            return None
    return count


async def _may_fail(problem: VersionProblem, index: int) -> bool:
    """It is another step that did not pass before. A guess has to mend the goal's whole proof."""
    own = affected_by(problem.version.commands, problem.index)
    is_own = own and problem.index <= index <= own.last
    if index == problem.index or (is_own and not is_ill_typed(problem)):
        return False
    await problem.version.checker.reach(index + 1)
    return not problem.version.checker.has_passed(index)
