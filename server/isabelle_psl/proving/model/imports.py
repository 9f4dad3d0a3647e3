"""What to say about an import that cannot be found."""

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from difflib import get_close_matches
from pathlib import Path

from isabelle_psl.errors import PslError
from isabelle_psl.proving.model.catalogue import sessions_in
from isabelle_psl.proving.model.development import Member
from isabelle_psl.theory import Session, nearest_session
from isabelle_psl.theory.files import is_file, normalised

_EVERYWHERE = ("Main", "Complex_Main")


class ImportNotFound(PslError):
    pass


def import_in(message: str) -> str | None:
    """The one that this message misses."""
    return found[1] if (found := re.search(r"cannot find the import (\S+)\. ", message)) else None


def surely_missing(
    members: Sequence[Member],
    home: Path,
    dirs: Sequence[Path],
    components: Callable[[], Sequence[Path]],
) -> PslError | None:
    """The first import that Isabelle would not find, as far as that shows without starting it."""
    names = [
        (m, n) for m in members for n in m.imports if isinstance(n, str) and n not in _EVERYWHERE
    ]
    if not names:
        return None
    sessions, has_components = _known((home, *dirs)), False
    for member, name in names:
        if not _is_own_file(name):
            # Behind a wrapper, Isabelle's own sessions may be out of our sight.
            if "HOL" not in sessions or not _search(member.path, name, home, sessions):
                continue
            if not has_components:
                sessions, has_components = _known(components()) | sessions, True
            if _may_be_global(name, sessions):
                continue
        if error := _not_found(member, name, home, sessions):
            return error
    return None


def _is_own_file(name: str) -> bool:
    return "/" in name and not name.startswith(("~~", "$"))


def _may_be_global(name: str, sessions: dict[str, Session]) -> bool:
    """Such a theory is known by its short name, and has to be listed in a ROOT."""
    qualifier, _, theory = name.rpartition(".")
    listed = (Path(listed).name for session in sessions.values() for listed in session.theories)
    return qualifier == "Pure" or (not qualifier and (theory == "Pure" or theory in listed))


def not_found(importer: Member, name: str, home: Path, dirs: Sequence[Path]) -> PslError | None:
    """None if its file is there. `home` is Isabelle's, and `dirs` hold further sessions."""
    return _not_found(importer, name, home, _known((home, *dirs)))


def _known(folders: Iterable[Path]) -> dict[str, Session]:
    sessions: dict[str, Session] = {}
    for folder in folders:
        with suppress(PslError):
            sessions |= {session.name: session for session in sessions_in([folder])}
    return sessions


def _not_found(
    importer: Member, name: str, home: Path, sessions: dict[str, Session]
) -> PslError | None:
    if not (search := _search(importer.path, name, home, sessions)):
        return None
    where, near = search
    hint = f" Did you mean {near}?" if near else ""
    return ImportNotFound(
        f"{importer.place_of(name)}: cannot find the import {name}. {where}.{hint}"
    )


def _search(
    importer: Path, name: str, home: Path, sessions: dict[str, Session]
) -> tuple[str, str | None] | None:
    """Where it was looked for, and the nearest name."""
    if name.startswith("$"):
        return None
    if "/" in name:
        start, _, rest = name.partition("/")
        base = {"~~": home, "~": Path.home()}.get(start)
        file = normalised(base / f"{rest}.thy" if base else importer.parent / f"{name}.thy")
        if is_file(file):
            return None
        near = _nearest(file.stem, _theories_in([file.parent]))
        return f"There is no file {file}", near and f"{name.rpartition('/')[0]}/{near}"
    qualifier, _, theory = name.rpartition(".")
    if not qualifier:
        own = nearest_session(importer)
        folders = list(dict.fromkeys([importer.parent, *(own.directories if own else ())]))
        others = [other for other in _theories_in(folders) if other != importer.stem]
        near = _nearest(name, [*others, *_EVERYWHERE]) or _in_library(name, sessions)
        return None if name in _EVERYWHERE else (_no_file(name, folders), near)
    if not (session := sessions.get(qualifier)):
        near = _nearest(qualifier, sessions)
        where = f"No session {qualifier} is in Isabelle, its components or the folders of -d"
        return where, f"{near}.{theory}" if near else _in_library(theory, sessions)
    if theory in (present := _theories_in(session.directories)):
        return None
    near = _nearest(theory, present)
    where = f"In the session {qualifier}: {_no_file(theory, session.directories)}"
    return where, f"{qualifier}.{near}" if near else _in_library(theory, sessions)


def _no_file(theory: str, folders: Sequence[Path]) -> str:
    return f"There is no {theory}.thy in {', '.join(map(str, folders))}"


def _in_library(theory: str, sessions: dict[str, Session]) -> str | None:
    # Of several sessions with such a theory, the library is the likeliest.
    ranked = sorted(sessions.values(), key=lambda session: session.name != "HOL-Library")
    homes = {t: s.name for s in reversed(ranked) for t in _theories_in(s.directories)}
    near = _nearest(theory, homes, cutoff=0.85)
    return near and f"{homes[near]}.{near}"


def _theories_in(folders: Iterable[Path]) -> list[str]:
    return [file.stem for folder in folders for file in sorted(folder.glob("*.thy"))]


def _nearest(name: str, names: Iterable[str], cutoff: float = 0.7) -> str | None:
    spelled = {other.lower(): other for other in names}
    close = get_close_matches(name.lower(), spelled, n=1, cutoff=cutoff)
    return spelled[close[0]] if close else None
