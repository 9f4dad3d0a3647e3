"""Puts a script into the style that the user wants, and makes the outline of a failed search."""

import asyncio
import re
import time
from contextlib import suppress
from dataclasses import replace

from isabelle_psl.engine.printing import text_of
from isabelle_psl.engine.proofs import Block, Isar, Verbatim, is_complete
from isabelle_psl.engine.prover import State
from isabelle_psl.engine.search import Search
from isabelle_psl.engine.shorten import Shortened
from isabelle_psl.isar import Rehearsal, as_apply_script, outlines, structured
from isabelle_psl.language import compile_strategy, standard_environment
from isabelle_psl.prover.isabelle import IsabelleProver
from isabelle_psl.prover.term_queries import IsabelleTermQueries
from isabelle_psl.proving.goal.vetting import Verdict, subgoals_to_test, vet

_FOR_UNTRIED_CASES = "Within 0.3 (Best [Rewriting_Steps, Searching_Steps, Learned, Arithmetic])"
# For Quickcheck, at each goal that an outline leaves open.
_TEST_SECONDS = 0.4
_UNTESTED = "Not every goal that the outline leaves open could be tested to the end"
_SPLIT = re.compile(r'\b(?:proof|apply) \((?:cases|case_tac|induct|induction) ("[^"]*"|[^\s,)]+)')
_BEFORE_SORRY = re.compile(r"(?<![\w'])(?=sorry$)", re.MULTILINE)


async def in_style(prover: IsabelleProver, start: State, short: Shortened, style: str) -> Shortened:
    """It stays as it is if the other text does not pass, or ends in another state."""
    if len(short.script) != 1 or isinstance(short.script[0].ending, Verbatim):
        return short
    rehearsal = Rehearsal(prover, IsabelleTermQueries(prover), short.seconds)
    if style == "apply":
        forms = as_apply_script(short.script[0])
    else:
        proof = await structured(rehearsal, start, short.script[0])
        forms = [Block(ending=proof)] if isinstance(proof, Isar) else [proof] if proof else []
    for form in forms:
        if (text := text_of(form)) == short.text:
            break
        answer = await prover.check(start, text, rehearsal.limit)
        if answer.value and answer.value.shape == short.end.shape:
            return Shortened(text, answer.seconds, answer.value, (form,))
    return short


async def best_outline(
    prover: IsabelleProver,
    search: Search,
    start: State,
    style: str,
    seconds: float,
    within: str = "",
) -> tuple[str, Verdict] | None:
    """It ends the proof of the goal, and none of the goals that it leaves open is refuted."""
    if start.shape.schematic:
        return None
    lenient = prover.for_outlines()
    closer = compile_strategy(_FOR_UNTRIED_CASES, standard_environment())
    with suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            async for script in outlines(search, lenient, closer):
                answer = await lenient.check(start, text := text_of(script), seconds)
                if is_complete(script) or not answer.value:
                    continue
                plain = Shortened(text, answer.seconds, answer.value, (script,))
                text = (await in_style(lenient, start, plain, style)).text
                if set(_SPLIT.findall(text)) & set(_SPLIT.findall(within)):
                    continue
                if not (verdict := await _vetted(lenient, start, text, seconds)).rejection:
                    return text, verdict
    return None


async def _vetted(lenient: IsabelleProver, start: State, text: str, limit: float) -> Verdict:
    state: State | None = start
    is_tested = True
    for piece in _BEFORE_SORRY.split(text)[:-1]:
        if not (state and (state := (await lenient.check(state, piece, limit)).value)):
            return Verdict("It does not pass")
        tested = list(subgoals_to_test(state.shape))
        is_tested &= len(tested) == len(state.shape.subgoals)
        for subgoal in tested:
            answer = await lenient.refute(state, "quickcheck", subgoal, _TEST_SECONDS)
            if answer.value:
                return Verdict("It leaves a false goal")
            is_tested &= not answer.failure
    verdict = await vet(lenient, start, text, limit, time.monotonic() + limit, is_outline=True)
    caveats = (verdict.caveat, "" if is_tested else _UNTESTED)
    return replace(verdict, caveat=". ".join(filter(None, caveats)))
