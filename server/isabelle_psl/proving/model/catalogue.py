"""Sessions by name or by ROOT file, and the theories in them."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from difflib import get_close_matches
from functools import cache
from pathlib import Path

from isabelle_psl.errors import PslError
from isabelle_psl.proving.model.development import Development
from isabelle_psl.settings import Settings
from isabelle_psl.theory import Session, collect_files
from isabelle_psl.theory.files import is_file, is_users_file, normalised
from isabelle_psl.theory.sessions import nearest_sessions
from isabelle_psl.theory.source import read_leniently


def sessions_in(folders: Iterable[Path]) -> list[Session]:
    """As with Isabelle's -d: those of each folder's ROOT, and of the folders in its ROOTS."""
    sessions: list[Session] = []
    waiting, seen = [*map(normalised, folders)][::-1], set()
    while waiting:
        if (real := (folder := waiting.pop()).resolve()) in seen:
            continue
        seen.add(real)
        if is_file(folder / "ROOT"):
            sessions += nearest_sessions(folder)
        if is_file(folder / "ROOTS"):
            lines = [line.strip() for line in read_leniently(folder / "ROOTS").splitlines()]
            listed = [line for line in lines if line and not line.startswith("#")]
            waiting += [normalised(folder / line) for line in reversed(listed)]
    return sessions


def roots_for(names: Iterable[str], catalogue: Sequence[Session]) -> list[Path]:
    """Isabelle refuses a ROOT unless every session that it refers to is known."""
    homes = {session.name: session.root_dir for session in catalogue}
    roots: list[Path] = []
    waiting = sorted(names)
    while waiting:
        if (root := homes.get(waiting.pop())) and root not in roots:
            roots.append(root)
            for session in catalogue:
                if session.root_dir == root:
                    waiting += [session.parent or "", *session.sessions]
    return roots


def listing_folders(folder: Path) -> list[Path]:
    """Those at or above it that have a ROOTS file."""
    return [above for above in (folder, *folder.parents) if is_users_file(above / "ROOTS")]


def theory_files(targets: Iterable[Path], settings: Callable[[], Settings]) -> list[Path]:
    """A target is a theory, a folder, a ROOT or ROOTS file, or the name of a session."""
    paths: list[Path] = []
    for target in targets:
        if target.name in ("ROOT", "ROOTS") and is_file(target):
            folder = normalised(target.parent)
            sessions = sessions_in([folder]) if target.name == "ROOTS" else nearest_sessions(folder)
            paths += _theories_of(sessions, target, settings)
        elif os.path.lexists(target) or len(target.parts) != 1 or target.suffix == ".thy":
            paths.append(target)
        else:
            paths += _theories_of([_named(target.name, settings())], target, settings)
    return collect_files(paths, (".thy",))


def _named(name: str, settings: Settings) -> Session:
    here = Path.cwd()
    folders = [here, *settings.dirs, *listing_folders(here)]
    sessions = [*nearest_sessions(here), *sessions_in(folders)]
    if not any(session.name == name for session in sessions):
        from isabelle_psl.prover.tools import component_folders  # slow to import

        sessions += sessions_in(component_folders(settings.isabelle))
    if session := next((session for session in sessions if session.name == name), None):
        return session
    close = get_close_matches(name, [session.name for session in sessions], n=1)
    hint = f". Did you mean '{close[0]}'?" if close else ""
    raise PslError(
        f"{name}: no such file, folder or session, here, under -d or in a component{hint}"
    )


def built_by(session: Session, is_set: Callable[[str], bool] = lambda _: True) -> list[Path]:
    """Those that are listed, and the user's theories that they import."""
    development = Development()
    return [file for listed in _listed(session, is_set) for file in development.needed_by(listed)]


def _theories_of(
    sessions: Iterable[Session], target: Path, settings: Callable[[], Settings]
) -> list[Path]:
    @cache
    def is_set(variable: str) -> bool:
        from isabelle_psl.prover.discovery import find_isabelle
        from isabelle_psl.prover.tools import setting_of  # slow to import

        try:
            return bool(setting_of(find_isabelle(settings().isabelle), variable))
        except PslError:  # the workers of a cluster may have it
            return True

    files: list[Path] = []
    for session in sessions:
        listed = set(_listed(session, is_set))
        own = (*session.directories, *(file.parent for file in listed))
        files += (file for file in built_by(session, is_set) if file.parent in own)
    if not files:
        raise PslError(f"{target}: has no theory of its own")
    here = Path.cwd()
    return [file.relative_to(here) if file.is_relative_to(here) else file for file in files]


def _listed(session: Session, is_set: Callable[[str], bool]) -> Iterator[Path]:
    for name in session.theories:
        if name.startswith(("~~", "$")) or name in ("Main", "Complex_Main"):
            continue
        condition = dict(session.options_of(Path(name).name)).get("condition", "").strip('"')
        if not all(map(is_set, filter(None, condition.split(",")))):
            continue
        qualifier, _, plain = name.rpartition(".") if "/" not in name else ("", "", name)
        if qualifier not in ("", session.name):
            continue
        candidates = (normalised(folder / f"{plain}.thy") for folder in session.directories)
        if not (file := next(filter(is_file, candidates), None)):
            root = session.root_dir / "ROOT"
            raise PslError(f"{root}: the theory {name} of {session.name} has no file")
        yield file
