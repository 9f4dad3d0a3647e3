"""The compiled agent and its index of Main, kept between runs as a session on top of the logic.

That session may also hold what a development imports from others. Isabelle itself builds it, and
builds it again when the logic, those theories or our sources have changed.
"""

import hashlib
import math
import re
import shutil
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from isabelle_psl.folders import cache_folder
from isabelle_psl.resources import ISABELLE_DIR

# Not PSL_Agent: the user's session may hold a theory of that name.
AGENT = "PSL_Server_Agent"
# The other logics write f(x, y), and merge only with theories that do.
_ON_PURE = "Pure\nbegin setup Pure_Thy.old_appl_syntax_setup"
_PREFIX = "PSL_Agent_"
_NAME = re.compile(r"[\w'+-]+\.[\w']+")
_SECONDS_AFTER_A_FAILURE = 24 * 3600
_SECONDS_UNUSED = 30 * 24 * 3600
_MOST_BYTES = 4 * 2**30


class HeapInUse(Exception):
    """Another run is starting on it, and may be building it."""


@dataclass(frozen=True)
class AgentHeap:
    session: str
    folder: Path
    _failure: Path

    def has_failed(self) -> None:
        """The next runs do not wait for the same failure."""
        with suppress(OSError):
            self._failure.touch()

    def has_started(self) -> None:
        """It may now serve runs that import less."""
        with suppress(OSError):
            self._failure.unlink(missing_ok=True)
            (self.folder / "built").touch()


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
    logic: str, isabelle_home: Path, has_main: bool = True, imports: frozenset[str] = frozenset()
) -> Iterator[AgentHeap | None]:
    """For the start of one session. If it is in use, only one with imports is worth a wait."""
    with ExitStack() as stack:
        try:
            heap = _claimed(logic, isabelle_home, has_main, imports, stack)
        except Timeout:
            if imports:
                raise HeapInUse from None
            heap = None
        except OSError:
            heap = None
        yield heap


def _claimed(
    logic: str, isabelle_home: Path, has_main: bool, imports: frozenset[str], stack: ExitStack
) -> AgentHeap | None:
    if set(logic) & set('"\\') or not all(map(_NAME.fullmatch, imports)):
        return None
    failure = f"failed-{_digest(isabelle_home)}"
    # Two installations of ours would otherwise take turns to build it again.
    family = _PREFIX + _digest(logic, cache_folder(), ISABELLE_DIR)
    theories = sorted(imports and (_kept_with(imports, family, failure) or imports))
    session = f"{family}_{_digest(*theories)}" if theories else family
    folder = _folder() / session
    folder.mkdir(parents=True, exist_ok=True, mode=0o700)
    stack.enter_context(FileLock(folder / "lock", timeout=0, thread_local=False))
    if _age(folder / failure) < _SECONDS_AFTER_A_FAILURE:
        return None
    write_agent(folder, has_main)
    sessions = "".join(f' "{name}"' for name in sorted(set(map(session_of, theories))))
    listed = "".join(f'"{name}" ' for name in theories)
    root = f'session {session} = "{logic}" +\n{sessions and f"  sessions{sessions}"}\n'
    (folder / "ROOT").write_text(f"{root}  theories {listed}{AGENT}\n", encoding="utf-8")
    (folder / "imports").write_text("\n".join(theories), encoding="utf-8")
    return AgentHeap(session, folder, folder / failure)


def _kept_with(imports: frozenset[str], family: str, failure: str) -> set[str] | None:
    """Those of the smallest heap that has these, and needs no session that may be unknown."""
    known, fitting = set(map(session_of, imports)), []
    for folder in _folder().glob(f"{family}_*"):
        with suppress(OSError):
            kept = set((folder / "imports").read_text(encoding="utf-8").split())
            is_known = all(session_of(name) in known or is_distributed(name) for name in kept)
            is_built = (folder / "built").exists() and not (folder / failure).exists()
            if imports <= kept and is_known and is_built:
                fitting.append(kept)
    return min(fitting, key=lambda kept: (len(kept), sorted(kept)), default=None)


def session_of(theory: str) -> str:
    return theory.rpartition(".")[0]


def is_distributed(theory: str) -> bool:
    return theory.startswith("HOL-")


def prune(heaps: Path) -> None:
    """Of ours in this `$ISABELLE_HEAPS`: those long unused, and the oldest of too many."""
    names = {file.name for file in (*_folder().glob(f"{_PREFIX}*"), *heaps.glob(f"*/{_PREFIX}*"))}
    ages, size = {name: _unused_for(name, heaps) for name in names}, 0
    for index, name in enumerate(sorted(names, key=ages.__getitem__)):
        folder, files = _folder() / name, [*heaps.glob(f"*/{name}"), *heaps.glob(f"*/log/{name}.*")]
        with suppress(OSError), ExitStack() as stack:  # also the lock's timeout
            size += sum(file.stat().st_size for file in files)
            if index and (ages[name] > _SECONDS_UNUSED or size > _MOST_BYTES):
                if folder.is_dir():
                    stack.enter_context(FileLock(folder / "lock", timeout=0))
                for file in files:
                    file.unlink()
                shutil.rmtree(folder, ignore_errors=True)


def _unused_for(session: str, heaps: Path) -> float:
    """Each start writes its ROOT. That of another installation of ours is not in our cache."""
    return min(map(_age, (_folder() / session / "ROOT", *heaps.glob(f"*/{session}"))))


def _age(file: Path) -> float:
    try:
        return time.time() - file.stat().st_mtime
    except OSError:
        return math.inf


def _folder() -> Path:
    return cache_folder() / "agents"


def _digest(*parts: object) -> str:
    text = "\0".join(map(str, parts))
    return hashlib.sha256(text.encode(errors="surrogateescape")).hexdigest()[:12]
