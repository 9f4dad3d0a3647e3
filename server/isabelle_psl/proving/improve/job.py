"""The job of `improve`: the theorems whose proofs pass."""

import time
from collections.abc import Awaitable, Callable, Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

from isabelle_psl.language.lexical import line_breaks
from isabelle_psl.proving.goal.job import Commission, Host, Means, SiteWork
from isabelle_psl.proving.improve.conversion import convert_scripts
from isabelle_psl.proving.improve.revision import Revision
from isabelle_psl.proving.improve.shortening import shorten_proof
from isabelle_psl.proving.improve.steps import replace_slow_steps, replace_smt
from isabelle_psl.proving.loading.checked_text import CheckedText
from isabelle_psl.proving.loading.checker import Checker
from isabelle_psl.proving.model.runner import Sites
from isabelle_psl.proving.model.structure import name_of, obligation_of, theorem_at
from isabelle_psl.proving.repair.passages import Passage
from isabelle_psl.result import Outcome, Result
from isabelle_psl.theory.parts import Role, parts_of
from isabelle_psl.theory.proofs import PassingProof, TimedStep, passing_proof

T = TypeVar("T")

# In this order: a script that is converted need not be made faster or shorter as a script.
_PASSES = {
    "isar": convert_scripts,
    "smt": replace_smt,
    "speed": replace_slow_steps,
    "length": shorten_proof,
}
_MOST_ROUNDS = 8


class Improving:
    def sites(self, checked: CheckedText, imports: Sequence[Checker]) -> Sites[PassingProof]:
        return Sites(tuple(_passing_proofs(checked)))

    async def reach(self, host: Host, site: PassingProof) -> None:
        await host.in_text(site, lambda checked, _: _reach(checked, site))

    async def work(
        self, host: Host, site: PassingProof, action: Callable[[SiteWork], Awaitable[T]]
    ) -> T:
        async def improve(checked: CheckedText, means: Means) -> T:
            await _reach(checked, site)
            return await action(_Improver(checked, site, means))

        return await host.in_text(site, improve)


class _Improver:
    def __init__(self, checked: CheckedText, site: PassingProof, means: Means) -> None:
        checker = checked.checker
        first = min(checker.index_at(checked.offsets.seen(site.start)), len(checker.spans) - 1)
        self._theorem = theorem_at(checker.spans, first)
        self._checked, self._site, self._means = checked, site, means

    async def shown(self) -> str:
        """A goal would find the scripts of holes in the store."""
        return ""

    async def search(self, commission: Commission) -> Result:
        if obstacle := _obstacle(self._checked, self._theorem):
            return Result(Outcome.ERROR, message=obstacle, improvements=())
        started, revision = time.monotonic(), await self._revision(commission)
        for _ in range(_MOST_ROUNDS):
            known = len(revision.improvements)
            for aim in (aim for aim in _PASSES if aim in self._site.aims):
                await _PASSES[aim](revision)
            if len(revision.improvements) == known or not await revision.passes():
                break
        result = await revision.result(self._site)
        return replace(result, seconds=time.monotonic() - started)

    async def recheck(self, earlier: Result) -> Result | None:
        """Its times stay those that were measured."""
        if not (earlier.improvements and earlier.script and earlier.replaces):
            return None
        start = self._site.start + earlier.replaces_at
        is_there = self._checked.text.startswith(earlier.replaces, start)
        if not is_there or _obstacle(self._checked, self._theorem):
            return None
        revision = await self._revision(None)
        if not await revision.holds(start, earlier.replaces, earlier.script):
            return None
        # The store has the lines of the text in which they were found.
        first = line_breaks(self._checked.text, 0, start) + 1
        shift = first - min(made.line for made in earlier.improvements)
        moved = (replace(made, line=made.line + shift) for made in earlier.improvements)
        return replace(earlier, improvements=tuple(moved))

    async def _revision(self, commission: Commission | None) -> Revision:
        return await Revision.of(Passage(self._checked, self._theorem), self._means, commission)


async def _reach(checked: CheckedText, site: PassingProof) -> None:
    await checked.checker.reach(checked.checker.index_at(checked.offsets.seen(site.end)))


def _passing_proofs(checked: CheckedText) -> Iterator[PassingProof]:
    checker = checked.checker
    for index, statement in enumerate(checker.spans):
        if not (statement.is_of_theory and statement.nesting > 0):
            continue
        theorem = range(index, obligation_of(checker.spans, index).last + 1)
        if _obstacle(checked, theorem):
            continue
        first, *proof = map(checked.written, theorem)
        seconds = (checker.seconds_of(i) or 0.0 for i in theorem[1:])
        steps = (TimedStep(s.line, s.text, t) for s, t in zip(proof, seconds, strict=True))
        extent = range(proof[0].start, proof[-1].end)
        site = passing_proof(name_of(first), proof[0].line, first.start, extent)
        yield replace(site, steps=tuple(steps))


def _obstacle(checked: CheckedText, theorem: range) -> str:
    checker = checked.checker
    if not (theorem[1:] and all(map(checker.has_passed, theorem))):
        return "This proof does not pass"
    if not obligation_of(checker.spans, theorem[0]).is_finished:
        return "This proof is not finished"
    text = checked.text[checked.written(theorem[0]).start : checked.written(theorem[-1]).end]
    if any(part.role is Role.HOLE for part in parts_of(text, checked.file.keywords)):
        return "This proof has a hole or a search command"
    if checker.state_before(theorem[1]).shape.schematic:
        return "This proof decides what its theorem states, so it stays as it is"
    return ""
