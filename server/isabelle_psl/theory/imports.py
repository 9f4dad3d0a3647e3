"""From the name in an `imports` to the user's own file."""

from collections.abc import Iterable
from pathlib import Path

from isabelle_psl.theory.files import is_file, normalised
from isabelle_psl.theory.header import is_psl_import
from isabelle_psl.theory.sessions import nearest_session, nearest_sessions

_GLOBAL_THEORIES = ("Pure", "Main", "Complex_Main")


def resolve_import(importer: Path, name: str) -> Path | None:
    """None for a library theory, and for one that cannot be found."""
    if name in _GLOBAL_THEORIES or is_psl_import(name) or name.startswith(("~~", "$")):
        return None
    folder = normalised(importer).parent
    if name.startswith("~/"):
        return _find(name[2:], [Path.home()])
    if "/" in name:
        return _find(name, [folder])
    qualifier, _, theory = name.rpartition(".")
    if not qualifier:
        if beside := _find(name, [folder]):
            return beside
        session = nearest_session(importer)
        return _find(name, session.directories) if session else None
    for session in nearest_sessions(folder):
        if session.name == qualifier and not in_distribution(session.root_dir):
            return _find(theory, session.directories)
    return None


def _find(name: str, folders: Iterable[Path]) -> Path | None:
    candidates = (normalised(folder / f"{name}.thy") for folder in folders)
    return next(filter(is_file, candidates), None)


def in_distribution(folder: Path) -> bool:
    return any(
        is_file(home / "bin/isabelle") and is_file(home / "src/Pure/ROOT.ML")
        for home in (folder, *folder.parents)
    )
