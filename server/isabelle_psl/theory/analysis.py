"""The strategies of a file, with those it inherits, and what is wrong with them."""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from isabelle_psl.errors import PslError
from isabelle_psl.language import Definition, Environment, Flaw, standard_environment
from isabelle_psl.language.lexical import LINE_BREAK
from isabelle_psl.language.parser import parse_definitions, parse_expression
from isabelle_psl.language.resolver import Reference, Resolver
from isabelle_psl.language.strategy import Strategy
from isabelle_psl.theory.commands import find_commands
from isabelle_psl.theory.files import normalised
from isabelle_psl.theory.goals import GoalSite
from isabelle_psl.theory.header import Import, Keywords, flaw_before_header, parse_header
from isabelle_psl.theory.imports import resolve_import
from isabelle_psl.theory.source import read_source
from isabelle_psl.theory.symbols import SymbolTable

Reader = Callable[[Path], str]
Finder = Callable[[Path, str], Path | None]


@dataclass(frozen=True)
class Analysis:
    path: Path
    text: str
    problems: tuple[Flaw, ...]
    definitions: tuple[Definition, ...]
    references: tuple[Reference, ...]
    inherited: Environment
    imported_files: tuple[Path, ...]
    """The local theories it imports, directly or not, each after its own imports."""
    _searches: dict[int, Strategy | Flaw]
    keywords: Keywords = ()
    """The commands that those declare."""

    def environment_at(self, offset: int) -> Environment:
        return self.inherited.extended(item for item in self.definitions if item.end <= offset)

    def strategy_of(self, site: GoalSite) -> Strategy:
        found = self._searches.get(site.start, Flaw(site.start, site.end, "Not a find_proof"))
        if isinstance(found, Flaw):
            raise PslError(self.describe(found))
        return found

    def describe(self, flaw: Flaw) -> str:
        line = bisect_right(self._line_starts, flaw.start)
        column = flaw.start - self._line_starts[line - 1] + 1
        return f"{self.path}:{line}:{column}: {flaw.message}"

    @cached_property
    def _line_starts(self) -> list[int]:
        return [0, *(match.end() for match in LINE_BREAK.finditer(self.text))]


def read_text(path: Path) -> str:
    return read_source(path).text


def analyse(
    path: Path,
    text: str,
    read: Reader = read_text,
    symbols: SymbolTable | None = None,
    resolve: Finder = resolve_import,
) -> Analysis:
    """`read` gives the text of an imported theory, or raises PslError.

    With `symbols`, `User` methods come out in escapes, as Isabelle needs them.
    """
    library = Environment(standard_environment().values(), symbols.to_escapes if symbols else str)
    imports = _Imports(normalised(path), read, resolve, library)
    flaws = [] if path.suffix == ".psl" else imports.load(text)
    inherited = imports.environment(imports.order)
    keywords = imports.keywords(imports.order)
    resolver, searches = _resolve(normalised(path), text, inherited, keywords)
    problems = sorted(flaws + resolver.flaws, key=lambda flaw: flaw.start)
    return Analysis(
        path,
        text,
        tuple(problems),
        tuple(resolver.definitions),
        tuple(resolver.references),
        inherited,
        tuple(imports.order),
        searches,
        keywords,
    )


def _resolve(
    path: Path, text: str, inherited: Environment, keywords: Keywords
) -> tuple[Resolver, dict[int, Strategy | Flaw]]:
    resolver = Resolver(inherited)
    searches: dict[int, Strategy | Flaw] = {}

    def define(start: int, end: int) -> None:
        definitions, flaws = parse_definitions(text, start, end)
        resolver.flaws += flaws
        for definition in definitions:
            resolver.define(definition, text, path)

    if path.suffix == ".psl":
        define(0, len(text))
    elif "strategy" in text or "find_proof" in text:
        for command in find_commands(text, keywords):
            if command.keyword == "strategy":
                define(command.start, command.end)
            elif command.keyword == "find_proof":
                known, start = len(resolver.flaws), command.start + len("find_proof")
                expression, flaws = parse_expression(text, start, command.end)
                if start == command.end:
                    flaws = [Flaw(command.start, start, "Expected a strategy after 'find_proof'")]
                resolver.flaws += flaws
                strategy = resolver.resolve(expression) if expression else None
                searches[command.start] = strategy or resolver.flaws[known]
    return resolver, searches


@dataclass
class _Visit:
    path: Path
    text: str
    waiting: Iterator[Import]
    declared: Keywords = ()
    ancestors: set[Path] = field(default_factory=set)


class _Imports:
    """Walks the local imports of one theory, each file once."""

    def __init__(self, root: Path, read: Reader, resolve: Finder, library: Environment) -> None:
        self._resolve = resolve
        self.order: list[Path] = []
        self._root, self._read, self._library = root, read, library
        self._ancestors: dict[Path, set[Path]] = {}
        self._definitions: dict[Path, list[Definition]] = {}
        self._declared: dict[Path, Keywords] = {}

    def keywords(self, files: list[Path]) -> Keywords:
        return tuple(keyword for file in files for keyword in self._declared[file])

    def environment(self, files: list[Path]) -> Environment:
        own = (item for file in files for item in self._definitions.get(file, ()))
        return self._library.extended(own)

    def load(self, text: str) -> list[Flaw]:
        try:
            header = parse_header(text)
        except PslError as error:
            return [Flaw(0, 0, str(error))]
        flaws = [
            Flaw(item.start, item.end, message)
            for item in header.imports
            for message in self._follow(item)
        ]
        return [*filter(None, [flaw_before_header(text, header)]), *flaws]

    def _follow(self, first: Import) -> Iterator[str]:
        """Yields what goes wrong. Keeps its own stack, since chains of imports can be long."""
        stack = [_Visit(self._root, "", iter([first]))]
        while stack:
            visit = stack[-1]
            item = next(visit.waiting, None)
            if item is None:
                stack.pop()
                if stack:
                    self._finish(visit)
                    stack[-1].ancestors |= self._ancestors[visit.path]
                continue
            try:
                path = self._resolve(visit.path, item.name)
                if path in self._ancestors:
                    visit.ancestors |= self._ancestors[path]
                elif path is not None:
                    stack.append(self._enter(path, [outer.path for outer in stack]))
            except PslError as error:
                yield str(error)

    def _enter(self, path: Path, trail: list[Path]) -> _Visit:
        if path in trail:
            cycle = [*trail[trail.index(path) :], path]
            raise PslError("Cyclic imports: " + " imports ".join(file.stem for file in cycle))
        text = self._read(path)
        try:
            header = parse_header(text)
        except PslError as error:
            raise PslError(f"{path}: {error}") from error
        return _Visit(path, text, iter(header.imports), tuple(header.kinds.items()))

    def _finish(self, visit: _Visit) -> None:
        if "strategy" in visit.text:
            above = [file for file in self.order if file in visit.ancestors]
            inherited, keywords = self.environment(above), self.keywords(above)
            resolver, _ = _resolve(visit.path, visit.text, inherited, keywords)
            self._definitions[visit.path] = resolver.definitions
        self._ancestors[visit.path] = visit.ancestors | {visit.path}
        self._declared[visit.path] = visit.declared
        self.order.append(visit.path)
