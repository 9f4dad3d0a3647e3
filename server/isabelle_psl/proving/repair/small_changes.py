"""What is tried before any search: other facts and methods, and steps or cases more or less."""

from collections.abc import Iterator, Sequence
from itertools import chain

from isabelle_psl.engine.steps import quoted
from isabelle_psl.engine.survey import Fact, NamedCase
from isabelle_psl.proving.model.structure import leading_to, obligations_around
from isabelle_psl.proving.repair.candidates import QUESTION_SECONDS, Candidates, VersionProblem
from isabelle_psl.proving.repair.changes import scripts, tweaks
from isabelle_psl.proving.repair.changes.cases import CaseBlock
from isabelle_psl.proving.repair.changes.layout import spliced
from isabelle_psl.proving.repair.facts import fitting_facts
from isabelle_psl.proving.repair.passages import Version

_SHARE = 0.2
_SLOW_SECONDS = 0.1
_LIKELIEST_FACTS = 3
_MOST_FACTS = 12
_EARLIER_STEPS = 3
_MOST_NEW_CLAIMS = 8


async def tweaked(candidates: Candidates, problem: VersionProblem) -> Version | None:
    if problem.fits_no_goal:
        return None
    version, shape, seconds = problem.version, problem.state.shape, _SHARE * candidates.left()
    if shape.open and not shape.subgoals:
        ended = scripts.ended_before(version.text, version.commands, problem.index)
        last = version.commands[obligations_around(version.commands, problem.index)[0].last]
        if last.keyword not in ("sorry", "oops"):
            return await candidates.first_passing([ended], problem, seconds)
    facts = await fitting_facts(candidates.means.prover, problem)
    # A step that fails at once is seldom mended by a slow one.
    is_slow = problem.seconds > _SLOW_SECONDS or "smt" in problem.command.text
    return await candidates.first_passing(
        _tweaks(problem, facts[:_MOST_FACTS]), problem, seconds, is_slow
    )


def _tweaks(problem: VersionProblem, facts: Sequence[Fact]) -> Iterator[str]:
    text, commands, index = problem.version.text, problem.version.commands, problem.index
    is_step = problem.command.keyword in ("apply", "subgoal", "done", "back")
    steps = [commands[i] for i in leading_to(commands, index, _EARLIER_STEPS)]
    if problem.state.shape.open and (is_step or scripts.steps_before(commands, index)):
        fewer = scripts.with_a_step_less(text, commands, index)
        more = scripts.with_a_closer(text, commands, index)
        yield from chain(more, fewer) if problem.command.keyword == "done" else chain(fewer, more)
    if problem.own_seconds > _SLOW_SECONDS and "smt" not in problem.command.text:
        # There is time for few, and a step that ends by itself more often lacks a fact.
        for fact in facts[:_LIKELIEST_FACTS] if tweaks.calls_in(text, problem.command) else ():
            yield from tweaks.with_fact(text, problem.command, fact)
    for step in steps:
        yield from tweaks.with_a_fact_less(text, step)
        yield from tweaks.with_a_method_less(text, step)
    for step in (step for step in steps if tweaks.calls_in(text, step)):
        for fact in facts[:_LIKELIEST_FACTS]:
            yield from tweaks.with_fact(text, step, fact)
        yield from tweaks.with_a_stronger_method(text, step)
        for fact in facts[_LIKELIEST_FACTS:]:
            yield from tweaks.with_fact(text, step, fact)


async def with_other_cases(candidates: Candidates, problem: VersionProblem) -> Version | None:
    """The proofs within a new or renamed case may still fail."""
    version, prover, keyword = problem.version, candidates.means.prover, problem.command.keyword
    around = obligations_around(version.commands, problem.index)
    if keyword not in ("case", "show", "thus", "qed") or not around or problem.state.shape.open:
        return None
    block = CaseBlock(version.text, version.commands, around[0])
    cases = await cases_of(candidates, version, block.opening)
    if keyword != "qed":
        texts = [*block.renamed(problem.index, cases)] if keyword == "case" else []
        texts += filter(None, [block.without_part(problem.index)])
        return await _with_fewest_problems(
            candidates, problem, texts, allows_later=keyword == "case"
        )
    if (new := await _needed(candidates, problem, block, block.unhandled(cases))) and (
        found := await _with_fewest_problems(candidates, problem, [block.with_cases(new)])
    ):
        return found
    closings = (f"qed {method}" for method in ("simp_all", "auto"))
    texts = [
        spliced(version.text, problem.command.start, problem.command.end, qed) for qed in closings
    ]
    if found := await candidates.first_passing(texts, problem, _SHARE * candidates.left()):
        return found
    claims = [quoted(goal) for goal in await prover.pending(problem.state, QUESTION_SECONDS)]
    is_few = 0 < len(claims) <= _MOST_NEW_CLAIMS
    return await _with_fewest_problems(candidates, problem, [block.with_claims(claims)] * is_few)


async def cases_of(candidates: Candidates, version: Version, index: int) -> Sequence[NamedCase]:
    """Those that this `proof` opens."""
    start, opening = version.state_before(index), version.source(index, index)
    return (await candidates.means.prover.cases(start, opening, QUESTION_SECONDS)).value or ()


async def _needed(
    candidates: Candidates, problem: VersionProblem, block: CaseBlock, cases: list[NamedCase]
) -> list[NamedCase]:
    """The method of `qed` goes on proving those that it can."""
    if tweaks.calls_in(problem.version.text, problem.command):
        for case in list(cases):
            fewer = [other for other in cases if other != case]
            if fewer and await _with_fewest_problems(
                candidates, problem, [block.with_cases(fewer)]
            ):
                cases = fewer
    return cases


async def _with_fewest_problems(
    candidates: Candidates,
    problem: VersionProblem,
    texts: Sequence[str],
    allows_later: bool = False,
) -> Version | None:
    best, fewest = None, 0
    for text in texts:
        if candidates.left() <= 0 or (best and not fewest):
            break
        version = await candidates.version(text, limit=0.3)
        left = [pair async for pair in candidates.problems(version, problem)]
        outer = [other for other, is_inner in left if not is_inner]
        if allows_later and outer and _is_in_a_later_part(outer[0], problem):
            outer = []
        if not outer and (not best or len(left) < fewest):
            best, fewest = version, len(left)
    return best and await candidates.version(best.text)


def _is_in_a_later_part(other: VersionProblem, problem: VersionProblem) -> bool:
    """Further cases may be gone, or new."""
    is_below = len(other.version.text) - other.command.start < (
        len(problem.version.text) - problem.command.end
    )
    return is_below and other.command.keyword in ("qed", problem.command.keyword)
