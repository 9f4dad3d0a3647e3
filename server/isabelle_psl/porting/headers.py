"""Imports that are gone, and imports that are needed now."""

import re
from collections.abc import Iterator
from pathlib import Path

from isabelle_psl.language.lexical import LINE_BREAK, is_name
from isabelle_psl.porting.library import Library
from isabelle_psl.porting.ports import Port, merged
from isabelle_psl.theory import Edit, Header, Import, Session, resolve_import
from isabelle_psl.theory.rewritings import BUNDLE, IMPORT, NEW_IMPORT


def old_imports(
    path: Path, text: str, header: Header, session: Session | None, library: Library
) -> list[Port]:
    return list(
        merged(
            p for item in header.imports for p in _ports(path, text, header, item, session, library)
        )
    )


def with_import(header: Header, name: str, title: str) -> Port:
    end = header.imports[-1].end
    return Port(NEW_IMPORT.called(title), (Edit(end, end, f" {written(name)}"),))


def written(name: str) -> str:
    return name if all(map(is_name, name.split("."))) else f'"{name}"'


def successor(name: str, library: Library) -> tuple[str, str] | None:
    """Of a theory of the distribution, with what NEWS says. None if it is there, or has none."""
    qualified = library.by_session(name) or name
    if not re.match(r"(?:HOL|Pure|Tools)\b", qualified) and not library.has(qualified):
        return None
    found = library.theory_now(qualified)
    if not found or found[0] == name:
        return None
    return found[0], found[1].quoted(qualified.rpartition(".")[2]) if found[1] else ""


def _ports(
    path: Path, text: str, header: Header, item: Import, session: Session | None, library: Library
) -> Iterator[Port]:
    name = library.by_session(item.name) or item.name
    if file := resolve_import(path, item.name):
        is_foreign = session and "/" in name and file.parent not in session.directories
        if is_foreign and (owner := library.owner(file.parent)):
            yield Port(IMPORT, (_renamed(item, f"{owner}.{file.stem}"),))
    elif not library.has(name) and (bundle := library.news.bundled(name)):
        title = f"The theory {name} is now the bundle {bundle[0]}"
        edits = _unbundling(text, header, item, bundle[0])
        yield Port(BUNDLE.called(title), edits, bundle[1].quoted(bundle[0]))
    elif is_name(item.name):
        parent = session.parent if session else None
        if not library.has(name) and (new := library.inherited(name, parent)):
            title = "An import from another session now has that in its name"
            yield Port(IMPORT.called(title), (_renamed(item, new),))
        elif not library.has(name) and (new := _in_other_case(path, name)):
            yield Port(IMPORT.called(f"The file of {name} is called {new}"), (_renamed(item, new),))
    elif found := successor(item.name, library):
        kind = IMPORT if found[0] == name else IMPORT.called(f"{name} is now {found[0]}")
        yield Port(kind, (_renamed(item, found[0]),), found[1])


def _in_other_case(path: Path, name: str) -> str | None:
    """The author's file system did not tell them apart."""
    beside = (file.stem for file in path.parent.glob("*.thy") if file != path)
    same = [stem for stem in beside if stem.casefold() == name.casefold()]
    return same[0] if len(same) == 1 else None


def _renamed(item: Import, name: str) -> Edit:
    return Edit(item.start, item.end, written(name))


def _unbundling(text: str, header: Header, item: Import, bundle: str) -> tuple[Edit, ...]:
    newline = found[0] if (found := LINE_BREAK.search(text)) else "\n"
    removal = Edit(len(text[: item.start].rstrip(" \t")), item.end, "")
    if len(header.imports) == 1:
        removal = Edit(item.start, item.end, "Main")
    return removal, Edit(header.end, header.end, f"{2 * newline}unbundle {bundle}")
