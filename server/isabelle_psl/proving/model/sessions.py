"""Which Isabelle session a theory needs."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from isabelle_psl.errors import PslError
from isabelle_psl.prover.starting import SessionSpec
from isabelle_psl.proving.model.catalogue import listing_folders, roots_for, sessions_in
from isabelle_psl.proving.model.development import (
    GLOBAL_ELSEWHERE,
    Development,
    Member,
    libraries_of,
)
from isabelle_psl.settings import Settings
from isabelle_psl.theory import nearest_session
from isabelle_psl.theory.imports import in_distribution
from isabelle_psl.theory.sessions import nearest_sessions

_OTHER_LOGICS = ("CCL", "CTT", "Cube", "FOL", "FOLP", "LCF", "Sequents", "ZF")


def session_for(
    closure: Sequence[Member], development: Development, settings: Settings
) -> SessionSpec:
    """The parent of the theory's own session, so that the theory itself is read from source."""
    path = closure[-1].path
    own = nearest_session(path)
    parent = own and own.parent
    # A session with open goals cannot be built. The bound is for a cycle of parents.
    for _ in development.sessions:
        if parent and parent != "HOL" and parent in development.sessions:
            parent = development.sessions[parent].parent
    logic = settings.session or parent or "HOL"
    if logic in ("PSL", "Pure"):
        logic = "HOL"
    names = [name for name in libraries_of(closure) if "/" not in name]
    qualifiers = {GLOBAL_ELSEWHERE.get(name) or name.rpartition(".")[0] for name in names}
    includes = frozenset(qualifiers - {"", "HOL", logic})
    dirs = settings.dirs
    # A ROOT is given to Isabelle only when needed: one bad entry in it would stop everything.
    missing = {logic, *includes}
    roots = (session.root_dir for session in development.sessions.values())
    for folder in dict.fromkeys([path.parent, *roots]):
        for session in nearest_sessions(folder):
            if session.name in missing and session.root_dir not in dirs:
                dirs = (*dirs, session.root_dir)
            missing.discard(session.name)
    dirs = _with_listed(dirs, {logic, *includes}, path.parent)
    imports = frozenset(name for name in names if name.rpartition(".")[0] in includes)
    return SessionSpec(logic, dirs, includes, imports=imports)


def on_its_logic(spec: SessionSpec, home: Path, may_choose: bool) -> SessionSpec:
    """For one that rests on FOL or ZF, say. Under HOL it would be loaded beside all of Main."""
    if spec.logic == "HOL" and not (may_choose and spec.includes):
        return spec
    known = {}
    with suppress(PslError):  # Isabelle reports a bad ROOT
        known = {session.name: session for session in sessions_in([home, *spec.dirs])}

    def base_of(name: str) -> str:
        for _ in known:
            if name in known and (parent := known[name].parent) not in (None, "Pure"):
                name = str(parent)
        return name if name in known else "HOL"

    others = sorted(name for name in spec.includes if base_of(name) in _OTHER_LOGICS)
    if spec.logic == "HOL" and others and len(others) == len(spec.includes):
        spec = replace(spec, logic=others[0], includes=frozenset(others[1:]))
    return replace(spec, has_main=base_of(spec.logic) not in _OTHER_LOGICS)


def _with_listed(dirs: tuple[Path, ...], names: set[str], folder: Path) -> tuple[Path, ...]:
    """Also the ROOTs that these sessions need, of those that a ROOTS above the folder lists."""
    above = [listing for listing in listing_folders(folder) if not in_distribution(listing)]
    if not above or names <= {"HOL"}:
        return dirs
    given = {session.root_dir for session in sessions_in(dirs)}
    listed = sessions_in([*dirs, *above])
    return (*dirs, *(root for root in roots_for(names, listed) if root not in given))
