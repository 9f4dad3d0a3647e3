"""Runs changed versions of a theorem, and says which of them mend a given error."""

import time
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable
from dataclasses import dataclass, field

from isabelle_psl.engine.prover import State
from isabelle_psl.learning import Experience
from isabelle_psl.mending.names import News
from isabelle_psl.mending.structure import affected_by, obligations_around
from isabelle_psl.prover.isabelle import IsabelleProver
from isabelle_psl.prover.theories import Span
from isabelle_psl.proving.checker import Setback
from isabelle_psl.proving.effort import Share
from isabelle_psl.proving.plans import Plan
from isabelle_psl.proving.repair.passages import Passage, Version
from isabelle_psl.proving.result import Outcome, Result
from isabelle_psl.proving.searching import GoalSearch, OpenGoal
from isabelle_psl.settings import Settings
from isabelle_psl.theory.word_search import common_ends

QUESTION_SECONDS = 5.0
PATIENT_SECONDS = 1.5
_QUICK_SECONDS = 0.2


@dataclass(frozen=True)
class Means:
    """What a repair needs of the Isabelle that it runs on."""

    prover: IsabelleProver
    settings: Settings
    news: News
    renamings: dict[str, str]
    """Those of the whole run."""
    experience: Callable[[], Awaitable[Experience]]


@dataclass(frozen=True)
class Commission:
    """What is asked of one repair."""

    plan: Callable[[str], Plan]
    """That of a search command such as `try_hard_all`."""
    share: Share
    on_progress: Callable[[str], None]


@dataclass(frozen=True)
class Fault:
    """An error in one version of the theorem."""

    version: Version
    setback: Setback

    @property
    def index(self) -> int:
        return self.setback.index

    @property
    def command(self) -> Span:
        return self.version.commands[self.index]

    @property
    def state(self) -> State:
        return self.version.state_before(self.index)

    @property
    def own_seconds(self) -> float:
        """What the step took to fail, and so may need when it is changed a little."""
        return 0.0 if self.setback.ran_out else min(self.setback.seconds, PATIENT_SECONDS)

    @property
    def end(self) -> int:
        """Of the text that has to pass for it to be mended."""
        affected = affected_by(self.version.commands, self.index)
        return self.version.commands[affected.last if affected else self.index].end


@dataclass
class Tries:
    passage: Passage
    means: Means
    seconds: float
    started: float = field(default_factory=time.monotonic)
    count: int = 0
    vetted: list[Result] = field(default_factory=list)
    """For each change that was taken: what it rests on."""
    proofs: set[str] = field(default_factory=set)
    """The texts with those changes."""

    def left(self, share: float = 1.0) -> float:
        """The seconds until this share of all the time is over."""
        return self.started + share * self.seconds - time.monotonic()

    async def version(self, text: str, limit: float = PATIENT_SECONDS) -> Version:
        self.count += 1
        return await self.passage.version(text, limit * self.means.prover.channel.slowdown)

    async def faults(self, version: Version, aim: Fault) -> AsyncIterator[tuple[Fault, bool]]:
        """Those where `aim` was, or that mending it causes; each with whether its goal is inner."""
        head, tail = common_ends(aim.version.text, version.text)
        first = version.command_at(min(head, aim.command.start))
        last = version.command_at(
            len(version.text) - min(tail, len(aim.version.text) - aim.end) - 1
        )
        checker = version.checker
        for index in range(first, last + 1):
            await checker.reach(index + 1)
            for setback in [setback for setback in checker.setbacks if setback.index == index]:
                around = obligations_around(version.commands, index)
                yield Fault(version, setback), bool(around) and around[0].last < last

    async def first_fault(self, version: Version, aim: Fault, inner: bool = True) -> Fault | None:
        async for fault, is_inner in self.faults(version, aim):
            if inner or not is_inner:
                return fault
        return None

    async def first_passing(
        self, texts: Iterable[str], aim: Fault, seconds: float, is_patient: bool = True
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
                if not (fault := await self.first_fault(version, aim)):
                    if await self.is_proof(version, aim):
                        return version
                elif fault.setback.ran_out and (
                    is_patient or fault.command.text in aim.version.text
                ):
                    waiting.append(text)
        return None

    def accept(self, version: Version, vetted: Result) -> None:
        self.vetted.append(vetted)
        self.proofs.add(version.text)

    async def is_proof(self, version: Version, aim: Fault) -> bool:
        """Whether the goal that was changed rests on nothing false, as far as that can be told."""
        commands, prover = version.commands, self.means.prover
        changed = version.command_at(common_ends(aim.version.text, version.text)[0])
        if version.text in self.proofs or not (affected := affected_by(commands, changed)):
            return True
        await version.checker.reach(affected.last)
        is_step = changed > affected.statement and version.state_before(changed).shape.open
        first = changed if is_step else affected.statement + 1
        state, script = version.state_before(first), version.source(first, affected.last)
        search = GoalSearch(prover, OpenGoal(state, "sorry"), self.means.settings)
        if result := await search.recheck(Result(Outcome.PROVED, script)):
            self.accept(version, result)
            return True
        # With a hole or another error in it, the proof cannot be run as a script.
        return not (await prover.check(state, script, self.means.settings.timeout)).value
