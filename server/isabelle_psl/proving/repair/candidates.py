"""Runs changed versions of a theorem, and says which of them mend a given error."""

import time
from collections.abc import AsyncIterator, Iterable
from dataclasses import dataclass, field, replace
from typing import Self

from isabelle_psl.engine.prover import State
from isabelle_psl.engine.shorten import Checked
from isabelle_psl.porting.news import News
from isabelle_psl.prover.theories import Span
from isabelle_psl.proving.goal.concluding import Conclusions, OpenGoal
from isabelle_psl.proving.goal.job import Means
from isabelle_psl.proving.goal.vetting import Verdict
from isabelle_psl.proving.loading.checker import CommandProblem
from isabelle_psl.proving.model.structure import affected_by, obligations_around
from isabelle_psl.proving.repair.passages import Passage, Version
from isabelle_psl.result import Outcome, Result
from isabelle_psl.theory.keywords import CLAIMS, PROOF_STEPS
from isabelle_psl.theory.parts import Role, parts_of
from isabelle_psl.theory.word_search import common_ends

QUESTION_SECONDS = 5.0
PATIENT_SECONDS = 1.5
_QUICK_SECONDS = 0.2


@dataclass(frozen=True, kw_only=True)
class VersionProblem(CommandProblem):
    """In one version of the theorem."""

    version: Version

    @classmethod
    def of(cls, version: Version, problem: CommandProblem) -> Self:
        return cls(**vars(problem), version=version)

    @property
    def command(self) -> Span:
        return self.version.commands[self.index]

    @property
    def state(self) -> State:
        return self.version.state_before(self.index)

    @property
    def own_seconds(self) -> float:
        """What the step took to fail, and so may need when it is changed a little."""
        return 0.0 if self.ran_out else min(self.seconds, PATIENT_SECONDS)

    @property
    def is_in_plan(self) -> bool:
        """It is a step towards a hole, before which any step that applies would pass."""
        goal = affected_by(self.version.commands, self.index)
        is_step = self.command.keyword in PROOF_STEPS and self.command.nesting >= 0
        return bool(is_step and goal and self.version.has_hole(goal.statement, goal.last))

    @property
    def is_in_claim(self) -> bool:
        return self.command.keyword in CLAIMS or self.fits_no_goal

    @property
    def fits_no_goal(self) -> bool:
        """Isabelle says that of a `show` only at the end of its proof."""
        return self.message.startswith("Failed to refine any pending goal")

    @property
    def settles_statement(self) -> bool:
        around = obligations_around(self.version.commands, self.index)
        return len(around) == 1 and self.version.commands[0].keyword == "schematic_goal"

    @property
    def end(self) -> int:
        """Of the text that has to pass for it to be mended."""
        affected = affected_by(self.version.commands, self.index)
        return self.version.commands[affected.last if affected else self.index].end


@dataclass
class Candidates:
    passage: Passage
    means: Means
    news: News
    seconds: float
    started: float = field(default_factory=time.monotonic)
    count: int = 0
    vetted: list[Result] = field(default_factory=list)
    """For each change that was taken: what it rests on."""
    proofs: set[str] = field(default_factory=set)
    """The texts with those changes."""
    unvetted: tuple[Version, str] | None = None
    """The first that passes but could not be vetted, and why not."""

    def left(self, share: float = 1.0) -> float:
        """The seconds until this share of all the time is over."""
        return self.started + share * self.seconds - time.monotonic()

    async def version(self, text: str, limit: float = PATIENT_SECONDS) -> Version:
        self.count += 1
        return await self.passage.version(text, limit * self.means.prover.channel.slowdown)

    async def problems(
        self, version: Version, aim: VersionProblem
    ) -> AsyncIterator[tuple[VersionProblem, bool]]:
        """Those where `aim` was, or that mending it causes; each with whether its goal is inner."""
        head, tail = common_ends(aim.version.text, version.text)
        first = version.command_at(min(head, aim.command.start))
        last = version.command_at(
            len(version.text) - min(tail, len(aim.version.text) - aim.end) - 1
        )
        checker = version.checker
        for index in range(first, last + 1):
            await checker.reach(index + 1)
            for found in [found for found in checker.command_problems if found.index == index]:
                around = obligations_around(version.commands, index)
                yield VersionProblem.of(version, found), bool(around) and around[0].last < last

    async def first_problem(
        self, version: Version, aim: VersionProblem, inner: bool = True
    ) -> VersionProblem | None:
        async for problem, is_inner in self.problems(version, aim):
            if inner or not is_inner:
                return problem
        return None

    async def first_passing(
        self, texts: Iterable[str], aim: VersionProblem, seconds: float, is_patient: bool = True
    ) -> Version | None:
        """All get a moment, and then those that have run out get longer.

        Unless it `is_patient`, only if they ran out in a step of the author's.
        """
        deadline, waiting = time.monotonic() + seconds, list(dict.fromkeys(texts))
        for limit in (_QUICK_SECONDS + aim.own_seconds, PATIENT_SECONDS + aim.own_seconds):
            due, waiting = waiting, []
            for text in due:
                if time.monotonic() > deadline:
                    return None
                version = await self.version(text, limit)
                if not (problem := await self.first_problem(version, aim)):
                    if await self.is_proof(version, aim):
                        return version
                elif problem.ran_out and (is_patient or problem.command.text in aim.version.text):
                    waiting.append(text)
        return None

    def accept(self, version: Version, vetted: Result, is_whole: bool = True) -> None:
        """`is_whole` says that the goal's whole proof is vetted, and not only the new steps."""
        self.vetted.append(vetted)
        self.proofs.update([version.text] * is_whole)

    async def is_proof(self, version: Version, aim: VersionProblem) -> bool:
        """Whether the goal that was changed is known to rest on nothing false."""
        changed = version.command_at(common_ends(aim.version.text, version.text)[0])
        around = obligations_around(version.commands, changed)
        goal = affected_by(version.commands, changed) or next(iter(around), None)
        if version.text in self.proofs or not goal:
            return True
        end, first = await version.checker.reach(goal.last + 1), goal.statement + 1
        script, started = version.script(first, goal.last), time.monotonic()
        has_holes = any(part.role is Role.HOLE for part in parts_of(script))
        open_goal = OpenGoal(version.state_before(first), "sorry")
        conclusions = Conclusions(
            self.means.prover.for_given_text(), open_goal, self.means.settings
        )
        found = await conclusions.of(Checked(script, 0.0, end.state), has_holes=has_holes)
        if isinstance(found, Result) and found.outcome is not Outcome.REFUTED:
            self.accept(version, replace(found, check_seconds=time.monotonic() - started))
            return True
        if isinstance(found, Verdict) and found.is_unknown:
            self.unvetted = self.unvetted or (version, found.rejection)
        return False
