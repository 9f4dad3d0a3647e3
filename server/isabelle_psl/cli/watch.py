"""`--watch`: one Isabelle, and after each save a run over what that has touched."""

import asyncio
from collections.abc import Callable, Sequence
from contextlib import aclosing, suppress
from pathlib import Path
from typing import Protocol

from watchfiles import awatch

from isabelle_psl.errors import PslError
from isabelle_psl.proving import Result
from isabelle_psl.proving.model.runner import Theory
from isabelle_psl.proving.runs.batch import Selection
from isabelle_psl.proving.runs.touched import Inputs, basis_of
from isabelle_psl.theory import GoalSite

_QUIET_MILLISECONDS = 30
# Some file systems send no events.
_LOOK_AGAIN_MILLISECONDS = 1000


class WatchedRun(Protocol):
    theories: list[Theory]
    has_written: bool

    @property
    def inputs(self) -> Inputs: ...

    async def round(self, selection: Selection) -> None: ...

    async def open_sites(self, theory: Theory) -> Sequence[GoalSite]: ...


class Watch:
    """`read` makes a run of the files as they are now. `say` is for what is no result."""

    def __init__(
        self,
        first: WatchedRun,
        read: Callable[[], WatchedRun],
        writes: bool,
        say: Callable[[str], None],
    ) -> None:
        self._current = first
        self._read, self._writes, self._say = read, writes, say
        self._results: dict[str, Result] = {}
        self._begun: set[str] = set()
        """The goals that a round has taken up. Those without a result were cut short."""

    async def run(self) -> None:
        """Until it is cancelled."""
        while True:
            working = asyncio.create_task(self._work())
            waiting = asyncio.create_task(self._changed())
            try:
                await asyncio.wait([working, waiting], return_when=asyncio.FIRST_COMPLETED)
                if working.done():
                    working.result()
                await waiting
            finally:
                for task in (working, waiting):
                    task.cancel()
                await asyncio.gather(working, waiting, return_exceptions=True)
            while not self._read_again():
                await self._changed()

    def _read_again(self) -> bool:
        """A file may be gone, or a setting wrong, until the next save."""
        try:
            self._current = self._read()
        except PslError as error:
            self._say(str(error))
            self._current.inputs.accept()
            return False
        return True

    async def _work(self) -> None:
        """What the save has touched goes before what the last round was still searching."""
        earlier = self._begun - self._results.keys()
        self._begun = set()
        await self._round(lambda basis: basis not in earlier)
        if self._begun & earlier and self._read_again():
            await self._round(lambda _: True)
        self._results = {basis: r for basis, r in self._results.items() if basis in self._begun}
        if (last := self._current).has_written and self._read_again():
            await self._absorb(last)
        self._say("Watching for changes.")

    async def _round(self, is_due: Callable[[str], bool]) -> None:
        def wants(theory: Theory, site: GoalSite) -> bool:
            self._begun.add(basis := basis_of(theory, site))
            if known := self._results.get(basis):
                theory.sites += [site] * (site not in theory.sites)
                theory.results[site] = known
            return not known and is_due(basis)

        def keep(theory: Theory, site: GoalSite, result: Result) -> None:
            # A save may end the round before the proof is written.
            if not (self._writes and result.replaces_hole):
                self._results[basis_of(theory, site)] = result

        await self._current.round(Selection(wants, keep, checks_rest=True))

    async def _absorb(self, before: WatchedRun) -> None:
        """Loads what we have written. The goals that are left in it keep their results."""
        earlier = {theory.path: theory for theory in before.theories}
        for theory in self._current.theories:
            if not (old := earlier.get(theory.path)):
                continue
            results = (old.results.get(site) for site in old.sites)
            left = [result for result in results if result and not result.replaces_hole]
            with suppress(PslError):  # the next round says it
                if len(sites := await self._current.open_sites(theory)) == len(left):
                    pairs = zip(sites, left, strict=True)
                    self._results |= {basis_of(theory, site): result for site, result in pairs}

    async def _changed(self) -> None:
        while not await asyncio.to_thread(self._current.inputs.have_changed):
            folders: set[Path] = self._current.inputs.folders
            # Version control takes a folder away for a moment.
            if not (present := set(filter(Path.is_dir, folders))):
                await asyncio.sleep(_LOOK_AGAIN_MILLISECONDS / 1000)
                continue
            events = awatch(
                *present,
                watch_filter=None,
                step=_QUIET_MILLISECONDS,
                recursive=False,
                rust_timeout=_LOOK_AGAIN_MILLISECONDS,
                yield_on_timeout=True,
            )
            with suppress(FileNotFoundError):
                async with aclosing(events):
                    async for _ in events:
                        inputs = self._current.inputs
                        is_same = set(filter(Path.is_dir, inputs.folders)) == present
                        if not is_same or await asyncio.to_thread(inputs.have_changed):
                            break
