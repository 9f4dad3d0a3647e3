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
from isabelle_psl.cluster.job import Job
from isabelle_psl.errors import PslError
from isabelle_psl.prover.discovery import find_isabelle
from isabelle_psl.prover.faults import ProverFault
from isabelle_psl.proving.development import Development
from isabelle_psl.proving.goal import Share
from isabelle_psl.proving.local import LocalRunner
from isabelle_psl.proving.result import Result
from isabelle_psl.proving.runner import Lost, Theory, Unloadable
from isabelle_psl.proving.workspace import Workspace
from isabelle_psl.proving.writing import Change
from isabelle_psl.theory import GoalSite, read_source

T = TypeVar("T")


@dataclass(frozen=True)
class Request:
    station: str
    theory: int
    released: tuple[int, ...]
    """The theories about which nothing more will be asked."""


class Station(WorkerPlugin):
    """The scheduler also gives it to workers that come later."""

    def __init__(self, job: Job) -> None:
        self._job = job

    async def setup(self, worker: Worker) -> None:
        self._address = worker.address
        self._tasks: set[asyncio.Future[Any]] = set()
        self._released: set[int] = set()
        self._workspace: Workspace | None = None
        self._failure = ""
        # Dask clears its own folder after a worker that was killed.
        self._root = Path(tempfile.mkdtemp(prefix="job-", dir=worker.local_directory))
        try:
            await asyncio.to_thread(self._unpack, worker.state.nthreads)
        except (PslError, OSError) as error:
            self._failure = str(error)

    def _unpack(self, jobs: int) -> None:
        job = self._job
        if job.version != __version__:
            raise PslError(f"has isabelle-psl {__version__}, not {job.version}")
        find_isabelle()
        self._workspace = Workspace(job.unpack(self._root, jobs))
        sources = {name: read_source(self._root.joinpath(*name)) for name in job.given}
        self._theories = [Theory(sources[name]) for name in job.theories]
        self.runner = LocalRunner(self._workspace, Development(sources.values()), self._theories)

    async def teardown(self, worker: Worker) -> None:
        self._failure = "the run is over"
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)
        if self._workspace:
            await self._workspace.close()
        shutil.rmtree(self._root, ignore_errors=True)

    async def serve(self, request: Request, work: Callable[[Theory], Awaitable[T]]) -> T:
        if self._failure:
            raise ProverFault(f"The worker {self._address}: {self._failure}")
        task = asyncio.create_task(self._serve(request, work))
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

    async def _serve(self, request: Request, work: Callable[[Theory], Awaitable[T]]) -> T:
        news = set(request.released) - self._released
        self._released |= news
        for index in news:
            await self.runner.release(self._theories[index])
        return await work(self._theories[request.theory])

    def as_at_home(self, text: str) -> str:
        """With the user's own paths."""
        return text.replace(str(self._root), "")


class Closing(Exception):
    """Another worker can take this request."""


class Janitor(SchedulerPlugin):
    """Takes the stations down when our client has gone, even if it was killed."""

    def __init__(self, station: str, client: str) -> None:
        self.name = self._station = station
        self._client = client

    def remove_client(self, scheduler: Scheduler, client: str) -> None:
        if client == self._client:
            scheduler.loop.add_callback(self._clear, scheduler)

    async def _clear(self, scheduler: Scheduler) -> None:
        scheduler.remove_plugin(self.name)
        if self._station in scheduler.worker_plugins:
            await scheduler.unregister_worker_plugin(None, self._station)


async def prove(request: Request, site: GoalSite, share: Share | None) -> Result:
    station = _station(request)
    result = await station.serve(
        request, lambda theory: station.runner.prove(theory, site, share, lambda _: None)
    )
    return replace(result, message=station.as_at_home(result.message))


async def recheck(request: Request, site: GoalSite, earlier: Sequence[Result]) -> Result | None:
    station = _station(request)
    return await station.serve(
        request, lambda theory: station.runner.recheck(theory, site, earlier)
    )


async def problems(request: Request) -> list[tuple[str, int, str]]:
    """Not as Problems: a Path of one platform cannot be read on another."""
    station = _station(request)
    found = await station.serve(request, lambda theory: station.runner.problems(theory))
    return [(station.as_at_home(str(p.file)), p.line, station.as_at_home(p.message)) for p in found]


async def change(request: Request, results: list[tuple[GoalSite, Result]]) -> Change:
    def work(theory: Theory) -> Awaitable[Change]:
        theory.results = dict(results)
        return station.runner.change(theory)

    station = _station(request)
    made = await station.serve(request, work)
    return replace(made, withheld=station.as_at_home(made.withheld))


def _station(request: Request) -> Station:
    station = get_worker().plugins.get(request.station)
    if not isinstance(station, Station):
        raise Closing("This worker has no station for the run")
    return station
