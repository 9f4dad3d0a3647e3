"""The compiled agent and its index of Main, kept between runs as a session on top of the logic.

Isabelle itself builds that session, and builds it again when the logic or our sources have changed.
"""

import hashlib
import shutil
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock

from isabelle_psl.folders import cache_folder
from isabelle_psl.resources import ISABELLE_DIR

# Not PSL_Agent: the user's session may hold a theory of that name.
AGENT = "PSL_Server_Agent"
# The other logics write f(x, y), and merge only with theories that do.
_ON_PURE = "Pure\nbegin setup Pure_Thy.old_appl_syntax_setup"
_SECONDS_AFTER_A_FAILURE = 24 * 3600


@dataclass(frozen=True)
class AgentHeap:
    session: str
    folder: Path
    _failure: Path

    def has_failed(self) -> None:
        """The next runs do not wait for the same failure."""
        with suppress(OSError):
            self._failure.touch()


def write_agent(folder: Path, has_main: bool = True) -> None:
    shutil.rmtree(folder / "agent", ignore_errors=True)
    shutil.copytree(ISABELLE_DIR / "agent", folder / "agent", copy_function=shutil.copyfile)
    # That of an installation may be read-only, and has to be removed again.
    (folder / "agent").chmod(0o700)
    theory = (ISABELLE_DIR / "PSL_Agent.thy").read_text(encoding="utf-8")
    renamed = theory.replace("PSL_Agent\n", f"{AGENT}\n", 1)
    renamed = renamed if has_main else renamed.replace("Main\nbegin", _ON_PURE, 1)
    (folder / f"{AGENT}.thy").write_text(renamed, encoding="utf-8")


@contextmanager
def agent_heap(
    logic: str, isabelle_home: Path, has_main: bool = True
) -> Iterator[AgentHeap | None]:
    """For the start of one session. None while another run starts, which may be building it."""
    with ExitStack() as stack:
        try:
            heap = _claimed(logic, isabelle_home, has_main, stack)
        except OSError:  # also the lock's timeout
            heap = None
        yield heap


def _claimed(logic: str, isabelle_home: Path, has_main: bool, stack: ExitStack) -> AgentHeap | None:
    if set(logic) & set('"\\'):
        return None
    # Two installations of ours would otherwise take turns to build it again.
    session = f"PSL_Agent_{_digest(logic, cache_folder(), ISABELLE_DIR)}"
    folder = cache_folder() / "agents" / session
    folder.mkdir(parents=True, exist_ok=True, mode=0o700)
    stack.enter_context(FileLock(folder / "lock", timeout=0, thread_local=False))
    failure = folder / f"failed-{_digest(isabelle_home)}"
    if failure.exists() and time.time() - failure.stat().st_mtime < _SECONDS_AFTER_A_FAILURE:
        return None
    write_agent(folder, has_main)
    root = f'session {session} = "{logic}" +\n  theories {AGENT}\n'
    (folder / "ROOT").write_text(root, encoding="utf-8")
    return AgentHeap(session, folder, failure)


def _digest(*parts: object) -> str:
    text = "\0".join(map(str, parts))
    return hashlib.sha256(text.encode(errors="surrogateescape")).hexdigest()[:12]
