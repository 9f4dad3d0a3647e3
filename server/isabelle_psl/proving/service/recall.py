"""The store, as the work on one goal uses it. Every front end finds a goal by the same keys."""

import hashlib
import re
from collections.abc import Awaitable, Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from pathlib import Path
from weakref import WeakKeyDictionary

from isabelle_psl import __version__
from isabelle_psl.errors import PslError
from isabelle_psl.proving.model.plans import Plan, plan_at
from isabelle_psl.proving.model.runner import Theory
from isabelle_psl.result import Outcome, Result
from isabelle_psl.settings import Settings
from isabelle_psl.store import GoalKey, Record, Store, Tried
from isabelle_psl.store.keys import digest, fingerprint, former_places, places
from isabelle_psl.theory import BrokenProof, Edit, GoalSite, apply_edits
from isabelle_psl.theory.proofs import PassingProof
from isabelle_psl.theory.source import read_leniently

# A counterexample is quick to find again, and could not be checked like a script.
_WORTH_KEEPING = (Outcome.TIMEOUT, Outcome.EXHAUSTED, Outcome.PARTIAL)
_ISAR = re.compile(r"^\s*qed\b", re.MULTILINE)


@dataclass(frozen=True)
class Failures:
    """Where the longest failed search for a goal is kept."""

    search: str
    context: str
    earlier: Callable[[], Awaitable[dict[str, Tried[Record]]]]


@dataclass(frozen=True)
class GoalMemory:
    store: Store
    key: GoalKey
    settings: Settings
    failures: Failures | None = None
    context_after: Callable[[Result], str] | None = None
    """For an improvement: what it makes has been worked on too, so a second run leaves it."""

    async def proofs(self, shown: Callable[[], Awaitable[str]]) -> list[Record]:
        """Those at its place, and those of the same goal elsewhere in the file."""
        if not await self.store.has_proofs(self.key.file):
            return []
        found = await self.store.proofs(self.key, smt=self.settings.smt, goal=await shown())
        is_any = self.settings.style != "apply"
        return [record for record in found if is_any or not _ISAR.search(record.script or "")]

    async def has(self, proof: Result) -> bool:
        """At this very place, where an editor looks before it starts Isabelle."""
        here = await self.store.proofs(self._key_for(proof), smt=True)
        return any(record.script == proof.script for record in here)

    async def failure(self) -> Tried[Record] | None:
        return (await self.failures.earlier()).get(self.failures.context) if self.failures else None

    async def keep(self, tried: Tried[Result]) -> None:
        result = tried.result
        if result.outcome is Outcome.PROVED:
            await self.store.keep_proof(self._key_for(result), result)
            if self.failures and self.context_after:
                left = Result(Outcome.EXHAUSTED, ran_out=result.ran_out, improvements=())
                kept = replace(tried, result=left)
                search, context = self.failures.search, self.context_after(result)
                await self.store.keep_attempt(self.key.file, search, context, kept)
        elif self.failures and result.outcome in _WORTH_KEEPING:
            search, context = self.failures.search, self.failures.context
            await self.store.keep_attempt(self.key.file, search, context, tried)

    def _key_for(self, proof: Result) -> GoalKey:
        """Without the text around it, the goal itself has to be its place."""
        return replace(self.key, place=self.key.place or digest(proof.goal), former_place="")


