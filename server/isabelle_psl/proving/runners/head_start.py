"""Work on a goal while the proofs above it are still being checked."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from typing import Any, TypeVar

from isabelle_psl.engine.prover import Answer, State
from isabelle_psl.prover.isabelle import IsabelleProver
from isabelle_psl.proving.loading.forks import Fork

T = TypeVar("T")

_NOT_WORTH_IT_SECONDS = 0.3
_READING_DERIVATIONS = ("unused", "dependencies")
_READING_SECONDS = 1.0


class _Impatient(IsabelleProver):
    """Notices when a derivation waits for one of those proofs, which should then get its core."""

    def __init__(self, usual: IsabelleProver) -> None:
        super().__init__(usual.channel, usual.slots, background=True, smt=usual.smt)
        self.waits = asyncio.Event()

    async def ask(
        self,
        decode: Callable[[Any], T],
        operation: str,
        state: State | None,
        *arguments: str,
        limit: float,
    ) -> Answer[T]:
        reads = operation in _READING_DERIVATIONS
        limit = min(limit, _READING_SECONDS) if reads else limit
        answer = await super().ask(decode, operation, state, *arguments, limit=limit)
        if reads and answer.ran_out:
            self.waits.set()
        return answer


async def head_start(
    above: Sequence[Fork], prover: IsabelleProver, work: Callable[[IsabelleProver], Awaitable[T]]
) -> T | None:
    """None unless it ends before they are checked, and without needing one that is not.

    It is dropped rather than continued, since it has had less to learn from and fewer cores.
    """

    async def all_checked() -> None:
        for fork in above:
            await fork.checked.wait()

    impatient = _Impatient(prover)
    tasks: list[asyncio.Future[Any]] = [asyncio.create_task(all_checked())]
    try:
        if (await asyncio.wait(tasks, timeout=_NOT_WORTH_IT_SECONDS))[0]:
            return None
        working = asyncio.ensure_future(work(impatient))
        tasks += (working, asyncio.create_task(impatient.waits.wait()))
        await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        return working.result() if working.done() and not impatient.waits.is_set() else None
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
