"""A step from instances of its facts: what an SMT solver can do, without needing one afterwards."""

import re
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from isabelle_psl.engine.prover import State
from isabelle_psl.engine.steps import Focus
from isabelle_psl.prover.instances import Instances, instances_for
from isabelle_psl.proving.model.structure import CHAINING, obligations_around, script_before
from isabelle_psl.proving.repair.candidates import (
    PATIENT_SECONDS,
    QUESTION_SECONDS,
    Candidates,
    VersionProblem,
)
from isabelle_psl.proving.repair.changes.layout import replaced
from isabelle_psl.proving.repair.changes.modesty import is_modest
from isabelle_psl.proving.repair.changes.scripts import LastCall, last_call
from isabelle_psl.proving.repair.changes.tweaks import citations_in
from isabelle_psl.proving.repair.facts import facts_for
from isabelle_psl.proving.repair.passages import Version

_FROM_FACTS = ("smt", "metis", "meson")
_FIXING = "apply (intro allI impI)"
_SHARE = 0.35
_MOST_SUBGOALS = 4
_MORE_FACTS = 24
_REPLAY_SECONDS = 5.0
_WIDTH = 84
_DIGITS = re.compile(r"\bnum\.(?:Bit[01]|One)\b")


@dataclass(frozen=True)
class Instantiated:
    version: Version
    is_short: bool


@dataclass(frozen=True)
class _Closing:
    """The steps that close one subgoal."""

    focus: Focus
    lines: Sequence[str]
    method: str


async def instantiated(candidates: Candidates, problem: VersionProblem) -> Instantiated | None:
    text, command, prover = problem.version.text, problem.command, candidates.means.prover
    before = len(problem.state.shape.subgoals)
    call = last_call(text, command, before) if before else None
    if not (call and call.name in _FROM_FACTS):
        return None
    opening = list(map(candidates.passage.checked.symbols.to_escapes, call.opening))
    if not (state := (await prover.step(problem.state, opening, PATIENT_SECONDS)).value):
        return None
    count, closings = call.closes(len(state.shape.subgoals)), []
    if count == 1 and not state.shape.chained and (opened := await _opened(candidates, state)):
        state, call = opened, replace(call, opening=[*call.opening, _FIXING])
    if not 0 < count <= _MOST_SUBGOALS:
        return None
    left = len(state.shape.subgoals) - count
    while len(state.shape.subgoals) > left:
        if not (closed := await _closed(candidates, problem, state)):
            return None
        closing, state = closed
        closings.append(closing)
    script = "\n".join(_script(command.keyword, call, closings))
    version = await candidates.version(
        replaced(text, command.start, command.end, script), 2 * _REPLAY_SECONDS
    )
    if await candidates.first_problem(version, problem) or not await candidates.is_proof(
        version, problem
    ):
        return None
    return Instantiated(version, is_modest(script, command.text))


async def _opened(candidates: Candidates, state: State) -> State | None:
    """With parameters for what the goal says of all: instances would spell those with `SOME`."""
    prover = candidates.means.prover
    is_universal = (await prover.step(state, ["apply (rule allI)"], PATIENT_SECONDS)).value
    return is_universal and (await prover.step(state, [_FIXING], PATIENT_SECONDS)).value


async def _closed(
    candidates: Candidates, problem: VersionProblem, state: State
) -> tuple[_Closing, State] | None:
    """The first subgoal: from the author's facts alone, and then with the likeliest others."""
    prover, seconds = candidates.means.prover, _SHARE * candidates.left()
    focus = Focus((await prover.parameters(state, QUESTION_SECONDS)).value or ())
    entering, leaving = (focus.commands, ["done"]) if focus.parameters else ((), [])
    inner = (await prover.step(state, entering, QUESTION_SECONDS)).value
    if not inner or seconds <= 0:
        return None
    own = list(dict.fromkeys(_cited(candidates, problem)))
    if not (found := await instances_for(prover, inner, own, max(0.5, 0.7 * seconds))):
        others = [fact.name for fact in await facts_for(prover, inner)][:_MORE_FACTS]
        found = await instances_for(prover, inner, [*own, *others], max(0.5, 0.3 * seconds))
    if not found:
        return None
    deadline = time.monotonic() + max(1.0, _SHARE * candidates.left())
    for closing in _closings(focus, found):
        limit = _REPLAY_SECONDS if closing.method == "satx" else PATIENT_SECONDS
        script = "\n".join([*closing.lines, f"apply {closing.method}", *leaving])
        after = (await prover.check(inner, script, limit)).value
        if after and len(after.shape.subgoals) < len(state.shape.subgoals):
            return closing, after
        if time.monotonic() > deadline:
            break
    return None


def _cited(candidates: Candidates, problem: VersionProblem) -> Iterator[str]:
    """Chained facts too: only by its name can a fact be instantiated."""
    text, commands = problem.version.text, problem.version.commands
    indexes = [problem.index, *script_before(commands, problem.index)]
    above = obligations_around(commands, problem.index)[0].statement - 1
    indexes += [above] if above > 0 and commands[above].keyword in CHAINING else []
    for citation in (c for index in indexes for c in citations_in(text, commands[index])):
        yield " ".join(
            candidates.passage.checked.symbols.to_escapes(
                text[citation.start : citation.end]
            ).split()
        )


def _closings(focus: Focus, found: Instances) -> Iterator[_Closing]:
    """The short ones first."""
    lines = [*wrapped("using", found.facts), *wrapped("unfolding", found.unfolding)]
    # A numeral's digits are for no reader, and `metis` finds them itself.
    plain = dict.fromkeys(f.partition("[")[0] if _DIGITS.search(f) else f for f in found.facts)
    if list(plain) != list(found.facts):
        readable = [*wrapped("using", list(plain)), *wrapped("unfolding", found.unfolding)]
        yield _Closing(focus, readable, "metis")
    for method in ("argo", "linarith", "metis", "auto"):
        yield _Closing(focus, lines, method)
    if (equalities := found.equalities) is not None:
        # `unfolding` would drop the instances of `refl`.
        lines = [*lines, *wrapped("using", equalities)]
        yield _Closing(focus, lines, "satx")


def _script(keyword: str, call: LastCall, closings: Sequence[_Closing]) -> Iterator[str]:
    is_one_step = len(closings) == 1 and not closings[0].focus.parameters
    yield from call.opening
    for closing in closings:
        if closing.focus.parameters:
            yield from closing.focus.commands
            yield from (f"  {line}" for line in (*closing.lines, f"by {closing.method}"))
        else:
            yield from (*closing.lines, f"{keyword if is_one_step else 'apply'} {closing.method}")
    if keyword == "by" and not is_one_step:
        yield "done"


def wrapped(keyword: str, facts: Sequence[str]) -> list[str]:
    """No fact is broken, since it may hold a term."""
    lines = [keyword] if facts else []
    for fact in facts:
        if lines[-1] != keyword and len(lines[-1]) + len(fact) > _WIDTH:
            lines.append(" ")
        lines[-1] += f" {fact}"
    return lines
