"""Proofs that cannot change what follows them, and so are checked beside it, on other cores."""

import asyncio
from collections.abc import Awaitable, Callable, Collection, MutableMapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from weakref import WeakKeyDictionary

from isabelle_psl.engine.prover import Answer, State
from isabelle_psl.errors import PslError
from isabelle_psl.prover.theories import Span, TheoryRunner
from isabelle_psl.proving.model.structure import obligation_of

History = MutableMapping[tuple[object, str], Answer[State]]
"""What a command gave on a state. Shared by the versions of a theory."""

ASIDE = "(the same goal, for a forked proof)"
"""In a history, in place of a command."""
_HOLES = ("sorry", "oops", "\\<proof>")


@dataclass(eq=False)
class Promise:
    """Of a theorem. The versions of a theory that have the same proof of it share one."""

    receipt: State
    """Its goal is proved, by that theorem."""
    is_kept: bool = False
    is_provisional: bool = False
    """A command ran out, so the theorem counts as skipped although it may pass another time."""


class Fork:
    def __init__(self, check: Callable[[], Awaitable[None]]) -> None:
        """`check` can be cancelled, and be awaited by several at once."""
        self.checked = asyncio.Event()
        self._check = check
        self._checking = 0

    @property
    def is_waiting(self) -> bool:
        return not (self._checking or self.checked.is_set())

    async def check(self) -> None:
        if not self.checked.is_set():
            self._checking += 1
            try:
                await self._check()
            finally:
                self._checking -= 1
            self.checked.set()


async def finish(forks: Sequence[Fork]) -> None:
    """The caller lends its own core."""
    for fork in forks:
        if fork.is_waiting:
            await fork.check()
    for fork in forks:
        await fork.check()


class Forker:
    """That of one Isabelle. It checks `cores` proofs at a time, in their order."""

    def __init__(self, runner: TheoryRunner, cores: int) -> None:
        self.runner, self._cores = runner.for_forks(), asyncio.Semaphore(cores)
        self._promises: WeakKeyDictionary[object, Promise] = WeakKeyDictionary()

    async def promise(
        self, goal: State, proof: Sequence[Span], history: History, limit: float
    ) -> tuple[State, State, Promise] | None:
        """With the state to run the proof from, and that after it. None if it is to run in line."""
        key, aside = (goal.handle, text_of(proof)), (goal.handle, ASIDE)
        known = history.get(key)
        if known and known.value and self._promises[known.value.handle].is_provisional:
            del history[key]
        # If it has run in line, as when it had a hole, most of it is remembered.
        is_new = key not in history and (goal.handle, proof[0].text) not in history
        if is_new and (states := await self.runner.fork(goal, [s.text for s in proof], limit)):
            start, after, receipt = states
            self._promises[after.handle] = Promise(receipt)
            history.setdefault(aside, Answer(start))
            history.setdefault(key, Answer(after))
        if key in history and (end := history[key].value) and (begun := history[aside].value):
            return begun, end, self._promises[end.handle]
        return None

    async def keep(self, promise: Promise, end: State, ran_out: bool) -> None:
        if not promise.is_kept:
            promise.is_provisional |= ran_out
            await self.runner.keep(promise.receipt, end)
            promise.is_kept = True

    async def check_in_turn(self, fork: Fork) -> None:
        async with self._cores:
            # Whoever needs the proof meets the same fault.
            with suppress(PslError):
                if fork.is_waiting:
                    await fork.check()


def forkable(spans: Sequence[Span], open_ends: Collection[int] = ()) -> dict[int, range]:
    """The commands of each finished proof without a hole, by the first of them."""
    proofs = {}
    for index, statement in enumerate(spans):
        if statement.is_of_theory and statement.nesting > 0:
            obligation = obligation_of(spans, index)
            proof = range(index + 1, obligation.last + 1)
            is_open = any(spans[i].keyword in _HOLES or i in open_ends for i in proof)
            # A comment at the end may cite the theorem itself.
            if obligation.is_finished and not (is_open or "\\<comment>" in spans[proof[-1]].text):
                proofs[proof.start] = proof
    return proofs


def text_of(proof: Sequence[Span]) -> str:
    """Unlike that of any command."""
    return "".join(f"\0{span.text}" for span in proof)
