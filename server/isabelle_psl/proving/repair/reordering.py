"""Terms and parameters in another order: in the failing step, or in the cases around it."""

import re
import time
from collections.abc import AsyncIterator, Iterator

from isabelle_psl.mending.cases import CaseBlock
from isabelle_psl.mending.orders import in_another_order, in_order, orders, term_lists
from isabelle_psl.mending.structure import affected_by, leading_to, obligations_around
from isabelle_psl.proving.repair.passages import Version
from isabelle_psl.proving.repair.small_changes import cases_of
from isabelle_psl.proving.repair.tries import PATIENT_SECONDS, Fault, Tries
from isabelle_psl.theory import apply_edits
from isabelle_psl.theory.word_search import common_ends

_TYPE_ERROR = re.compile(r"Type unification failed|Ill-typed instantiation")
_SHARE_AFTER_A_TYPE_ERROR = 0.3
_SHARE_FOR_A_GUESS = 0.1
_GUESS_SECONDS = 0.3


def is_ill_typed(fault: Fault) -> bool:
    return bool(_TYPE_ERROR.search(fault.setback.message))


async def reordered(tries: Tries, fault: Fault) -> Version | None:
    """After a type error, steps that it hid may still fail. The order with the fewest is taken."""
    share, limit = _SHARE_AFTER_A_TYPE_ERROR, PATIENT_SECONDS
    if not is_ill_typed(fault):
        share, limit = _SHARE_FOR_A_GUESS, _GUESS_SECONDS
    deadline, seen = time.monotonic() + share * tries.left(), {fault.version.text}
    best, fewest = None, len(fault.version.commands)
    async for text in _texts(tries, fault):
        if time.monotonic() > deadline or not fewest:
            break
        if text not in seen:
            seen.add(text)
            version = await tries.version(text, limit)
            if (count := await _faults_left(tries, fault, version, fewest)) is not None:
                best, fewest = version, count
    return await tries.version(best.text) if best and limit < PATIENT_SECONDS else best


async def _texts(tries: Tries, fault: Fault) -> AsyncIterator[str]:
    text, commands = fault.version.text, fault.version.commands
    around = obligations_around(commands, fault.index)
    blocks = [CaseBlock(text, commands, obligation) for obligation in around]
    blocks = [b for b in blocks if commands[b.opening].keyword == "proof"]
    blocks = [b for b in blocks if b.opening <= fault.index]
    for block in blocks:
        async for changed in _with_all_cases(tries, fault, block):
            yield changed
    for index in leading_to(commands, fault.index):
        for changed in in_another_order(text, commands[index]):
            yield changed
    for changed in _with_one_case(fault, blocks):
        yield changed


async def _with_all_cases(tries: Tries, fault: Fault, block: CaseBlock) -> AsyncIterator[str]:
    """The parameters of the cases go by the names that Isabelle has, or follow the terms."""
    version, text = fault.version, fault.version.text
    if not block.has_parameters:
        return
    if cases := await cases_of(tries, version, block.opening):
        yield apply_edits(text, block.parameters_by_name(cases))
    for terms in term_lists(text, version.commands[block.opening]):
        for order in orders(len(terms)):
            edits = in_order(terms, order)
            changed = await tries.version(apply_edits(text, edits))
            await changed.checker.reach(block.opening)
            if cases := await cases_of(tries, changed, block.opening):
                yield apply_edits(text, [*edits, *block.parameters_by_name(cases)])
                yield apply_edits(text, [*edits, *block.parameters_in(order)])
                yield changed.text


def _with_one_case(fault: Fault, blocks: list[CaseBlock]) -> Iterator[str]:
    """Without a type error, only where a rule is named: a datatype's fields seldom move."""
    for block in blocks:
        if is_ill_typed(fault) or "rule" in fault.version.commands[block.opening].text:
            names = block.parameters_above(fault.index)
            for order in dict.fromkeys([*orders(len(names)), *orders(len(names) + 1)]):
                yield apply_edits(fault.version.text, in_order(names, order))


async def _faults_left(tries: Tries, fault: Fault, version: Version, most: int) -> int | None:
    """In all that the change bears on. None if they are `most`, or if it has done harm."""
    commands, checker, count = version.commands, version.checker, 0
    first = version.command_at(common_ends(fault.version.text, version.text)[0])
    ends = (affected_by(commands, index) for index in (first, fault.index))
    for index in range(min(first, fault.index), max(end.last for end in ends if end) + 1):
        await checker.reach(index + 1)
        if any(setback.index == index for setback in checker.setbacks):
            count += 1
            if count >= most or not await _may_fail(fault, index):
                return None
        if tries.left() <= 0:
            return None
    return count


async def _may_fail(fault: Fault, index: int) -> bool:
    """It is another step that did not pass before. A guess has to mend the goal's whole proof."""
    own = affected_by(fault.version.commands, fault.index)
    is_own = own and fault.index <= index <= own.last
    if index == fault.index or (is_own and not is_ill_typed(fault)):
        return False
    await fault.version.checker.reach(index + 1)
    return not fault.version.checker.has_passed(index)
