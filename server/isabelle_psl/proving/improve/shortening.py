"""The aim `length`: blocks that one step proves, like cases, idle claims and idle facts."""

from collections import Counter
from collections.abc import Awaitable, Callable, Iterator, Sequence
from dataclasses import replace
from functools import reduce
from itertools import groupby, pairwise

from isabelle_psl.engine.printing import text_of
from isabelle_psl.engine.proofs import Block
from isabelle_psl.engine.shorten import with_facts_of
from isabelle_psl.engine.steps import AUTOMATIC, DONE, Apply, Method
from isabelle_psl.isar.claims import simple_closer
from isabelle_psl.learning.reading import commands_of, methods_in, remarks_in
from isabelle_psl.prover.theories import Span
from isabelle_psl.proving.improve.citations import (
    cited_in,
    start_of_chain,
    start_of_step,
    unused_in,
    without_facts,
)
from isabelle_psl.proving.improve.revision import Demand, Revision, Stretch, has_at_most
from isabelle_psl.proving.model.structure import (
    Obligation,
    obligation_of,
    obligations_around,
    steps_of,
)
from isabelle_psl.proving.repair.changes.layout import removed, spliced
from isabelle_psl.theory import Edit, apply_edits
from isabelle_psl.theory.outer_syntax import tokens
from isabelle_psl.theory.proofs import size_of

# The clock cannot tell times apart that are closer than this.
_NOISE_SECONDS, _NOISE_SHARE = 0.01, 0.1
_SHARE_OF_A_BLOCK = 0.7
_MOST_LINES_OF_A_STEP = 2
_SEARCH_SECONDS = 1.0
_QUESTION_SECONDS = 5.0
_STATING = ("have", "hence", "obtain")
_USING_THE_LAST = ("then", "with", "hence", "thus", "also", "finally", "moreover", "ultimately")
_CASE_WORDS = ("case", "then", "show", "thus", "by")


async def shorten_proof(revision: Revision) -> None:
    await _outermost_first(revision, 0)
    for shortener in (_without_claim, _without_facts):
        await _upwards(revision, shortener)


async def _outermost_first(revision: Revision, statement: int) -> None:
    goal = obligation_of(revision.commands, statement)
    stretch = await revision.stretch(statement + 1, goal.last)
    is_block = start_of_step(revision.commands, goal.last) > statement + 1
    if not (stretch and is_block):
        return
    is_due = not stretch.has_prose and revision.is_due("block", stretch)
    if is_due and (
        await _as_one_step(revision, stretch) or await _like_cases(revision, stretch, goal)
    ):
        return
    for index in reversed(list(steps_of(revision.commands, goal))):
        if revision.commands[index].nesting > 0:
            await _outermost_first(revision, index)


async def _upwards(
    revision: Revision, shortener: Callable[[Revision, int], Awaitable[None]]
) -> None:
    for index in range(len(revision.commands) - 1, 0, -1):
        if index < len(revision.commands):
            await shortener(revision, index)


def _demand(stretch: Stretch, fits: Callable[[str], bool] = lambda _: True) -> Demand:
    def is_shorter(script: str) -> bool:
        return size_of(script) < size_of(stretch.text) and fits(script)

    noise = max(_NOISE_SECONDS, _NOISE_SHARE * stretch.seconds)
    return Demand("length", stretch.seconds + noise, is_shorter)


async def _as_one_step(revision: Revision, stretch: Stretch) -> bool:
    def fits(script: str) -> bool:
        keywords = [keyword for keyword, _ in commands_of(script)]
        is_step = keywords[-1] == "by" and set(keywords) <= {"using", "unfolding", "by"}
        is_short = size_of(script) <= _SHARE_OF_A_BLOCK * size_of(stretch.text)
        return is_step and is_short and has_at_most(_MOST_LINES_OF_A_STEP, script)

    demand = _demand(stretch := await revision.timed_again(stretch), fits)
    scripts = (text_of(Block(steps, DONE)) for steps in await _own_steps(revision, stretch))
    texts = (revision.with_script(stretch, script) for script in scripts)
    is_taken = await revision.take_first(stretch, demand, texts)
    return is_taken or await revision.search(stretch, demand, _SEARCH_SECONDS)


