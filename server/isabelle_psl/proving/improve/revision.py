"""One theorem as it is being improved: what is tried in place of a stretch, and what is taken.

Changes are made from the end upwards, so that the states above each stay as they were checked.
"""

import math
import re
import time
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

from isabelle_psl.engine.prover import State, StateShape
from isabelle_psl.engine.shorten import Checked
from isabelle_psl.isar.blemishes import blemishes
from isabelle_psl.language.lexical import line_breaks
from isabelle_psl.learning.courses import hints_in
from isabelle_psl.learning.lessons import Lesson
from isabelle_psl.learning.reading import commands_of
from isabelle_psl.prover.theories import Span
from isabelle_psl.proving.goal.concluding import OpenGoal
from isabelle_psl.proving.goal.job import Commission, Means
from isabelle_psl.proving.goal.searching import GoalSearch
from isabelle_psl.proving.model.effort import Share
from isabelle_psl.proving.model.plans import plan_for
from isabelle_psl.proving.model.structure import CHAINING
from isabelle_psl.proving.repair.changes.calls import methods_of
from isabelle_psl.proving.repair.changes.layout import indentation, replaced
from isabelle_psl.proving.repair.passages import Passage, Version
from isabelle_psl.result import Improvement, Outcome, Result
from isabelle_psl.theory import Edit, apply_edits
from isabelle_psl.theory.edits import flush_left, offset_before
from isabelle_psl.theory.offsets import for_isabelle
from isabelle_psl.theory.outer_syntax import starts_line
from isabelle_psl.theory.parts import Role, comments_in, parts_of
from isabelle_psl.theory.proofs import PassingProof, size_of, smt_calls
from isabelle_psl.theory.word_search import common_ends

_LEAST_STEP_SECONDS = 0.1
_PATIENT_SECONDS = 30.0
_WIDTH = 100
_SYMBOL = re.compile(r"\\<\^?\w+>")
_BROKEN = "Changes were found, but the theorem did not pass with them"


@dataclass(frozen=True)
class Stretch:
    """The commands from `first` to `last`. Another text for them has to end in the same shape."""

    first: int
    last: int
    text: str
    state: State
    end: StateShape
    seconds: float

    @property
    def has_prose(self) -> bool:
        is_any = any(part.role is Role.REMARK for part in parts_of(self.text))
        return is_any or bool(comments_in(self.text))


@dataclass(frozen=True)
class Demand:
    """What an aim asks of the new text of a stretch, beside passing."""

    aim: str
    seconds: float
    fits: Callable[[str], bool]


