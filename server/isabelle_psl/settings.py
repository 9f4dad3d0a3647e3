"""Settings: the defaults, then the nearest project file, then what the front end was told."""

import os
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from isabelle_psl.errors import PslError
from isabelle_psl.theory.files import is_foreign
from isabelle_psl.theory.source import read_leniently

PROJECT_FILE = "isabelle-psl.toml"
STYLES = ("isar", "apply")
_LEAST_PROOF_SECONDS = 30.0
_MAX_SECONDS = 1_000_000
# A program, the ML of sessions, and methods, which can be ML too.
_CHOOSE_CODE = ("isabelle", "session", "dirs", "strategy")


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@dataclass(frozen=True)
class Settings:
    isabelle: Path | None = None
    session: str | None = None
    dirs: tuple[Path, ...] = ()
    strategy: str | None = None
    timeout: float = 30
    step_timeout: float = 2
    max_depth: int = 100
    jobs: int = field(default_factory=usable_cores)
    smt: bool = False
    search_while_typing: bool = True
    prove_on_save: bool = True
    write_on_save: bool = False
    trusted: bool = True
    """When false, nothing may start Isabelle. A project file cannot set this."""
    memory_limit: float | None = None
    """In GiB."""
    store: bool = True
    style: str = "isar"
    """One of `STYLES`."""
    proof_timeout: float | None = None
    """After this long, a proof command of the user's counts as one that does not end."""
    repair: bool = True
    """Editors look for failing proofs."""
    explain: bool = False
    outline: bool = False
    """The holes of an outline are searched, and it is written like a proof."""
    outline_depth: int = 2


SETTING_NAMES = frozenset(item.name for item in fields(Settings))


def for_repair(settings: Settings) -> Settings:
    """Other work waits long for a slow proof. A repair would pay that in every round."""
    seconds = settings.proof_timeout or max(_LEAST_PROOF_SECONDS, settings.timeout)
    return replace(settings, proof_timeout=seconds)


def load_settings(
    start: Path,
    overrides: Mapping[str, object],
    base: Path | None = None,
    on_warning: Callable[[str], None] = lambda _: None,
) -> Settings:
    """`start` is a file or a folder. An override of None is no override.

    Relative paths in overrides start at `base`, by default the working folder.
    """
    given = {key: value for key, value in overrides.items() if value is not None}
    values = _checked(given, base or Path.cwd(), "")
    if file := find_project_file(start):
        project = _read_project(file)
        if not values.get("trusted", True):
            project.pop("isabelle", None)  # it names a program
        if (keys := [key for key in _CHOOSE_CODE if key in project]) and is_foreign(file):
            on_warning(
                f"{file} belongs to another user, so these keys are ignored: {', '.join(keys)}"
            )
            project = {key: value for key, value in project.items() if key not in keys}
        values = project | values
    return Settings(**values)


def find_project_file(start: Path) -> Path | None:
    start = Path(os.path.normpath(start.absolute()))
    candidates = (folder / PROJECT_FILE for folder in (start, *start.parents))
    return next(filter(os.path.isfile, candidates), None)


def _read_project(file: Path) -> dict[str, Any]:
    try:
        table = tomllib.loads(read_leniently(file))
    except (ValueError, RecursionError) as error:
        raise PslError(f"{file}: not valid TOML: {error}") from error
    if "trusted" in table:
        raise PslError(f"{file}: 'trusted' can only be set in the editor")
    return _checked(table, file.parent, f"{file}: ")


def _checked(table: Mapping[str, object], base: Path, place: str) -> dict[str, Any]:
    values = {}
    for key, value in table.items():
        if key not in _READERS:
            close = get_close_matches(key, _READERS, n=1)
            hint = f"Did you mean '{close[0]}'?" if close else f"Known: {', '.join(_READERS)}"
            raise PslError(f"{place}Unknown setting '{key}'. {hint}")
        wanted, read = _READERS[key]
        values[key] = read(value, base)
        if values[key] is None:
            raise PslError(f"{place}The setting '{key}' must be {wanted}, not {value!r:.80}")
    return values


def _path(value: object, base: Path) -> Path | None:
    if not isinstance(value, str | Path) or not str(value) or "\0" in str(value):
        return None
    # Unlike Path.expanduser, this leaves an unknown ~user alone.
    return base / os.path.expanduser(value)  # noqa: PTH111


def _paths(value: object, base: Path) -> tuple[Path, ...] | None:
    if not isinstance(value, list | tuple):
        return None
    paths = tuple(path for item in value if (path := _path(item, base)))
    return paths if len(paths) == len(value) else None


def _text(value: object, _: Path) -> str | None:
    return value if isinstance(value, str) and value.strip() else None


def _session(value: object, base: Path) -> str | None:
    name = _text(value, base)
    return name if name and name.isprintable() and not name.startswith("-") else None


def _seconds(value: object, _: Path) -> float | None:
    if isinstance(value, bool) or not isinstance(value, int | float):
        return None
    return value if 0 < value <= _MAX_SECONDS else None


def _gibibytes(value: object, base: Path) -> float | None:
    amount = _seconds(value, base)
    return amount if amount and amount >= 1 else None


def _count(value: object, _: Path) -> int | None:
    return value if type(value) is int and 0 < value <= 10_000 else None


def _switch(value: object, _: Path) -> bool | None:
    return value if isinstance(value, bool) else None


_SECONDS = (f"a number of seconds above 0, at most {_MAX_SECONDS:,}", _seconds)
_COUNT = ("a whole number from 1 to 10,000", _count)
_SWITCH = ("true or false", _switch)
# A reader answers None to a bad value.
_READERS: dict[str, tuple[str, Callable[[object, Path], object]]] = {
    "isabelle": ("a path", _path),
    "session": ("the name of a session", _session),
    "dirs": ("a list of paths", _paths),
    "strategy": ("a strategy, as text", _text),
    "timeout": _SECONDS,
    "step_timeout": _SECONDS,
    "proof_timeout": _SECONDS,
    "max_depth": _COUNT,
    "jobs": _COUNT,
    "smt": _SWITCH,
    "style": (" or ".join(map(repr, STYLES)), lambda value, _: value if value in STYLES else None),
    "memory_limit": ("a number of GiB, at least 1", _gibibytes),
    "store": _SWITCH,
    "search_while_typing": _SWITCH,
    "prove_on_save": _SWITCH,
    "write_on_save": _SWITCH,
    "repair": _SWITCH,
    "explain": _SWITCH,
    "outline": _SWITCH,
    "outline_depth": _COUNT,
    "trusted": _SWITCH,
}