class Recall:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._keys: WeakKeyDictionary[Theory, _Keys] = WeakKeyDictionary()

    def of_site(
        self, theory: Theory, site: GoalSite, asked: str | None, with_failures: bool
    ) -> GoalMemory | None:
        """None without a store, or if the goal's strategy has an error."""
        settings, keys = theory.settings, self._keys_of(theory)
        if not settings.store:
            return None
        try:
            plan = plan_at(theory.analysis, site, settings.strategy, asked)
        except PslError:
            return None
        if isinstance(site, PassingProof):
            return self._of_proof(theory, site, plan)
        is_repair = isinstance(site, BrokenProof)
        if is_repair:
            # Which other proofs fail must not change its keys.
            keys = _Keys(theory, [site])
        key = GoalKey(theory.path, keys.places[site], _strategy(plan), keys.former_places[site])
        search = _search(settings, is_repair)
        if not with_failures:
            return GoalMemory(self._store, key, settings)

        async def earlier() -> dict[str, Tried[Record]]:
            if keys.attempts is None:
                keys.attempts = await self._store.attempts(theory.path, search)
            return keys.attempts

        failures = Failures(search, keys.contexts[site], earlier)
        return GoalMemory(self._store, key, settings, failures)

    def _of_proof(self, theory: Theory, site: PassingProof, plan: Plan) -> GoalMemory:
        """By its theorem's text alone, since the same run changes the proofs above it."""
        (start, end), search = site.theorem, digest(_search(theory.settings), *site.aims)
        path, text = theory.path, theory.source.text[start:end]

        def context_after(result: Result) -> str:
            first = site.start - start + result.replaces_at
            edit = Edit(first, first + len(result.replaces or ""), result.script or "")
            return digest(apply_edits(text, [edit]))

        failures = Failures(search, digest(text), partial(self._store.attempts, path, search))
        key = GoalKey(path, digest(text, *site.aims), _strategy(plan))
        return GoalMemory(self._store, key, theory.settings, failures, context_after)

    def of_file(self, file: Path, plan: Plan, settings: Settings) -> GoalMemory | None:
        """For a goal whose place in the file is not known."""
        key = GoalKey(file, "", _strategy(plan))
        return GoalMemory(self._store, key, settings) if settings.store else None

    async def sites_with_proofs(self, theory: Theory) -> list[GoalSite]:
        if not (theory.settings.store and (proved := await self._store.proved_places(theory.path))):
            return []
        keys = self._keys_of(theory)
        return [s for s in theory.sites if proved & {keys.places[s], keys.former_places[s]}]

    async def finish_run(self, theories: Iterable[Theory]) -> None:
        by_search: dict[str, list[tuple[Path, set[str]]]] = {}
        for theory in theories:
            if theory.settings.store:
                contexts = set(self._keys_of(theory).contexts.values())
                by_search.setdefault(_search(theory.settings), []).append((theory.path, contexts))
        for search, current in by_search.items():
            await self._store.finish_run(search, current)

    async def finish_repairs(self, theories: Iterable[Theory]) -> None:
        for theory in (theory for theory in theories if theory.settings.store):
            await self._store.finish_search(theory.path, _search(theory.settings, is_repair=True))

    def _keys_of(self, theory: Theory) -> "_Keys":
        if theory not in self._keys:
            self._keys[theory] = _Keys(theory, theory.goals)
        return self._keys[theory]


class _Keys:
    def __init__(self, theory: Theory, sites: Sequence[GoalSite]) -> None:
        # Not the theory itself, which this must not keep alive.
        self._path, self._text, self._sites = theory.path, theory.source.text, sites
        self._development, self._keywords = theory.development, theory.keywords
        self.attempts: dict[str, Tried[Record]] | None = None

    @cached_property
    def places(self) -> dict[GoalSite, str]:
        return places(self._text, self._sites, self._keywords)

    @cached_property
    def former_places(self) -> dict[GoalSite, str]:
        return former_places(self._text, self._sites)

    @cached_property
    def contexts(self) -> dict[GoalSite, str]:
        """A digest of all the user's text before each goal: any edit there may make it provable."""
        hasher, position = hashlib.sha256(), 0
        try:
            closure = self._development.closure(self._path)
        except PslError:
            closure = []
        for member in closure[:-1]:
            hasher.update(_text_digest(member.text).encode())
        for file in (file for member in closure for file in member.files if file.suffix == ".ML"):
            try:
                hasher.update(_text_digest(read_leniently(file)).encode())
            except PslError:
                continue
        contexts = {}
        for site in self._sites:
            hasher.update(digest(self._text[position : site.end]).encode())
            contexts[site], position = hasher.hexdigest(), site.end
        return contexts


_text_digest = lru_cache(maxsize=1024)(digest)


def _strategy(plan: Plan) -> str:
    return fingerprint(plan.chosen) if plan.chosen else ""


def _search(settings: Settings, is_repair: bool = False) -> str:
    """All that decides how far a search gets, but for its time."""
    limits = (settings.strategy, settings.step_timeout * 1.0, settings.max_depth, settings.smt)
    prover = (settings.isabelle, settings.session, settings.dirs)
    more = ["repair"] * is_repair + [f"outline {settings.outline_depth}"] * settings.outline
    return digest(__version__, repr(limits), repr(prover), *more)
