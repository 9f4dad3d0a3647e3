"""The user's theories and how they import one another. Nothing here needs Isabelle."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from isabelle_psl.errors import PslError
from isabelle_psl.theory import (
    Analysis,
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
from isabelle_psl.theory.files import normalised


@dataclass(frozen=True, eq=False)
class Member:
    path: Path
    text: str
    imports: tuple[Path | str, ...]
    """The user's own theories, and the names of library theories."""


class Development:
    """Each file is read once, so a run sees one version of it whatever happens on disk."""

    def __init__(self, sources: Iterable[Source] = ()) -> None:
        self._texts = {normalised(source.path): source.text for source in sources}
        self._members: dict[Path, Member] = {}
        self.given = list(self._texts)
        self.sessions: dict[str, Session] = {}
        """Those of the given theories. They are read from source, never built into a heap."""
        for path in self.given:
            # A bad ROOT is reported for each theory that needs it.
            with suppress(PslError):
                if session := nearest_session(path):
                    self.sessions.setdefault(session.name, session)

    def text(self, path: Path) -> str:
        if path not in self._texts:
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
                raise PslError(f"{member.path}: the import {file.stem} leads back to this theory")
            else:
                stack[file] = (self._member(file), _own_imports(self._member(file)))
        return list(found.values())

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
            names = [item.name for item in parse_header(text).imports]
        except PslError as error:
            raise PslError(f"{path}: {error}") from error
        imports = (self.resolve(path, name) or _library_name(path, name) for name in names)
        return Member(path, text, tuple(imports))


def libraries_of(closure: Iterable[Member]) -> frozenset[str]:
    return frozenset(name for member in closure for name in member.imports if isinstance(name, str))


def _own_imports(member: Member) -> Iterator[Path]:
    return (file for file in member.imports if isinstance(file, Path))


def _library_name(importer: Path, name: str) -> str:
    if is_psl_import(name):
        return "Main"
    if "/" in name and not name.startswith(("~~", "$")):
        raise PslError(f"{importer}: cannot find the imported theory {name}")
    return name
