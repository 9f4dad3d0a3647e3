"""The user's theories in one Isabelle session. Each is begun once for its header and imports."""

import asyncio
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from isabelle_psl.engine.prover import State
from isabelle_psl.errors import PslError
from isabelle_psl.prover.channel import Handle
from isabelle_psl.prover.isabelle import IsabelleProver, decode_state
from isabelle_psl.prover.session import Session
from isabelle_psl.proving.checker import Checker, History, Place, prune, split
from isabelle_psl.proving.development import Member
from isabelle_psl.proving.result import Problem
from isabelle_psl.proving.scratch import mentioned_files, mirror
from isabelle_psl.theory import GoalSite, Header, SymbolTable, blank_psl, find_goals, parse_header


@dataclass(frozen=True)
class TheoryText:
    """A theory as Isabelle is to see it: in escapes, and without PSL commands."""

    path: Path
    text: str
    header: Header
    sites: list[GoalSite]
    imports: tuple[Path | str, ...]
    files: dict[Path, int]
    """Those that it may load, each with the time of its last change."""

    @property
    def open_ends(self) -> list[int]:
        return [site.start for site in self.sites if not (site.hole or site.followed_by_proof)]


def prepare(member: Member, symbols: SymbolTable) -> TheoryText:
    escaped = symbols.to_escapes(member.text.replace("\r\n", "\n").replace("\r", "\n"))
    try:
        header = parse_header(escaped)
        files = {file: file.stat().st_mtime_ns for file in mentioned_files(member.path, escaped)}
    except (PslError, OSError) as error:
        raise PslError(f"{member.path}: {error}") from error
    sites = find_goals(escaped)
    return TheoryText(member.path, blank_psl(escaped), header, sites, member.imports, files)


@dataclass
class Loaded:
    checkers: dict[Path, Checker] = field(default_factory=dict)
    """One for each theory of a closure. All but the last have run to their end."""
    names: dict[Path, str] = field(default_factory=dict)
    library_problems: dict[Problem, None] = field(default_factory=dict)


@dataclass
class _Begun:
    basis: Hashable
    start: State
    history: History = field(default_factory=dict)
    latest: tuple[TheoryText, Checker] | None = None


class Loader:
    def __init__(self, session: Session, prover: IsabelleProver, command_limit: float) -> None:
        self.session = session
        self._prover = prover
        self._limit = command_limit
        self._begun: dict[Path, _Begun] = {}
        self._locks: dict[Path, asyncio.Lock] = {}

    async def load(self, closure: Sequence[TheoryText]) -> Loaded:
        loaded = Loaded()
        for theory in closure:
            async with self._locks.setdefault(theory.path, asyncio.Lock()):
                loaded.checkers[theory.path] = await self._checker(theory, loaded)
            loaded.names[theory.path] = theory.header.name
        return loaded

    def forget(self, path: Path) -> None:
        self._begun.pop(path, None)

    async def _checker(self, theory: TheoryText, earlier: Loaded) -> Checker:
        parents, tainted = await self._parents(theory, earlier)
        header = theory.text[theory.header.start : theory.header.end]
        basis = (header, tuple(parents), tuple(theory.files.items()))
        begun = self._begun.get(theory.path)
        if not begun or begun.basis != basis:
            folder = mirror(self.session.folder, theory.path, theory.text, list(theory.files))
            names = [word for handle, name in parents for word in (handle.name, name)]
            arguments = (self.session.isabelle_path(folder), header, *names)
            answer = await self._prover.ask(decode_state, "begin", None, *arguments, limit=0)
            if not answer.value:
                raise PslError(f"{theory.path}: {answer.message}")
            begun = self._begun[theory.path] = _Begun(basis, answer.value)
        if not (begun.latest and _same_commands(begun.latest[0], theory)):
            spans = await split(self._prover, begun.start, theory.text, theory.header.end)
            prune(begun.history, begun.start, spans)
            first, history = Place(begun.start, tainted), begun.history
            checker = Checker(
                self._prover, theory.path, spans, theory.open_ends, first, history, self._limit
            )
            begun.latest = (theory, checker)
        return begun.latest[1]

    async def _parents(
        self, theory: TheoryText, earlier: Loaded
    ) -> tuple[list[tuple[Handle, str]], bool]:
        parents, tainted = [], False
        for imported in theory.imports:
            if isinstance(imported, str):
                names = [name for name in theory.imports if isinstance(name, str)]
                try:
                    library = await self.session.library(names)
                except PslError as error:
                    raise type(error)(f"{theory.path}: cannot load its imports. {error}") from error
                earlier.library_problems.update(
                    (Problem(self.session.native_path(error.file), error.line, error.message), None)
                    for error in library.errors
                )
                tainted |= bool(library.errors)
                parents.append((library.theory, imported.rpartition("/")[2].rpartition(".")[2]))
                tainted |= not imported.startswith(("Main", "Complex_Main", "HOL", "~~"))
            else:
                end = await earlier.checkers[imported].end()
                assert isinstance(end.state.handle, Handle)
                parents.append((end.state.handle, earlier.names[imported]))
                tainted |= end.tainted
        return parents, tainted


def _same_commands(one: TheoryText, other: TheoryText) -> bool:
    return one is other or (one.text == other.text and one.open_ends == other.open_ends)
