"""What earlier runs have left in the store about one theory's goals."""

import hashlib

from isabelle_psl import __version__
from isabelle_psl.errors import PslError
from isabelle_psl.language import compile_strategy
from isabelle_psl.proving.development import Development
from isabelle_psl.proving.result import Outcome, Result
from isabelle_psl.proving.runner import Theory
from isabelle_psl.settings import Settings
from isabelle_psl.store import GoalKey, Store, Tried
from isabelle_psl.store.keys import digest, fingerprint, places
from isabelle_psl.theory import Analysis, GoalSite

# A counterexample is quick to find again, and could not be checked like a script.
_WORTH_KEEPING = (Outcome.TIMEOUT, Outcome.EXHAUSTED, Outcome.PARTIAL)


def key_of(
    analysis: Analysis, site: GoalSite, place: str, settings: Settings, asked: str | None = None
) -> GoalKey | None:
    """None if the goal's strategy has an error."""
    try:
        if site.command == "find_proof" and not asked:
            strategy = fingerprint(analysis.strategy_of(site))
        elif text := asked or settings.strategy:
            strategy = fingerprint(compile_strategy(text, analysis.environment_at(site.start)))
        else:
            strategy = ""
    except PslError:
        return None
    return GoalKey(analysis.path, place, strategy)


class Records:
    """The store, as one batch uses it."""

    def __init__(self, store: Store, development: Development, settings: Settings) -> None:
        self._store, self._development, self._settings = store, development, settings
        # All that decides how far a search gets, but for its time.
        limits = (settings.strategy, settings.step_timeout * 1.0, settings.max_depth, settings.smt)
        prover = (settings.isabelle, settings.session, settings.dirs)
        self._search = digest(__version__, repr(limits), repr(prover))
        self._keys: dict[Theory, dict[GoalSite, GoalKey | None]] = {}
        self._contexts: dict[Theory, dict[GoalSite, str]] = {}
        self._attempts: dict[Theory, dict[str, Tried]] = {}
        self._digests: dict[str, str] = {}

    async def read(self, theory: Theory) -> None:
        text = theory.source.text
        analysis = self._development.analysis(theory.path, text)
        self._keys[theory] = {
            site: key_of(analysis, site, place, self._settings)
            for site, place in places(text, theory.sites).items()
        }
        self._contexts[theory] = self._contexts_in(theory)
        self._attempts[theory] = await self._store.attempts(theory.path, self._search)

    async def proofs(self, theory: Theory, site: GoalSite) -> list[Result]:
        key = self._keys[theory][site]
        return await self._store.proofs(key, smt=self._settings.smt) if key else []

    def tried(self, theory: Theory, site: GoalSite) -> Tried | None:
        return self._attempts[theory].get(self._contexts[theory][site])

    async def keep(self, theory: Theory, site: GoalSite, tried: Tried) -> None:
        if tried.result.outcome is Outcome.PROVED and (key := self._keys[theory][site]):
            await self._store.keep_proof(key, tried.result)
        elif tried.result.outcome in _WORTH_KEEPING:
            context = self._contexts[theory][site]
            await self._store.keep_attempt(theory.path, self._search, context, tried)

    async def finish_run(self) -> None:
        current = [(t.path, set(contexts.values())) for t, contexts in self._contexts.items()]
        await self._store.finish_run(self._search, current)

    def _contexts_in(self, theory: Theory) -> dict[GoalSite, str]:
        """A digest of all the user's text before each goal: any edit there may make it provable."""
        hasher, text, position = hashlib.sha256(), theory.source.text, 0
        for path in self._development.needed_by(theory.path)[:-1]:
            imported = self._development.text(path)
            if imported not in self._digests:
                self._digests[imported] = digest(imported)
            hasher.update(self._digests[imported].encode())
        contexts = {}
        for site in theory.sites:
            hasher.update(digest(text[position : site.end]).encode())
            contexts[site], position = hasher.hexdigest(), site.end
        return contexts
