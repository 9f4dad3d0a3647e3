"""Imports that we can load, but that a build refuses because the ROOT does not declare them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

from isabelle_psl.errors import PslError
from isabelle_psl.language.lexical import line_and_column
from isabelle_psl.proving.model.catalogue import built_by, listing_folders, sessions_in
from isabelle_psl.proving.model.development import Member
from isabelle_psl.result import Problem
from isabelle_psl.theory import Session, is_psl_import, nearest_session

UNDECLARED = "A build needs"


def undeclared_imports(member: Member, folders: Sequence[Path]) -> Iterator[Problem]:
    """`folders` hold the known sessions. A theory that no session builds may import anything."""
    with suppress(PslError):  # a bad ROOT is reported when the theory is loaded
        if not (session := nearest_session(member.path)):
            return
        above = (session.root_dir, *listing_folders(session.root_dir))
        catalogue = partial(sessions_in, [*folders, *above])
        for item, imported in zip(member.header.imports, member.imports, strict=True):
            lack = lack_of(session, item.name, imported, catalogue)
            if lack and member.path in built_by(session):
                line = line_and_column(member.text, item.start)[0]
                what = f'"{lack}" among the `sessions`'
                if isinstance(lack, Path):
                    what = f"the folder {lack} among the `directories`"
                message = f"{UNDECLARED} {what} of {session.name} in {session.root_dir / 'ROOT'}"
                yield Problem(member.path, line, f"{message}, to import {item.name}")


def lack_of(
    session: Session, name: str, imported: Path | str, catalogue: Callable[[], Iterable[Session]]
) -> Path | str | None:
    """A folder for its `directories`, or a name for its `sessions`."""
    qualifier = "" if "/" in name else name.rpartition(".")[0]
    if qualifier in ("", session.name):
        is_declared = isinstance(imported, str) or imported.parent in session.directories
        return None if is_declared else Path(imported).parent
    if is_psl_import(name) or qualifier in ("Pure", session.parent, *session.sessions):
        return None
    known = {other.name: other for other in (*catalogue(), session)}
    reached, waiting = set(), [session.name]
    while waiting:
        if (other := waiting.pop()) == qualifier or other not in known:
            return None
        if other not in reached:
            reached.add(other)
            waiting += filter(None, (known[other].parent, *known[other].sessions))
    return qualifier
