"""The aims `speed` and `smt`: one step is replaced, with its own derivation as the guide."""

import math
from collections.abc import AsyncIterator, Iterator, Sequence
from dataclasses import replace
from functools import partial

from isabelle_psl.prover.theories import Span
from isabelle_psl.proving.improve.citations import (
    cited_in,
    commands_in,
    start_of_step,
    unused_in,
    without_facts,
)
from isabelle_psl.proving.improve.instantiating import take_instances
from isabelle_psl.proving.improve.revision import Demand, Revision, Stretch, has_at_most, lines_of
from isabelle_psl.proving.repair.changes.tweaks import calls_in, with_a_stronger_method, with_call
from isabelle_psl.theory.proofs import LEAST_SAVING, smt_calls

_STEPS = ("by", "apply", "qed")
_MOST_LINES_FOR_SMT = 3
_MORE_LINES_FOR_SPEED = 8
_LEAST_SLOWING = 0.5
# A step is searched for this many times as long as it takes.
_PATIENCE = 10
_BRIEF_SECONDS = 0.08
_FIRST_SEARCH_SECONDS = 1.5
_MOST_FOR_METIS = 10
_LEAST_REPORTED_SECONDS = 1.0


def not_much_slower(seconds: float) -> float:
    return seconds + max(_LEAST_SLOWING, seconds / 2)


async def replace_slow_steps(revision: Revision) -> None:
    async for stretch in _steps(revision):
        if stretch.seconds <= LEAST_SAVING or not revision.is_due("speed", stretch):
            continue
        stretch = await revision.timed_again(stretch)
        seconds = min(stretch.seconds / 2, stretch.seconds - LEAST_SAVING)
        demand = Demand("speed", seconds, partial(is_fit_for_speed, revision.escaped(stretch.text)))
        if seconds > 0 and await _replaced(revision, stretch, demand, _PATIENCE * stretch.seconds):
            continue
        if stretch.seconds > _LEAST_REPORTED_SECONDS:
            revision.note(stretch, f"nothing is twice as fast as its {stretch.seconds:.1f} s")


async def replace_smt(revision: Revision) -> None:
    async for stretch in _steps(revision):
        if smt_calls(stretch.text) and revision.is_due("smt", stretch):
            stretch = await revision.timed_again(stretch)
            fits = partial(_does_without_smt, revision.escaped(stretch.text))
            demand = Demand("smt", not_much_slower(stretch.seconds), fits)
            if not await _replaced(revision, stretch, demand, math.inf):
                revision.note(stretch, "no short and quick proof does without smt")


def is_fit_for_speed(old: str, new: str) -> bool:
    """A block that only restates the goal for the old step is no proof to keep."""
    is_wrapped = new.split().count("show") == 1 and " ".join(old.split()) in " ".join(new.split())
    return not is_wrapped and has_at_most(lines_of(old) + _MORE_LINES_FOR_SPEED, new)


def _does_without_smt(old: str, new: str) -> bool:
    """The author's lines that stay do not count."""
    kept = {line.strip() for line in old.splitlines()}
    written = "\n".join(line for line in new.splitlines() if line.strip() not in kept)
    return not smt_calls(new) and has_at_most(_MOST_LINES_FOR_SMT, written)


async def _steps(revision: Revision) -> AsyncIterator[Stretch]:
    index = len(revision.commands) - 1
    while index > 0:
        first = start_of_step(revision.commands, index)
        if revision.commands[index].keyword in _STEPS:
            if stretch := await revision.stretch(first, index):
                yield stretch
            index = first
        index -= 1


async def _replaced(revision: Revision, stretch: Stretch, demand: Demand, seconds: float) -> bool:
    """From the least change to the greatest, and first what is quick to try."""
    unused = await unused_in(revision, stretch)
    lean = without_facts(revision, stretch, unused)
    script, limit = revision.escaped(stretch.text), 2 * stretch.seconds + 1
    used = (await revision.prover.used(stretch.state, script, limit)).value or ()
    last = commands_in(revision, stretch, lean)[-1]
    tweaks = [lean, *with_a_stronger_method(lean, last), *_on_used_facts(lean, last, used)]
    brief = replace(demand, seconds=min(demand.seconds, _BRIEF_SECONDS))
    cited = [fact for fact in cited_in(revision, stretch) if fact not in unused]
    return (
        await revision.take_first(stretch, brief, tweaks)
        or await revision.search(stretch, demand, min(seconds, _FIRST_SEARCH_SECONDS), used)
        or await take_instances(revision, stretch, demand, cited)
        or (brief != demand and await revision.take_first(stretch, demand, tweaks))
        or (
            seconds > _FIRST_SEARCH_SECONDS
            and await revision.search(stretch, demand, seconds, used)
        )
    )


def _on_used_facts(text: str, command: Span, used: Sequence[str]) -> Iterator[str]:
    """Its last method has searched for these facts, which another can be given."""
    for call in calls_in(text, command)[-1:] if 0 < len(used) <= _MOST_FOR_METIS else ():
        for method in ("simp only:", "metis", "meson", "blast intro:"):
            yield with_call(text, call, " ".join((method, *used)))
