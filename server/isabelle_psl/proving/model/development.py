"""The user's theories and how they import one another. Nothing here needs Isabelle."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from isabelle_psl.errors import PslError
from isabelle_psl.language.lexical import line_and_column
from isabelle_psl.theory import (
    Analysis,
    Header,
    Keywords,
    Session,
    Source,
    SymbolTable,
    analyse,
    is_psl_import,
    nearest_session,
    parse_header,
    read_source,
    resolve_import,
)
from isabelle_psl.theory.files import is_users_file, normalised
from isabelle_psl.theory.mentions import mentioned_files

GLOBAL_ELSEWHERE = {
    "FOL": "FOL",
    "IFOL": "FOL",
    "ZF": "ZF",
    "ZFC": "ZF",
    "FOLP": "FOLP",
    "IFOLP": "FOLP",
}
"""The theories of other logics whose names have no session, each with its session."""


@dataclass(frozen=True, eq=False)
class Member:
    path: Path
    text: str
    header: Header
    imports: tuple[Path | str, ...]
    """The user's own theories, and the names of library theories."""
    drafts: Mapping[Path, str]
    """The ML files that are not as on the disk."""

    @cached_property
    def files(self) -> list[Path]:
        """Those that it may load."""
        return mentioned_files(self.path, self.text)

    def place_of(self, imported: Path | str) -> str:
        start = self.header.imports[self.imports.index(imported)].start
        return f"{self.path}:{line_and_column(self.text, start)[0]}"


class Development:
    """Each file is read once, so a run sees one version of it whatever happens on disk."""

    def __init__(self, sources: Iterable[Source] = ()) -> None:
        self._texts = {normalised(source.path): source.text for source in sources}
        self._members: dict[Path, Member] = {}
        self._stamps: dict[Path, int | None] = {}
        self.given = list(self._texts)
        self.drafts: dict[Path, str] = {}
        """Of ML files."""
        self.sessions: dict[str, Session] = {}
        """Those of the given theories. They are read from source, never built into a heap."""
        for path in self.given:
            # A bad ROOT is reported for each theory that needs it.
            with suppress(PslError):
                if session := nearest_session(path):
                    self.sessions.setdefault(session.name, session)

    def with_texts(self, texts: Mapping[Path, str]) -> "Development":
        """As it would be if these files had these texts."""
        changed = {path: text for path, text in texts.items() if text != self._texts.get(path)}
        other = copy(self)
        other._texts = self._texts | changed
        other.drafts = self.drafts | {p: text for p, text in changed.items() if p.suffix == ".ML"}
        members = list(self._members.items()) if other.drafts == self.drafts else ()
        other._members = {path: member for path, member in members if path not in changed}
        return other

    def watched(self, path: Path) -> list[Member]:
        """Its closure. From now on, a change to a file that they load makes this stale too."""
        closure = self.closure(path)
        for file in (file for member in closure for file in member.files):
            self._stamps.setdefault(file, _stamp(file))
        return closure

    def unwatched(self) -> "Development":
        """A copy, for reading further files that do not make this one stale."""
        other = self.with_texts({})
        other._stamps = {}
        return other

    def is_stale(self, apart_from: Path) -> bool:
        """Whether the disk is no longer as it was read."""
        stamps, members = list(self._stamps.items()), list(self._members.values())
        if any(file != apart_from and _stamp(file) != at for file, at in stamps):
            return True
        libraries = ((m.path, name) for m in members for name in m.imports if isinstance(name, str))
        try:
            return any(self.resolve(*library) for library in libraries)
        except PslError:  # a ROOT that could be read before
            return True

    def text(self, path: Path) -> str:
        if path not in self._texts:
            self._stamps.setdefault(path, _stamp(path))
            self._texts.setdefault(path, read_source(path).text)
        return self._texts[path]

    def analysis(self, path: Path, text: str, symbols: SymbolTable | None = None) -> Analysis:
        return analyse(path, text, self.text, symbols, self.resolve)

    def resolve(self, importer: Path, name: str) -> Path | None:
        if file := resolve_import(importer, name):
            return file
        session = self.sessions.get(name.rpartition(".")[0])
        return resolve_import(session.root_dir / importer.name, name) if session else None

    def closure(self, path: Path, text: str | None = None) -> list[Member]:
        """All of the user's theories that `path` imports, each after its imports, and then it."""
        path = normalised(path)
        if text is None or text == self._texts.get(path):
            first = self._member(path)
        else:
            first = self._parsed(path, text)
        found: dict[Path, Member] = {}
        # A stack of its own, since chains of imports can be long.
        stack = {path: (first, _own_imports(first))}
        while stack:
            member, waiting = next(reversed(stack.values()))
            file = next((file for file in waiting if file not in found), None)
            if file is None:
                found[member.path] = stack.popitem()[1][0]
            elif file in stack:
                place = member.place_of(file)
                raise PslError(f"{place}: the import {file.stem} leads back to this theory")
            else:
                stack[file] = (self._member(file), _own_imports(self._member(file)))
        return list(found.values())

    def keywords(self, path: Path) -> Keywords:
        """The commands that its imports declare; none if those have an error."""
        with suppress(PslError):
            return keywords_of(self.closure(path)[:-1])
        return ()

    def importers(self, path: Path) -> list[Path]:
        """The theories that need it, among those given and those of its folder and its session."""
        folders = [path.parent]
        with suppress(PslError):
            folders += session.directories if (session := nearest_session(path)) else ()
        near = (file for folder in folders for file in sorted(folder.glob("[!.]*.thy")))
        files = dict.fromkeys([*self.given, *filter(is_users_file, near)])
        return [file for file in files if file != path and path in self.needed_by(file)]

    def import_order(self) -> dict[Path, int]:
        """A rank for each theory, which is higher than those of its imports."""
        ranks: dict[Path, int] = {}
        for path in self.given:
            if path not in ranks:
                for file in self.needed_by(path):
                    ranks.setdefault(file, len(ranks))
        return ranks

    def needed_by(self, path: Path) -> list[Path]:
        """Its closure; or it alone if that has an error, which loading it will report."""
        try:
            return [member.path for member in self.closure(path)]
        except PslError:
            return [normalised(path)]

    def _member(self, path: Path) -> Member:
        if path not in self._members:
            self._members.setdefault(path, self._parsed(path, self.text(path)))
        return self._members[path]

    def _parsed(self, path: Path, text: str) -> Member:
        try:
            header = parse_header(text)
        except PslError as error:
            raise PslError(f"{path}: {error}") from error
        imports = (self.resolve(path, i.name) or _library_name(i.name) for i in header.imports)
        return Member(path, text, header, tuple(imports), self.drafts)


def keywords_of(members: Iterable[Member]) -> Keywords:
    return tuple(keyword for member in members for keyword in member.header.kinds.items())


def libraries_of(closure: Iterable[Member]) -> frozenset[str]:
    return frozenset(name for member in closure for name in member.imports if isinstance(name, str))


def _own_imports(member: Member) -> Iterator[Path]:
    return (file for file in member.imports if isinstance(file, Path))


def _library_name(name: str) -> str:
    session, _, theory = name.rpartition(".")
    if GLOBAL_ELSEWHERE.get(theory) == session:
        return theory
    return "Main" if is_psl_import(name) else name


def _stamp(file: Path) -> int | None:
    try:
        return file.stat().st_mtime_ns
    except OSError:
        return None
