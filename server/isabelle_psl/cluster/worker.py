"""What runs on the cluster: a warm Isabelle in each worker, for as long as our client is there."""

import asyncio
import shutil
import tempfile
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

from distributed import Scheduler, SchedulerPlugin, Worker, WorkerPlugin, get_worker

from isabelle_psl import __version__
from isabelle_psl.cluster.parcel import Name, Parcel
from isabelle_psl.errors import PslError
from isabelle_psl.prover.discovery import find_isabelle
from isabelle_psl.prover.faults import ProverFault
from isabelle_psl.proving.model.effort import Share
from isabelle_psl.proving.model.runner import Lost, Theory, Unloadable
from isabelle_psl.proving.runners.local import LocalRunner
from isabelle_psl.proving.runners.workspace import Workspace
from isabelle_psl.result import Problem, Result
from isabelle_psl.theory import BrokenProof, GoalSite
from isabelle_psl.theory.proofs import PassingProof

T = TypeVar("T")
ProblemRow = tuple[str, int, str]
"""Not a Problem: a Path of one platform cannot be read on another."""


@dataclass(frozen=True)
class WorkerCall:
    plugin: str
    theory: int
    released: tuple[int, ...]
    """The theories about which nothing more will be asked."""
    texts: dict[Name, str]
    """Those that repairs have changed since the parcel was sent."""
    renamings: dict[str, str]


class WorkerProver(WorkerPlugin):
    """The scheduler also gives it to workers that come later."""

    def __init__(self, parcel: Parcel) -> None:
        self._parcel = parcel

    async def setup(self, worker: Worker) -> None:
        self._address = worker.address
        self._tasks: set[asyncio.Future[Any]] = set()
        self._released: set[int] = set()
        self._revised: dict[int, tuple[dict[Name, str], Theory]] = {}
        self.runner = LocalRunner(Workspace)
        self._failure = ""
        # Dask clears its own folder after a worker that was killed.
        self._root = Path(tempfile.mkdtemp(prefix="parcel-", dir=worker.local_directory))
        try:
            await asyncio.to_thread(self._unpack, worker.state.nthreads)
        except (PslError, OSError) as error:
            self._failure = str(error)

    def _unpack(self, jobs: int) -> None:
        parcel = self._parcel
        if parcel.version != __version__:
            raise PslError(f"has isabelle-psl {__version__}, not {parcel.version}")
        find_isabelle()
        self._theories = parcel.unpack(self._root, jobs)
        self.runner.expect(self._theories)

    async def teardown(self, worker: Worker) -> None:
        self._failure = "the run is over"
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)
        await self.runner.close()
        shutil.rmtree(self._root, ignore_errors=True)

    async def serve(self, call: WorkerCall, work: Callable[[Theory], Awaitable[T]]) -> T:
        if self._failure:
            raise ProverFault(f"The worker {self._address}: {self._failure}")
        task = asyncio.create_task(self._serve(call, work))
        self._tasks.add(task)
        try:
            await asyncio.wait([task])
        finally:
            self._tasks.discard(task)
        if task.cancelled():
            raise Closing(f"The worker {self._address} is closing")
        try:
            return task.result()
        except (Unloadable, Lost) as error:
            raise type(error)(self.as_at_home(str(error))) from None
        except PslError as error:
            raise type(error)(
                f"The worker {self._address}: {self.as_at_home(str(error))}"
            ) from None

    async def _serve(self, call: WorkerCall, work: Callable[[Theory], Awaitable[T]]) -> T:
        news = set(call.released) - self._released
        self._released |= news
        for index in news:
            await self.runner.release(self._theories[index])
        self.runner.renamings.update(call.renamings)
        return await work(self._theory(call))

    def _theory(self, call: WorkerCall) -> Theory:
        theory = self._theories[call.theory]
        if call.texts and self._revised.get(call.theory, (None,))[0] != call.texts:
            texts = {self.path_of(name): text for name, text in call.texts.items()}
            self._revised[call.theory] = (call.texts, theory.with_texts(texts))
        return self._revised[call.theory][1] if call.texts else theory

    def as_at_home(self, text: str) -> str:
        """With the user's own paths."""
        return text.replace(str(self._root), "")

    def rows(self, problems: Sequence[Problem]) -> list[ProblemRow]:
        return [
            (self.as_at_home(str(p.file)), p.line, self.as_at_home(p.message)) for p in problems
        ]

    def path_of(self, name: Name) -> Path:
        return self._root.joinpath(*name)


class Closing(Exception):
    """Another worker can take this call."""


class Janitor(SchedulerPlugin):
    """Takes the provers down when our client has gone, even if it was killed."""

    def __init__(self, plugin: str, client: str) -> None:
        self.name = self._plugin = plugin
        self._client = client

    def remove_client(self, scheduler: Scheduler, client: str) -> None:
        if client == self._client:
            scheduler.loop.add_callback(self._clear, scheduler)

    async def _clear(self, scheduler: Scheduler) -> None:
        scheduler.remove_plugin(self.name)
        if self._plugin in scheduler.worker_plugins:
            await scheduler.unregister_worker_plugin(None, self._plugin)


async def shown(call: WorkerCall, site: GoalSite) -> str:
    prover = _prover(call)
    return await prover.serve(call, lambda theory: prover.runner.shown(theory, site))


async def prove(call: WorkerCall, site: GoalSite, strategy: str | None, share: Share) -> Result:
    def work(theory: Theory) -> Awaitable[Result]:
        return prover.runner.prove(theory, site, strategy, share, False, lambda _: None)

    prover = _prover(call)
    result = await prover.serve(call, work)
    return replace(
        result,
        message=prover.as_at_home(result.message),
        blocked_by=prover.as_at_home(result.blocked_by),
    )


async def recheck(call: WorkerCall, site: GoalSite, earlier: Sequence[Result]) -> Result | None:
    prover = _prover(call)
    return await prover.serve(call, lambda theory: prover.runner.recheck(theory, site, earlier))


async def problems(call: WorkerCall) -> list[ProblemRow]:
    prover = _prover(call)
    return prover.rows(await prover.serve(call, lambda theory: prover.runner.problems(theory)))


async def failures(
    call: WorkerCall,
) -> tuple[list[BrokenProof], list[ProblemRow], list[ProblemRow]]:
    prover = _prover(call)
    found = await prover.serve(call, prover.runner.failures)
    sites = [replace(site, error=prover.as_at_home(site.error)) for site in found.sites]
    return sites, prover.rows(found.elsewhere), prover.rows(found.blocked_by)


async def proofs(call: WorkerCall) -> Sequence[PassingProof]:
    prover = _prover(call)
    return await prover.serve(call, prover.runner.proofs)


async def problems_with(
    call: WorkerCall, texts: dict[Name, str], in_importers: bool, part: range | None
) -> list[ProblemRow]:
    def work(theory: Theory) -> Awaitable[list[Problem]]:
        here = {prover.path_of(name): text for name, text in texts.items()}
        return prover.runner.problems_with(theory, here, in_importers, part)

    prover = _prover(call)
    return prover.rows(await prover.serve(call, work))


def _prover(call: WorkerCall) -> WorkerProver:
    prover = get_worker().plugins.get(call.plugin)
    if not isinstance(prover, WorkerProver):
        raise Closing("This worker has no prover for the run")
    return prover
