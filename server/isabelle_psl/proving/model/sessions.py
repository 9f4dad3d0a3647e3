"""Which Isabelle session a theory needs."""

from collections.abc import Sequence

from isabelle_psl.prover.session import SessionSpec
from isabelle_psl.proving.model.development import Development, Member, libraries_of
from isabelle_psl.settings import Settings
from isabelle_psl.theory import nearest_session
from isabelle_psl.theory.sessions import nearest_sessions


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
    qualifiers = {name.rpartition(".")[0] for name in libraries_of(closure) if "/" not in name}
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
    return SessionSpec(logic, dirs, includes)