class Revision:
    def __init__(
        self, passage: Passage, means: Means, commission: Commission | None, version: Version
    ) -> None:
        self.improvements: list[Improvement] = []
        self.prover = means.prover.for_given_text()
        self._passage, self._means, self._commission = passage, means, commission
        self._given = self._version = version
        self._edits: list[Edit] = []
        self._tried: set[Hashable] = set()
        self._notes: list[str] = []
        self._count, self._ran_out = 0, False
        self._share = share = commission.share if commission else Share(means.settings.timeout)
        self._deadline = time.monotonic() + share.seconds

    @classmethod
    async def of(cls, passage: Passage, means: Means, commission: Commission | None) -> Self:
        version = await passage.version(passage.text, _patience(means))
        await version.checker.end()
        return cls(passage, means, commission, version)

    @property
    def text(self) -> str:
        return self._version.text

    @property
    def commands(self) -> Sequence[Span]:
        return self._version.commands

    def escaped(self, text: str) -> str:
        return for_isabelle(text, self._passage.checked.symbols)

    async def stretch(self, first: int, last: int) -> Stretch | None:
        """None if it does not pass any more."""
        checker = self._version.checker
        end = (await checker.reach(last + 1)).state.shape
        times = [checker.seconds_of(index) for index in range(first, last + 1)]
        if None in times:
            return None
        text = self.text[self.commands[first].start : self.commands[last].end]
        return Stretch(
            first, last, text, checker.state_before(first), end, sum(filter(None, times))
        )

    def is_due(self, purpose: str, stretch: Stretch) -> bool:
        """Once for each purpose, while there is time. Its own time begins now."""
        key = (purpose, stretch.state.shape, tuple(stretch.text.split()))
        # Each step has the timeout. A share of a budget is for the whole theorem.
        if not self._share.sequel:
            self._deadline = time.monotonic() + self._share.seconds
        if key in self._tried or not self.time_for(math.inf):
            return False
        self._tried.add(key)
        return True

    def time_for(self, seconds: float) -> float:
        left = max(0.0, self._deadline - time.monotonic())
        self._ran_out |= not left
        return min(seconds, left)

    def note(self, stretch: Stretch, message: str) -> None:
        self._notes.append(f"Line {self._line_of(stretch)}: {message}")

    async def timed_again(self, stretch: Stretch) -> Stretch:
        """In work. The first run went by the clock, and may have paid for warming up."""
        seconds = await self._seconds(stretch, stretch.text, stretch.seconds)
        return replace(stretch, seconds=min(stretch.seconds, seconds))

    def with_script(self, stretch: Stretch, script: str) -> str:
        """The whole text."""
        first, last = self.commands[stretch.first], self.commands[stretch.last]
        text, above = self.text, self.commands[stretch.first - 1]
        # A `proof` stands under its statement, and a `by` further in.
        is_level = indentation(text, first.start) == indentation(text, above.start)
        is_step = not script.splitlines()[-1].startswith("qed")
        if is_step and is_level and first.keyword == "proof" and starts_line(text, first.start):
            text = f"{text[: first.start]}  {text[first.start :]}"
        moved = len(text) - len(self.text)
        script = "\n".join(map(_within_width, script.splitlines()))
        return replaced(text, first.start + moved, last.end + moved, script)

    async def take_first(
        self, stretch: Stretch, demand: Demand, texts: Iterable[str], is_found: bool = False
    ) -> bool:
        """Of these whole texts, which differ from the present one only in that stretch.

        What `is_found` already is measured even when the time is over.
        """
        for text in dict.fromkeys(texts):
            script = self._script_in(text, stretch)
            if text == self.text or not self._fits(stretch, demand, script):
                continue
            if not (is_found or self.time_for(math.inf)):
                break
            first = await self._seconds(stretch, script, demand.seconds)
            if first > demand.seconds:
                continue
            seconds = max(first, await self._seconds(stretch, script, demand.seconds))
            if seconds <= demand.seconds and await self._rests_on_no_more(stretch, script):
                await self._take(stretch, demand.aim, text, seconds)
                return True
        return False

    async def is_quick(self, stretch: Stretch, text: str, seconds: float) -> bool:
        """Whether it passes in that time, in such a whole text."""
        script = self._script_in(text, stretch)
        return (
            bool(self.time_for(seconds))
            and await self._seconds(stretch, script, seconds) <= seconds
        )

    async def search(
        self, stretch: Stretch, demand: Demand, seconds: float, facts: Sequence[str] = ()
    ) -> bool:
        """With the old text and these facts as hints."""
        commission, means, shape = self._commission, self._means, stretch.state.shape
        if not (commission and shape.open and (given := self.time_for(seconds))):
            return False
        closes_goal = stretch.end.level < shape.level
        if not closes_goal and stretch.end.subgoals != shape.subgoals[1:]:
            return False

        def takes(found: Checked) -> bool:
            is_quick = found.seconds <= demand.seconds and found.end.shape == stretch.end
            return is_quick and self._fits(stretch, demand, found.text)

        *steps, cited = hints_in(commands_of(self.escaped(stretch.text)))
        hints = (*steps, cited, *[Lesson(cited.goal, (), tuple(facts))] * bool(facts))
        step = min(means.settings.step_timeout, max(_LEAST_STEP_SECONDS, demand.seconds))
        style = "isar" if closes_goal else "apply"
        search = GoalSearch(
            means.prover,
            OpenGoal(stretch.state, "sorry" if closes_goal else None, takes),
            replace(means.settings, smt=False, style=style, step_timeout=step),
            commission.on_progress,
            refute=False,
            share=Share(given),
            experience=replace(await means.experience(), hints=hints, above=""),
        )
        environment = commission.analysis.environment_at(self._passage.start)
        command = "try_hard_all" if closes_goal else "try_hard_one"
        strategy = commission.strategy or means.settings.strategy
        result = await search.prove(plan_for(command, strategy, environment))
        self._count += result.steps_tried
        self._ran_out |= result.ran_out and given < seconds and not result.script
        texts = [self.with_script(stretch, result.script)] if result.script else []
        return await self.take_first(stretch, demand, texts, is_found=True)

    async def passes(self) -> bool:
        await self._version.checker.end()
        return not self._version.checker.command_problems

    async def holds(self, start: int, old: str, new: str) -> bool:
        """Whether the theorem passes with this change, at this offset of the theory."""
        start -= self._passage.start
        whole = await self.stretch(1, len(self.commands) - 1)
        text = apply_edits(self.text, [Edit(start, start + len(old), new)])
        return bool(whole and await self._rests_on_no_more(whole, self._script_in(text, whole)))

    async def result(self, site: PassingProof) -> Result:
        outcome = Outcome.TIMEOUT if self._ran_out else Outcome.EXHAUSTED
        kept = Result(outcome, steps_tried=self._count, ran_out=self._ran_out, improvements=())
        kept = replace(kept, message=". ".join(dict.fromkeys(self._notes)))
        if not self.improvements:
            return kept
        if not await self.passes():
            return replace(kept, message=_BROKEN)
        old, new = self._given.text, self.text
        head, tail = common_ends(old, new)
        touched = [c for c in self._given.commands if c.end > head and c.start < len(old) - tail]
        start = min([head, *(command.start for command in touched)])
        end = max([len(old) - tail, *(command.end for command in touched)])
        if not (old[start:end].strip() and new[start : end + len(new) - len(old)].strip()):
            # An edit has to have a text on both sides.
            start = min(start, self._given.commands[1].start)
            end = max(end, self._given.commands[-1].end)
        checker = self._version.checker
        return replace(
            kept,
            outcome=Outcome.PROVED,
            script=new[start : end + len(new) - len(old)],
            check_seconds=sum(checker.seconds_of(i) or 0 for i in range(1, len(self.commands))),
            replaces_hole=True,
            replaces=old[start:end],
            replaces_at=self._passage.start + start - site.start,
            improvements=tuple(self.improvements),
        )

    def _script_in(self, text: str, stretch: Stretch) -> str:
        """A new script may begin on another line, so it is found from what stands around it."""
        start, rest = (
            self.commands[stretch.first].start,
            self.text[self.commands[stretch.last].end :],
        )
        return text[len(self.text[:start].rstrip()) : len(text) - len(rest)].strip()

    def _fits(self, stretch: Stretch, demand: Demand, script: str) -> bool:
        old, new = (flush_left(self.escaped(text)) for text in (stretch.text, script))
        is_clean = set(blemishes(new)) <= set(blemishes(old))
        return bool(new) and is_clean and smt_calls(new) <= smt_calls(old) and demand.fits(new)

    async def _seconds(self, stretch: Stretch, script: str, limit: float) -> float:
        """Infinite unless it passes."""
        self._count += 1
        answer = await self.prover.timed(stretch.state, self.escaped(script), limit)
        return answer.seconds if answer.value and answer.value.shape == stretch.end else math.inf

    async def _rests_on_no_more(self, stretch: Stretch, script: str) -> bool:
        """Of oracles and of statements left with `sorry`."""

        async def basis(text: str) -> set[object] | None:
            limit = max(_patience(self._means), 2 * stretch.seconds)
            found = (await self.prover.dependencies(stretch.state, self.escaped(text), limit)).value
            if not found or found.cheats:
                return None
            return {*found.oracles, *(fact.serial for fact in found.assumed)}

        if (new := await basis(script)) is None:
            return False
        return not new or new <= (await basis(stretch.text) or set())

    async def _take(self, stretch: Stretch, aim: str, text: str, seconds: float) -> None:
        old, new = _differing(stretch.text, self._script_in(text, stretch))
        line, times = self._line_of(stretch), (round(stretch.seconds, 3), round(seconds, 3))
        self.improvements.append(
            Improvement(aim, line, old, new, *times, size_of(old), size_of(new))
        )
        head, tail = common_ends(self.text, text)
        self._edits.append(Edit(head, len(self.text) - tail, text[head : len(text) - tail]))
        self._version = await self._passage.version(text, _patience(self._means))

    def _line_of(self, stretch: Stretch) -> int:
        offset = self.commands[stretch.first].start
        for edit in reversed(self._edits):
            offset = offset_before([edit], offset)
        return line_breaks(self._passage.checked.text, 0, self._passage.start + offset) + 1


def _differing(old: str, new: str) -> tuple[str, str]:
    """For a claim that is removed, only that: the rest of its block was just run again."""
    is_removal = old.endswith(new) and old.startswith(("have", "hence", "obtain", *CHAINING))
    return (
        (flush_left(old.removesuffix(new)), "")
        if is_removal
        else (flush_left(old), flush_left(new))
    )


def lines_of(script: str) -> int:
    """A line that is too long counts as several."""
    shown = (len(_SYMBOL.sub("#", line.strip())) for line in script.splitlines())
    return sum(max(1, math.ceil(length / _WIDTH)) for length in shown)


def _within_width(line: str) -> str:
    """The second method of a long `by` gets a line of its own."""
    methods = methods_of(line, 0, len(line)) if line.lstrip().startswith("by ") else []
    if len(methods) != 2 or lines_of(line) == 1:
        return line
    (_, end), (start, _) = methods
    return f"{line[:end]}\n{indentation(line, end)}  {line[start:]}"


def has_at_most(lines: int, script: str) -> bool:
    return lines_of(script) <= lines


def _patience(means: Means) -> float:
    return means.settings.proof_timeout or max(_PATIENT_SECONDS, means.settings.timeout)