async def _own_steps(revision: Revision, stretch: Stretch) -> list[tuple[Apply, ...]]:
    """The author's opening with the author's closers, without the facts of the block itself."""
    commands = commands_of(revision.escaped(stretch.text))
    steps = [step for remark in remarks_in(commands) for step in remark.steps]
    facts = list(dict.fromkeys(fact for step in steps for fact in step.facts()))
    _, statements = await revision.prover.statements(stretch.state, facts, _QUESTION_SECONDS)
    inner = {fact for fact, statement in zip(facts, statements, strict=False) if not statement}
    steps = [step.without(inner) for step in steps]
    closing = [step for step in steps if step.method.name in AUTOMATIC]
    using = tuple(dict.fromkeys(fact for step in steps for fact in step.using))
    bare = [replace(step, using=()) for step in closing]
    closers = [*dict.fromkeys(filter(None, (simple_closer([step]) for step in bare)))]
    closers.append(reduce(lambda merged, step: with_facts_of(step, merged), bare, Method("auto")))
    openings = [step for step in steps[:1] if step.method.name not in (*AUTOMATIC, "-")]
    alone = (replace(closer, suffix="") for closer in closers if closer.name != "simp_all")
    found: list[tuple[Apply, ...]] = [(Apply(method, using),) for method in alone]
    return found + [(opening, Apply(closer)) for opening in openings for closer in closers]


async def _like_cases(revision: Revision, stretch: Stretch, goal: Obligation) -> bool:
    """Those that one method closes are left to `qed`."""
    commands, text = revision.commands, revision.text
    own = list(steps_of(commands, goal))
    opening = next((index for index in own if commands[index].keyword == "proof"), None)
    if opening is None:
        return False
    breaks = {index for index in own if commands[index].keyword == "next"}
    body = groupby(range(opening + 1, goal.last), lambda index: index in breaks)
    cases = [[commands[index] for index in group] for is_break, group in body if not is_break]
    closers, qed = list(map(_closer_of, cases)), commands[goal.last]
    present = methods_in(revision.escaped(qed.text))
    texts = []
    for closer, count in Counter(filter(None, closers)).most_common():
        if count < len(cases) and (present == (closer,) or (count > 1 and not present)):
            ended = spliced(text, qed.start, qed.end, f"qed {closer}")
            texts.append(apply_edits(ended, _removals(cases, [c == closer for c in closers])))
    return await revision.take_first(stretch, _demand(stretch), texts)


def _closer_of(case: Sequence[Span]) -> Method | None:
    keywords = [command.keyword for command in case]
    is_plain = (
        keywords[0] == "case" and set(keywords) <= {*_CASE_WORDS} and keywords.count("by") == 1
    )
    methods = methods_in(case[-1].text) if is_plain else ()
    return simple_closer([Apply(method) for method in methods])


def _removals(cases: Sequence[Sequence[Span]], are_gone: Sequence[bool]) -> Iterator[Edit]:
    """Each goes with one `next`."""
    for at in (at for at, is_gone in enumerate(are_gone) if is_gone):
        if all(are_gone[at:]):
            yield Edit(cases[at - 1][-1].end, cases[at][-1].end, "")
        else:
            yield Edit(cases[at][0].start, cases[at + 1][0].start, "")


async def _without_claim(revision: Revision, index: int) -> None:
    commands = revision.commands
    if commands[index].keyword not in _STATING:
        return
    first, last = start_of_chain(commands, index), obligation_of(commands, index).last
    end = obligations_around(commands, index)[0].last
    is_chained = commands[last + 1].keyword in _USING_THE_LAST
    if (
        is_chained
        or commands[first - 1].keyword in _USING_THE_LAST
        or _is_cited(commands, index, end)
    ):
        return
    around = revision.text[commands[first - 1].end : commands[last + 1].start]
    if not (stretch := await revision.stretch(first, end)):
        return
    is_explained = replace(stretch, text=commands[first - 1].text + around).has_prose
    if not is_explained and revision.is_due("claim", stretch):
        text = removed(revision.text, commands[first].start, commands[last].end)
        await revision.take_first(stretch, _demand(stretch), [text])


def _is_cited(commands: Sequence[Span], claim: int, end: int) -> bool:
    """By a label. Only a run shows whether it is used by its text, or as a declared rule."""
    words = [token.text for token in tokens(commands[claim].text)]
    labels = {word for word, after in pairwise(words) if after == ":"}
    later = commands[obligation_of(commands, claim).last + 1 : end + 1]
    return any(token.text in labels - {"*", ":"} for c in later for token in tokens(c.text))


async def _without_facts(revision: Revision, index: int) -> None:
    commands = revision.commands
    if commands[index].keyword not in ("by", "apply", "qed"):
        return
    first = start_of_step(commands, index)
    if (
        commands[index].keyword == "by"
        and (chain := start_of_chain(commands, first - 1)) < first - 1
    ):
        first = chain
    stretch = await revision.stretch(first, index)
    if not (
        stretch and (facts := cited_in(revision, stretch)) and revision.is_due("facts", stretch)
    ):
        return
    stretch = await revision.timed_again(stretch)
    groups = [await unused_in(revision, stretch), *([fact] for fact in reversed(facts))]
    texts = (without_facts(revision, stretch, group) for group in groups)
    await revision.take_first(stretch, _demand(stretch), texts)
