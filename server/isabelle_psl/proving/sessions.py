"""Which Isabelle session a theory needs."""

from collections.abc import Iterable
from pathlib import Path

from isabelle_psl.prover.session import SessionSpec
from isabelle_psl.settings import Settings
from isabelle_psl.theory import nearest_session
from isabelle_psl.theory.sessions import nearest_sessions


def session_for(path: Path, libraries: Iterable[str], settings: Settings) -> SessionSpec:
    """The parent of the theory's own session, so that the theory itself is read from source."""
    own = nearest_session(path)
    logic = settings.session or (own and own.parent) or "HOL"
    if logic in ("PSL", "Pure"):
        logic = "HOL"
    qualifiers = {name.rpartition(".")[0] for name in libraries if "/" not in name}
    includes = frozenset(qualifiers - {"", "HOL", logic})
    dirs = settings.dirs
    # A ROOT is given to Isabelle only when needed: one bad entry in it would stop everything.
    for session in nearest_sessions(path.parent):
        if session.name in (logic, *includes) and session.root_dir not in dirs:
            dirs = (*dirs, session.root_dir)
    return SessionSpec(logic, dirs, includes)
