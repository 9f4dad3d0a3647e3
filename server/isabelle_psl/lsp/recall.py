"""The editor's side of the store: proofs of other runs, and keeping those found here."""

from collections.abc import Callable

from isabelle_psl.lsp.buffer import Buffer
from isabelle_psl.lsp.files import Files
from isabelle_psl.proving.records import key_of
from isabelle_psl.proving.result import Outcome, Result
from isabelle_psl.settings import Settings
from isabelle_psl.store import GoalKey, Store
from isabelle_psl.store.keys import places
from isabelle_psl.theory import GoalSite


class Recall:
    def __init__(self, files: Files, on_warning: Callable[[str], None]) -> None:
        self._files = files
        self._store = Store(on_warning)
        self._latest: tuple[Buffer, dict[GoalSite, str]] | None = None

    def key(
        self, buffer: Buffer, site: GoalSite, settings: Settings, asked: str | None
    ) -> GoalKey | None:
        if not settings.store:
            return None
        place = self._places(buffer)[site]
        return key_of(self._files.analysis(buffer), site, place, settings, asked)

    async def proofs(self, key: GoalKey | None, settings: Settings) -> list[Result]:
        return await self._store.proofs(key, smt=settings.smt) if key else []

    async def keep(self, key: GoalKey | None, result: Result) -> None:
        if key and result.outcome is Outcome.PROVED:
            await self._store.keep_proof(key, result)

    async def sites_with_proofs(self, buffer: Buffer) -> list[GoalSite]:
        if not (proved := await self._store.proved_places(buffer.path)):
            return []
        return [site for site, place in self._places(buffer).items() if place in proved]

    def _places(self, buffer: Buffer) -> dict[GoalSite, str]:
        if not self._latest or self._latest[0] is not buffer:
            self._latest = (buffer, places(buffer.text, buffer.sites))
        return self._latest[1]
