"""The parts of a port that need no run of Isabelle: marks, imports and ROOTs."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from isabelle_psl.errors import PslError
from isabelle_psl.porting import roots
from isabelle_psl.porting.headers import old_imports
from isabelle_psl.porting.library import Library
from isabelle_psl.porting.marks import old_marks
from isabelle_psl.porting.news import News, news_of
from isabelle_psl.porting.ports import Port
from isabelle_psl.prover.discovery import find_isabelle
from isabelle_psl.prover.tools import component_folders
from isabelle_psl.proving.model.catalogue import built_by, listing_folders, sessions_in
from isabelle_psl.proving.model.declared import lack_of
from isabelle_psl.proving.model.imports import import_in
from isabelle_psl.proving.model.runner import Theory
from isabelle_psl.proving.runs.texts import File, Texts, companion
from isabelle_psl.theory import Session, nearest_session, parse_header, resolve_import
from isabelle_psl.theory.sessions import nearest_sessions, parse_root

Keeping = Callable[[File, Sequence[Port]], Sequence[Port]]
"""Gives the part of them that is asked for."""
_OLD_MARKS = ('"--"', '"{*"')


def library_of(theory: Theory) -> Library:
    own: Sequence[Session] = ()
    with suppress(PslError):  # reported when the theory is loaded
        own = (*nearest_sessions(theory.path.parent), *theory.development.sessions.values())
    folders = (*theory.settings.dirs, *listing_folders(theory.path.parent))
    return _library(theory.settings.isabelle, folders, tuple(own))


@lru_cache(maxsize=4)
def _library(isabelle: Path | None, folders: Sequence[Path], own: Sequence[Session]) -> Library:
    """With a cluster, this machine may have no Isabelle."""
    try:
        home = find_isabelle(isabelle).home
    except PslError:
        return Library(own, Path(), News(""))
    sessions = _sessions([home])
    sessions += _sessions([*(component_folders(isabelle) if sessions else ()), *folders])
    return Library([*sessions, *own], home, news_of(home))


def _sessions(folders: Iterable[Path]) -> list[Session]:
    sessions = []
    for folder in folders:
        with suppress(PslError):
            sessions += sessions_in([folder])
    return sessions


def make_readable(texts: Texts, keeps: Keeping = lambda _, ports: ports) -> None:
    """So that Isabelle can begin the theories."""
    # A theory may make a keyword of an old mark.
    headers = (text[: text.find("begin")] for text in (f.given.source.text for f in texts))
    has_marks = not any("keywords" in h and any(m in h for m in _OLD_MARKS) for h in headers)
    for find in (_marks, _imports) if has_marks else (_imports,):
        texts.port({file.given.path: keeps(file, find(file.current)) for file in texts})
    for file in texts:
        if logic := _new_parent(file.given):
            file.given.settings = file.current.settings = replace(
                file.given.settings, session=logic
            )
    texts.sort()


def readable(theories: Sequence[Theory]) -> list[Theory]:
    """Each as a repair will first load it; the same object if nothing changes for it."""
    make_readable(texts := Texts(theories))
    return [file.current if texts.changes else file.given for file in texts]


def _marks(theory: Theory) -> list[Port]:
    return old_marks(theory.source.text)


def _imports(theory: Theory) -> list[Port]:
    text, path = theory.source.text, theory.path
    with suppress(PslError):
        header = parse_header(text)
        names = {item.name for item in header.imports} - {"Main", "Complex_Main"}
        if any("/" in name or not resolve_import(path, name) for name in names):
            return old_imports(path, text, header, nearest_session(path), library_of(theory))
    return []


def _new_parent(theory: Theory) -> str | None:
    """The ROOT on the disk keeps the old name until the run ends."""
    with suppress(PslError):
        parent = (session := nearest_session(theory.path)) and session.parent
        if parent and parent.startswith("HOL-") and not theory.settings.session:
            return found[0] if (found := library_of(theory).session_now(parent)) else None
    return None


def ported_roots(theories: Sequence[Theory]) -> Texts:
    """Those of their sessions. `theories` have their final texts."""
    owners: dict[Session, list[Theory]] = {}
    files: dict[Path, Theory] = {}
    for theory in theories:
        with suppress(PslError):
            if session := nearest_session(theory.path):
                if (root := session.root_dir / "ROOT") not in files:
                    files[root] = companion(root)
                owners.setdefault(session, []).append(theory)
    texts = Texts(files.values())
    texts.port({file.given.path: _marks(file.current) for file in texts})
    for session, own in owners.items():
        file = texts.files[session.root_dir / "ROOT"]
        for find in (_names, _declarations):
            with suppress(PslError):
                text, path = file.current.source.text, file.given.path
                now = next(s for s in parse_root(text, path) if s.name == session.name)
                texts.port({path: list(find(text, now, own))})
    return texts


def _names(text: str, session: Session, theories: Sequence[Theory]) -> Iterator[Port]:
    named = (session.parent or "", *session.sessions, *session.theories)
    if any(name.startswith(("HOL-", "HOL.", "~~")) for name in named):
        yield from roots.old_names(text, session, library_of(theories[0]))


def _declarations(text: str, session: Session, theories: Sequence[Theory]) -> Iterator[Port]:
    members = (theory.development.closure(theory.path)[-1] for theory in theories)
    library, built = library_of(theories[0]), built_by(session)
    lacks = dict.fromkeys(
        lack_of(session, item.name, imported, library.sessions.values)
        for member in members
        for item, imported in zip(member.header.imports, member.imports, strict=True)
        if member.path in built
    )
    names = [lack for lack in lacks if isinstance(lack, str) and lack in library.sessions]
    inner = [lack for lack in lacks if isinstance(lack, Path) and not library.owner(lack)]
    yield from roots.declarations(text, session, names, inner)


def news_of_import(theory: Theory, trouble: str) -> str:
    """A line for a message that misses an import, if NEWS has one."""
    name = import_in(trouble)
    word = name and name.rpartition("/")[2].rpartition(".")[2]
    entry = library_of(theory).news.about(word) if word else None
    is_about_theories = entry and ("heor" in entry.text or "ession" in entry.text)
    return f"\n{entry.quoted(word)}" if word and entry and is_about_theories else ""
