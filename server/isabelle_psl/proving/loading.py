"""The user's theories in one Isabelle session. Each is begun once for its header and imports."""

import asyncio
from collections.abc import Hashable
from dataclasses import dataclass, field
from pathlib import Path

from isabelle_psl.engine.prover import State
from isabelle_psl.errors import PslError
from isabelle_psl.prover.channel import Handle
from isabelle_psl.prover.isabelle import IsabelleProver, decode_state
from isabelle_psl.prover.session import Session
from isabelle_psl.proving.checker import Checker, History, Place, prune, split
from isabelle_psl.proving.result import Problem
from isabelle_psl.proving.scratch import mentioned_files, mirror
from isabelle_psl.theory import (
    GoalSite,
    Header,
    SymbolTable,
    blank_psl,
    find_goals,
    is_psl_import,
    parse_header,
    read_source,
    resolve_import,
)


@dataclass(frozen=True)
class TheoryText:
    """A theory as Isabelle is to see it: in escapes, and without PSL commands."""

    path: Path
    text: str
    header: Header
    sites: list[GoalSite]
    imports: "tuple[TheoryText | str, ...]"
    """The user's own theories, and the names of library theories."""
    files: list[Path]

    def closure(self, found: "dict[Path, TheoryText] | None" = None) -> "dict[Path, TheoryText]":
        """It and all the user's theories that it imports, each after its own imports."""
        found = {} if found is None else found
        for imported in self.imports:
            if isinstance(imported, TheoryText) and imported.path not in found:
                imported.closure(found)
        found[self.path] = self
        return found

    def libraries(self) -> set[str]:
        imports = (name for theory in self.closure().values() for name in theory.imports)
        return {name for name in imports if isinstance(name, str)}


def prepare(path: Path, text: str, symbols: SymbolTable) -> TheoryText:
    done: dict[Path, TheoryText] = {}

    def visit(path: Path, text: str, importers: tuple[Path, ...]) -> TheoryText:
        escaped = symbols.to_escapes(text.replace("\r\n", "\n").replace("\r", "\n"))
        try:
            header = parse_header(escaped)
        except PslError as error:
            raise PslError(f"{path}: {error}") from error
        imports: list[TheoryText | str] = []
        for name in (item.name for item in header.imports):
            if not (file := resolve_import(path, name)):
                imports.append(_library_name(path, name))
            elif file in (*importers, path):
                raise PslError(f"{path}: the import {name} leads back to this theory")
            else:
                imports.append(
                    done.get(file) or visit(file, read_source(file).text, (*importers, path))
                )
        sites, files = find_goals(escaped), mentioned_files(path, escaped)
        done[path] = TheoryText(path, blank_psl(escaped), header, sites, tuple(imports), files)
        return done[path]

    return visit(path, text, ())


def _library_name(importer: Path, name: str) -> str:
    if is_psl_import(name):
        return "Main"
    if "/" in name and not name.startswith(("~~", "$")):
        raise PslError(f"{importer}: cannot find the imported theory {name}")
    return name


@dataclass
class _Begun:
    basis: Hashable
    start: State
    history: History = field(default_factory=dict)
    latest: tuple[str, Checker] | None = None


class Loader:
    def __init__(self, session: Session, prover: IsabelleProver, command_limit: float) -> None:
        self.session = session
        self.library_problems: dict[Problem, None] = {}
        self._prover = prover
        self._limit = command_limit
        self._begun: dict[Path, _Begun] = {}
        self._locks: dict[Path, asyncio.Lock] = {}

    async def load(self, theory: TheoryText) -> list[Checker]:
        """A checker for each theory of its closure. All but the last have run to their end."""
        checkers: dict[Path, Checker] = {}
        for path, member in theory.closure().items():
            async with self._locks.setdefault(path, asyncio.Lock()):
                checkers[path] = await self._checker(member, checkers)
        return list(checkers.values())

    def forget(self, path: Path) -> None:
        self._begun.pop(path, None)

    async def _checker(self, theory: TheoryText, earlier: dict[Path, Checker]) -> Checker:
        parents, tainted = await self._parents(theory, earlier)
        header = theory.text[theory.header.start : theory.header.end]
        stamps = tuple((file, file.stat().st_mtime_ns) for file in theory.files)
        basis = (header, tuple(parents), stamps)
        begun = self._begun.get(theory.path)
        if not begun or begun.basis != basis:
            folder = mirror(self.session.folder, theory.path, theory.text, theory.files)
            names = [word for handle, name in parents for word in (handle.name, name)]
            arguments = (self.session.isabelle_path(folder), header, *names)
            answer = await self._prover.ask(decode_state, "begin", None, *arguments, limit=0)
            if not answer.value:
                raise PslError(f"{theory.path}: {answer.message}")
            begun = self._begun[theory.path] = _Begun(basis, answer.value)
        open_ends = [s.start for s in theory.sites if not (s.hole or s.followed_by_proof)]
        version = f"{open_ends}{theory.text}"
        if not begun.latest or begun.latest[0] != version:
            spans = await split(self._prover, begun.start, theory.text, theory.header.end)
            prune(begun.history, begun.start, spans)
            first = Place(begun.start, tainted)
            checker = Checker(
                self._prover, theory.path, spans, open_ends, first, begun.history, self._limit
            )
            begun.latest = (version, checker)
        return begun.latest[1]

    async def _parents(
        self, theory: TheoryText, earlier: dict[Path, Checker]
    ) -> tuple[list[tuple[Handle, str]], bool]:
        parents, tainted = [], False
        for imported in theory.imports:
            if isinstance(imported, str):
                names = [name for name in theory.imports if isinstance(name, str)]
                try:
                    library = await self.session.library(names)
                except PslError as error:
                    raise type(error)(f"{theory.path}: cannot load its imports. {error}") from error
                self.library_problems.update(
                    (Problem(Path(error.file), error.line, error.message), None)
                    for error in library.errors
                )
                tainted |= bool(library.errors)
                parents.append((library.theory, imported.rpartition("/")[2].rpartition(".")[2]))
                tainted |= not imported.startswith(("Main", "Complex_Main", "HOL", "~~"))
            else:
                end = await earlier[imported.path].end()
                assert isinstance(end.state.handle, Handle)
                parents.append((end.state.handle, imported.header.name))
                tainted |= end.tainted
        return parents, tainted
