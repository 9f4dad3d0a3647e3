"""A parent session that does not build is read from source, until one of its files changes."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from isabelle_psl.errors import PslError
from isabelle_psl.folders import cache_folder
from isabelle_psl.prover.agent_heap import session_of
from isabelle_psl.prover.starting import BuildFailed, SessionSpec
from isabelle_psl.proving.model.catalogue import sessions_in
from isabelle_psl.theory import Session


class Parents:
    """Only the user's sessions, in the folders of a spec. Failures are kept between runs."""

    def __init__(self, isabelle_home: Callable[[], Path], say: Callable[[str], None]) -> None:
        self._home, self._say = isabelle_home, say
        self._usable: dict[SessionSpec, SessionSpec] = {}
        self._reasons: dict[Path, str] = {}

    def usable(self, spec: SessionSpec) -> SessionSpec:
        """With the nearest logic that is not known to fail, and the others among its includes."""
        if spec not in self._usable:
            usable, passed = spec, set()
            for session, marker in self._line_of(spec):
                passed.add(session.name)
                if reason := self._reason(marker):
                    self._say(f"The session {session.name} is read from source: {reason}")
                    logic = session.parent if session.parent not in (None, "Pure") else None
                    imports = frozenset(n for n in spec.imports if session_of(n) not in passed)
                    usable = replace(
                        spec, logic=logic or "HOL", includes=spec.includes | passed, imports=imports
                    )
            self._usable[spec] = usable
        return self._usable[spec]

    def note(self, spec: SessionSpec, failure: BuildFailed) -> bool:
        """False if the session that has failed is none of the user's."""
        for session, marker in self._line_of(spec):
            if session.name == failure.session and marker not in self._reasons:
                self._reasons[marker] = f"it does not build. {failure.reason}"
                self._usable.clear()
                with suppress(OSError):
                    marker.parent.mkdir(parents=True, exist_ok=True)
                    marker.write_text(self._reasons[marker], encoding="utf-8")
                return True
        return False

    def _reason(self, marker: Path) -> str:
        with suppress(OSError):
            return self._reasons.get(marker) or marker.read_text(encoding="utf-8")
        return ""

    def _line_of(self, spec: SessionSpec) -> list[tuple[Session, Path]]:
        """The logic and its ancestors, each with the file that would say why it fails as it is."""
        known: dict[str, Session] = {}
        with suppress(PslError):  # Isabelle reports a bad ROOT
            known = {session.name: session for session in sessions_in(spec.dirs)}
        line, name = [], spec.logic
        while session := known.pop(name, None):
            line.append(session)
            name = session.parent or ""
        state, markers = hashlib.sha256(bytes(self._home())), []
        for session in reversed(line):
            state.update(repr((session.name, *_stamps(session))).encode(errors="replace"))
            markers.append(cache_folder() / "unbuildable" / state.hexdigest()[:32])
        return list(zip(line, reversed(markers), strict=True))


def _stamps(session: Session) -> Iterator[tuple[Path, int]]:
    files = [file for folder in session.directories for file in sorted(folder.glob("*.thy"))]
    files += (file for folder in session.directories for file in sorted(folder.rglob("*.ML")))
    for file in (session.root_dir / "ROOT", *files):
        with suppress(OSError):
            yield file, file.stat().st_mtime_ns
