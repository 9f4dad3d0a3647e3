"""The user's theories in one Isabelle session. Each is begun once for its header and imports."""

import asyncio
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from isabelle_psl.engine.prover import State
from isabelle_psl.errors import PslError
from isabelle_psl.language.lexical import line_and_column
from isabelle_psl.prover.faults import ProverFault, Stalled
from isabelle_psl.prover.session import LEAST_STALL_SECONDS, Library, MlSession
from isabelle_psl.prover.theories import Parent, Span, TheoryFile, TheoryRunner
from isabelle_psl.proving.loading.checker import Checker, prune
from isabelle_psl.proving.loading.forks import Forker, History
from isabelle_psl.proving.model.development import Member
from isabelle_psl.proving.model.imports import not_found
from isabelle_psl.result import Problem
from isabelle_psl.settings import Settings
from isabelle_psl.theory import (
    GoalSite,
    Keywords,
    SymbolTable,
    blank_psl,
    find_commands,
    find_goals,
    nearest_session,
    parse_header,
)
from isabelle_psl.theory.keywords import PROSE
from isabelle_psl.theory.offsets import for_isabelle
from isabelle_psl.theory.parts import parts_of

_LEAST_COMMAND_SECONDS = 120
# We allow sorry anyway, and with this option every package would skip its own proofs.
_NOT_TAKEN_OVER = ("quick_and_dirty",)


def stall_seconds(settings: Settings) -> float:
    """For how long the loading of imports may show no progress."""
    return max(LEAST_STALL_SECONDS, 4 * settings.timeout)


def command_limits(settings: Settings) -> Callable[[Span], float]:
    """The seconds for each command of the user's text."""
    usual = max(_LEAST_COMMAND_SECONDS, 4 * settings.timeout)
    in_proofs = settings.proof_timeout or usual
    return lambda span: in_proofs if span.kind.startswith(("prf_", "qed")) else usual


@dataclass(frozen=True)
class Prepared:
    file: TheoryFile
    sites: list[GoalSite]
    """At their offsets in the text of `file`."""
    psl_commands: tuple[tuple[str, int], ...] = ()
    """The keyword and line of each that was blanked."""
    unescaped: Callable[[], tuple[int, str, str] | None] = lambda: None
    """The first Unicode symbol that a build would stumble on: its line, itself and its escape."""

    @property
    def open_ends(self) -> list[int]:
        return [site.start for site in self.sites if not (site.hole or site.followed_by_proof)]


def prepare(member: Member, keywords: Keywords, symbols: SymbolTable) -> Prepared:
    escaped = for_isabelle(member.text, symbols)
    try:
        header = parse_header(escaped)
        files = {file: member.drafts.get(file) or file.stat().st_mtime_ns for file in member.files}
    except (PslError, OSError) as error:
        raise PslError(f"{member.path}: {error}") from error
    file = TheoryFile(member.path, blank_psl(escaped, keywords), header, keywords, files)
    # What is in the session HOL is trusted.
    if (session := nearest_session(member.path)) and session.name not in ("HOL", "Tools"):
        listed = session.options_of(member.path.stem)
        options = tuple(option for option in listed if option[0] not in _NOT_TAKEN_OVER)
        file = replace(file, session=session.name, options=options)
    blanked = (command for command in find_commands(escaped, keywords) if command.is_psl)
    lines = tuple((c.keyword, escaped.count("\n", 0, c.start) + 1) for c in blanked)
    return Prepared(
        file,
        find_goals(escaped, keywords),
        lines,
        partial(_unescaped, member.text, keywords, symbols),
    )


def _unescaped(text: str, keywords: Keywords, symbols: SymbolTable) -> tuple[int, str, str] | None:
    """Comments may have any character, and so may prose, apart from its cartouches."""
    for part in () if text.isascii() else parts_of(text, keywords):
        for word in part.words:
            for offset, symbol in enumerate(word.text[:1] if part.keyword in PROSE else word.text):
                if not symbol.isascii() and (escape := symbols.to_escapes(symbol)) != symbol:
                    return line_and_column(text, word.start + offset)[0], symbol, escape
    return None


@dataclass
class Loaded:
    checkers: dict[Path, Checker] = field(default_factory=dict)
    """One for each theory of a closure. All but the last have been approached to their end."""
    theories: dict[Path, Prepared] = field(default_factory=dict)
    library_problems: dict[Problem, None] = field(default_factory=dict)
    members: Sequence[Member] = ()
    session_folders: Sequence[Path] = ()


@dataclass
class _Begun:
    basis: Hashable
    start: State
    history: History = field(default_factory=dict)
    latest: tuple[Prepared, Checker] | None = None


