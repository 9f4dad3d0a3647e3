"""The `Runner` on a Dask cluster. Dask itself moves the work of a lost worker to another."""

import asyncio
import concurrent.futures
import logging
import secrets
from collections.abc import Awaitable, Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, Self, TypeVar

from distributed import Client, KilledWorker

from isabelle_psl.cluster import worker
from isabelle_psl.cluster.parcel import Parcel, name_of
from isabelle_psl.errors import PslError
from isabelle_psl.prover.faults import ProverFault
from isabelle_psl.proving.model.effort import Share
from isabelle_psl.proving.model.runner import Lost, Sites, Theory
from isabelle_psl.result import Problem, Result
from isabelle_psl.theory import BrokenProof, GoalSite
from isabelle_psl.theory.proofs import PassingProof

T = TypeVar("T")

_CONNECT_SECONDS = 10
_SECONDS_WITHOUT_WORKERS = 300
_CLOSE_SECONDS = 8
_TRIES_ON_CLOSING_WORKERS = 3


class ClusterRunner:
    def __init__(
        self,
        address: str,
        parcel: Parcel,
        theories: Sequence[Theory],
        on_warning: Callable[[str], None],
    ) -> None:
        self._address, self._parcel, self._on_warning = address, parcel, on_warning
        self._numbers = {theory.path: number for number, theory in enumerate(theories)}
        self._sent = {theory.path: theory.source.text for theory in theories}
        self._renamings: dict[str, str] = {}
        self._name = f"isabelle-psl-{secrets.token_hex(8)}"
        self._released: list[int] = []
        self._threads: dict[str, int] = {}
        self._client: Any
        self._watch: asyncio.Task[str]

    async def __aenter__(self) -> Self:
        # Its tracebacks would bury our own account of the same event.
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        if not self._address.strip():  # Dask would start a cluster of its own
            raise PslError("--cluster needs the address of a Dask scheduler")
        self._client = Client(
            self._address, asynchronous=True, timeout=_CONNECT_SECONDS, set_as_default=False
        )
        try:
            await self._connect()
            await self._install()
        except BaseException:
            await self._close()
            raise
        self._watch = asyncio.create_task(self._watch_workers())
        return self

    async def __aexit__(self, *_: object) -> None:
        self._watch.cancel()
        await asyncio.gather(self._watch, return_exceptions=True)
        await self._close()

    def width(self, theory: Theory) -> int:
        return max(1, sum(self._threads.values()))

    async def reach(self, theory: Theory, site: GoalSite) -> None:
        """The next call may go to another worker."""

    async def shown(self, theory: Theory, site: GoalSite) -> str:
        return await self._call(worker.shown, theory, site)

    async def prove(
        self,
        theory: Theory,
        site: GoalSite,
        strategy: str | None,
        share: Share,
        background: bool,
        on_progress: Callable[[str], None],
    ) -> Result:
        on_progress("on the cluster")
        result = await self._call(worker.prove, theory, site, strategy, share)
        self._renamings = dict(result.renamed) | self._renamings
        return result

    async def recheck(
        self, theory: Theory, site: GoalSite, earlier: Sequence[Result]
    ) -> Result | None:
        return await self._call(worker.recheck, theory, site, earlier)

    async def problems(self, theory: Theory) -> list[Problem]:
        return _problems(await self._call(worker.problems, theory))

    async def failures(self, theory: Theory) -> Sites[BrokenProof]:
        sites, elsewhere, blocked_by = await self._call(worker.failures, theory)
        return Sites(tuple(sites), tuple(_problems(elsewhere)), tuple(_problems(blocked_by)))

    async def proofs(self, theory: Theory) -> Sequence[PassingProof]:
        return await self._call(worker.proofs, theory)

    async def problems_with(
        self, theory: Theory, texts: Mapping[Path, str], in_importers: bool, part: range | None
    ) -> list[Problem]:
        named = {name_of(path): text for path, text in texts.items()}
        return _problems(await self._call(worker.problems_with, theory, named, in_importers, part))

    async def release(self, theory: Theory) -> None:
        self._released.append(self._numbers[theory.path])

    async def _connect(self) -> None:
        try:
            await self._client
        except (OSError, ValueError, TypeError) as error:
            raise PslError(
                f"--cluster {self._address}: no Dask scheduler there: {error}"
            ) from error

    async def _install(self) -> None:
        try:
            janitor = worker.Janitor(self._name, self._client.id)
            await self._client.register_plugin(janitor, name=self._name)
            await self._client.register_plugin(worker.WorkerProver(self._parcel), name=self._name)
            self._threads = await self._client.nthreads()
        except Exception as error:  # whatever was raised on the cluster
            raise PslError(
                f"--cluster {self._address}: cannot set up the run ({error!r}). The scheduler and"
                " every worker need the same isabelle-psl as this machine"
            ) from error

    async def _close(self) -> None:
        # What fails here, the janitor does.
        with suppress(Exception):
            provers = self._client.unregister_worker_plugin(self._name)
            await asyncio.wait_for(provers, _CLOSE_SECONDS)
        with suppress(Exception):
            await asyncio.wait_for(self._client.close(), _CLOSE_SECONDS)

    async def _watch_workers(self) -> str:
        """Ends, with the reason, when the cluster is of no more use."""
        empty = 0
        while empty < _SECONDS_WITHOUT_WORKERS:
            try:
                threads = await self._client.nthreads()
            except (OSError, AttributeError):  # while reconnecting, the client has no scheduler
                return "its scheduler has gone"
            for address in self._threads.keys() - threads.keys():
                self._on_warning(f"The worker {address} has gone; others take its goals")
            if not (threads or empty):
                self._on_warning(f"Waiting for a worker at {self._address}")
            self._threads, empty = threads, 0 if threads else empty + 1
            await asyncio.sleep(1)
        return f"it has had no worker for {_SECONDS_WITHOUT_WORKERS} s"

    async def _call(self, task: Callable[..., Awaitable[T]], theory: Theory, *more: object) -> T:
        texts = {path: theory.development.text(path) for path in self._sent}
        changed = {name_of(path): text for path, text in texts.items() if text != self._sent[path]}
        changed |= {name_of(path): text for path, text in theory.development.drafts.items()}
        number, released = self._numbers[theory.path], tuple(self._released)
        call = worker.WorkerCall(self._name, number, released, changed, dict(self._renamings))
        for _ in range(_TRIES_ON_CLOSING_WORKERS):
            try:
                value: T = await self._result(partial(task, call, *more))
                return value
            except worker.Closing:
                await asyncio.sleep(1)
            except KilledWorker as error:
                raise Lost("Several workers have died over this, one after another") from error
        raise Lost("Every worker that was asked was closing")

    async def _result(self, task: Callable[[], Awaitable[Any]]) -> Any:
        gone = ProverFault(f"The cluster {self._address} is lost: its scheduler has gone")
        if self._client.status != "running":
            raise gone
        future = self._client.submit(task, key=f"isabelle-psl-{secrets.token_hex(8)}")
        result = asyncio.ensure_future(future)
        try:
            await asyncio.wait([result, self._watch], return_when=asyncio.FIRST_COMPLETED)
            if not result.done():
                raise ProverFault(f"The cluster {self._address} is lost: {self._watch.result()}")
            if result.cancelled():
                raise gone
            return result.result()
        except concurrent.futures.CancelledError:
            raise gone from None
        finally:
            result.cancel()


def _problems(rows: list[worker.ProblemRow]) -> list[Problem]:
    return [Problem(Path(file), line, message) for file, line, message in rows]
