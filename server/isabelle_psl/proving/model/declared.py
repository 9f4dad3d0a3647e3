"""Imports that we can load, but that a build refuses because the ROOT does not declare them."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from isabelle_psl.errors import PslError
from isabelle_psl.language.lexical import line_and_column
from isabelle_psl.proving.model.catalogue import built_by, listing_folders, sessions_in
from isabelle_psl.proving.model.development import Member
from isabelle_psl.result import Problem
from isabelle_psl.theory import Session, is_psl_import, nearest_session


def undeclared_imports(member: Member, folders: Sequence[Path]) -> Iterator[Problem]:
    """`folders` hold the known sessions. A theory that no session builds may import anything."""
    with suppress(PslError):  # a bad ROOT is reported when the theory is loaded
        if not (session := nearest_session(member.path)):
            return
        for item, imported in zip(member.header.imports, member.imports, strict=True):
            lack = _lack(session, item.name, imported, folders)
            if lack and member.path in built_by(session):
                line = line_and_column(member.text, item.start)[0]
                message = f"A build needs {lack} in {session.root_dir / 'ROOT'}"
                yield Problem(member.path, line, f"{message}, to import {item.name}")


def _lack(session: Session, name: str, imported: Path | str, folders: Sequence[Path]) -> str | None:
    qualifier = "" if "/" in name else name.rpartition(".")[0]
    if qualifier in ("", session.name):
        if isinstance(imported, str) or imported.parent in session.directories:
            return None
        return f"the folder {imported.parent} among the `directories` of {session.name}"
    if is_psl_import(name) or qualifier in ("Pure", session.parent, *session.sessions):
        return None
    above = (session.root_dir, *listing_folders(session.root_dir))
    known = {other.name: other for other in sessions_in([*folders, *above])}
    reached, waiting = set(), [session.name]
    while waiting:
        if (other := waiting.pop()) == qualifier or other not in known:
            return None
        if other not in reached:
            reached.add(other)
            waiting += filter(None, (known[other].parent, *known[other].sessions))
    return f'"{qualifier}" among the `sessions` of {session.name}'