class Loader:
    """Remembers the last text of each theory, and apart from that its last draft."""

    def __init__(self, session: MlSession, runner: TheoryRunner, cores: int) -> None:
        self.session = session
        self._forker = (
            Forker(runner, cores - 1) if cores > 1 and session.agent_begins_theories else None
        )
        self._latest: dict[tuple[Path, bool], Checker] = {}
        self._runner = runner
        self._begun: dict[tuple[Path, bool], _Begun] = {}
        self._locks: dict[tuple[Path, bool], asyncio.Lock] = {}

    async def load(
        self, closure: Sequence[tuple[Member, Prepared]], settings: Settings, is_draft: bool
    ) -> Loaded:
        folders = (self.session.server.installation.home, *self.session.spec.dirs)
        loaded = Loaded(members=[member for member, _ in closure], session_folders=folders)
        patience = stall_seconds(settings)
        for member, theory in closure:
            parents = await self._parents(member, loaded, patience)
            async with self._locks.setdefault((member.path, is_draft), asyncio.Lock()):
                begun = await self._begin(theory.file, parents, is_draft, patience)
                checker = await self._checker(begun, theory, settings)
            own = [loaded.checkers[name] for name in member.imports if isinstance(name, Path)]
            checker.imports = list(dict.fromkeys(c for one in own for c in (*one.imports, one)))
            self._succeed((member.path, is_draft), checker)
            loaded.checkers[member.path] = checker
            loaded.theories[member.path] = theory
        return loaded

    def forget(self, path: Path) -> None:
        for is_draft in (False, True):
            self._begun.pop((path, is_draft), None)
            self._succeed((path, is_draft), None)

    def _succeed(self, key: tuple[Path, bool], checker: Checker | None) -> None:
        former = self._latest.pop(key, None)
        if checker:
            self._latest[key] = checker
        if former and former not in (checker, self._latest.get((key[0], not key[1]))):
            former.set_aside()

    async def _begin(
        self, theory: TheoryFile, parents: list[Parent], is_draft: bool, patience: float
    ) -> _Begun:
        header = theory.text[theory.header.start : theory.header.end]
        handles = tuple(parent.state.handle for parent in parents)
        basis = (header, handles, tuple(theory.files.items()), theory.session, theory.options)
        key = (theory.path, is_draft)
        known, original = self._begun.get(key), self._begun.get((theory.path, False))
        if is_draft and original and original.basis == basis:
            # A draft starts from what has been run, and takes nothing away from it.
            drafted = known.history if known and known.start is original.start else {}
            known = replace(original, history={**drafted, **original.history})
        elif (
            not is_draft
            and (draft := self._begun.get((theory.path, True)))
            and draft.basis == basis
        ):
            # Its text is often the one that comes next.
            if not known or known.basis != basis:
                known = _Begun(basis, draft.start)
            if known.start is draft.start:
                known.history.update({**draft.history, **known.history})
        if not known or known.basis != basis:
            try:
                start = await self._runner.begin(theory, parents, patience)
            except ProverFault:
                raise
            except PslError as error:
                line = theory.text.count("\n", 0, theory.header.start) + 1
                raise PslError(f"{theory.path}:{line}: {error}") from error
            known = _Begun(basis, start)
        self._begun[key] = known
        return known

    async def _checker(self, begun: _Begun, theory: Prepared, settings: Settings) -> Checker:
        if not (begun.latest and _serves(*begun.latest, theory)):
            spans = await self._runner.split(begun.start, theory.file)
            prune(begun.history, begun.start, spans)
            path, ends, limits = theory.file.path, theory.open_ends, command_limits(settings)
            checker = Checker(
                self._runner, path, spans, ends, begun.start, begun.history, limits, self._forker
            )
            begun.latest = (theory, checker)
        return begun.latest[1]

    async def _parents(self, member: Member, earlier: Loaded, patience: float) -> list[Parent]:
        parents = []
        for imported in member.imports:
            if isinstance(imported, str):
                kept = imported != "Main" and await self.session.heap_theory(imported)
                library = (
                    Library(kept, ()) if kept else await self._library(member, imported, patience)
                )
                earlier.library_problems.update(
                    (Problem(self.session.native_path(error.file), error.line, error.message), None)
                    for error in library.errors
                )
                name = imported.rpartition("/")[2].rpartition(".")[2]
                parents.append(Parent(library.theory, name, imported))
            else:
                checker = earlier.checkers[imported]
                end = await checker.approach(len(checker.spans))
                parents.append(Parent(end.state, earlier.theories[imported].file.header.name))
        return parents

    async def _library(self, member: Member, imported: str, patience: float) -> Library:
        """It has this import, and the others that are not in the heap."""
        others = (name for name in member.imports if isinstance(name, str) and name != "Main")
        absent = [name for name in others if not await self.session.heap_theory(name)]
        names = absent if imported in absent else [imported]
        try:
            return await self.session.library(names, patience)
        except (ProverFault, Stalled) as error:
            raise type(error)(f"{member.path}: cannot load its imports. {error}") from error
        except PslError as error:
            together = error
        # Isabelle may know theories that we do not, so it is asked which one it misses.
        home, dirs = self.session.server.installation.home, self.session.spec.dirs
        for name in names:
            try:
                await self.session.library([name], patience)
            except (ProverFault, Stalled):
                raise
            except PslError as error:
                missing = await asyncio.to_thread(not_found, member, name, home, dirs)
                failed = f"{member.place_of(name)}: cannot load the import {name}. {error}"
                raise missing or PslError(failed) from error
        raise PslError(f"{member.place_of(names[0])}: cannot load these imports. {together}")


def _serves(checked: Prepared, checker: Checker, wanted: Prepared) -> bool:
    """A command that ran out counts as failed for one reading of the files, and no longer."""
    same = checked.file.text == wanted.file.text and checked.open_ends == wanted.open_ends
    return checked is wanted or (same and not checker.ran_out)
