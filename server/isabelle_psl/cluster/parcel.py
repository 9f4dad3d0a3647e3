"""A batch as plain data, for a worker that shares no file system with us."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from typing import Any

from isabelle_psl import __version__
from isabelle_psl.errors import PslError
from isabelle_psl.proving.model.catalogue import roots_for, sessions_in
from isabelle_psl.proving.model.development import Development, Member
from isabelle_psl.proving.model.runner import Theory
from isabelle_psl.proving.model.sessions import session_for
from isabelle_psl.settings import Settings
from isabelle_psl.theory import read_source
from isabelle_psl.theory.files import is_file, normalised
from isabelle_psl.theory.mentions import mentioned_files

MAX_PARCEL_BYTES = 512 * 2**20
# These describe a machine, so each worker has its own.
_NOT_SENT = ("isabelle", "jobs", "dirs")

Name = tuple[str, ...]
"""The parts of an absolute path, which a worker puts below a folder of its own."""


@dataclass(frozen=True)
class Parcel:
    version: str
    files: dict[Name, bytes]
    given: tuple[Name, ...]
    theories: tuple[Name, ...]
    """Those with goals. A request names one by its index."""
    dirs: tuple[tuple[Name, ...], ...]
    settings: tuple[dict[str, Any], ...]
    """Like `dirs`, for each of `theories`."""

    def unpack(self, root: Path, jobs: int) -> list[Theory]:
        for name, content in self.files.items():
            root.joinpath(*name).parent.mkdir(parents=True, exist_ok=True)
            root.joinpath(*name).write_bytes(content)
        sources = {name: read_source(root.joinpath(*name)) for name in self.given}
        development, theories = Development(sources.values()), []
        for name, dirs, values in zip(self.theories, self.dirs, self.settings, strict=True):
            folders = tuple(root.joinpath(*folder) for folder in dirs)
            settings = Settings(**values, dirs=folders, jobs=jobs)
            theories.append(Theory(sources[name], settings, development))
        return theories


def pack(theories: Sequence[Theory], with_importers: bool = False) -> Parcel:
    """`theories` are of one development. Their importers are for checking edits."""
    development = theories[0].development
    wanted = dict.fromkeys(development.given, theories[0].settings)
    for theory in theories if with_importers else ():
        wanted |= dict.fromkeys(development.importers(theory.path), theory.settings)
    wanted |= {theory.path: theory.settings for theory in theories}
    members: dict[Path, Member] = {}
    needed: set[str] = set()
    dirs: dict[Path, None] = {}
    for path, settings in wanted.items():
        # The worker reports the same error, at the theory's turn.
        with suppress(PslError):
            closure = development.closure(path)
            members |= {member.path: member for member in closure}
            spec = session_for(closure, development, settings)
            needed |= {spec.logic, *spec.includes}
            dirs |= dict.fromkeys(spec.dirs)
    roots = roots_for(needed, sessions_in(dirs))
    texts = {path: development.text(path) for path in (*members, *development.given)}
    others = {file for path, text in texts.items() for file in _surroundings(path, text)}
    others |= {file for root in roots for file in _tree(root)}
    files = _contents(others - texts.keys())
    files |= {name_of(path): text.encode() for path, text in texts.items()}

    @cache
    def sent_dirs(given: tuple[Path, ...]) -> tuple[Name, ...]:
        named = {session.root_dir for session in sessions_in(given)}
        return tuple(name_of(root) for root in roots if root in named)

    return Parcel(
        __version__,
        files,
        tuple(map(name_of, development.given)),
        tuple(name_of(theory.path) for theory in theories),
        tuple(sent_dirs(theory.settings.dirs) for theory in theories),
        tuple(
            {key: value for key, value in asdict(theory.settings).items() if key not in _NOT_SENT}
            for theory in theories
        ),
    )


def _surroundings(theory: Path, text: str) -> Iterator[Path]:
    yield from mentioned_files(theory, text)
    if root := next(filter(is_file, (folder / "ROOT" for folder in theory.parents)), None):
        yield root


def _tree(root: Path) -> Iterator[Path]:
    for parent, folders, names in os.walk(root):
        folders[:] = [name for name in folders if not name.startswith(".")]
        # A ROOTS would bring in sessions whose parents are not sent.
        wanted = (name for name in names if not name.startswith(".") and name != "ROOTS")
        yield from filter(is_file, (Path(parent, name) for name in wanted))


def _contents(files: set[Path]) -> dict[Name, bytes]:
    sizes = {file: file.stat().st_size for file in files}
    if sum(sizes.values()) > MAX_PARCEL_BYTES:
        raise PslError(
            f"More than {MAX_PARCEL_BYTES // 2**20} MiB would have to be sent to each worker;"
            f" the largest file is {max(sizes, key=sizes.__getitem__)}"
        )
    return {name_of(file): file.read_bytes() for file in files}


def name_of(path: Path) -> Name:
    path = normalised(path)
    drive = re.sub(r"\W", "", path.drive)
    return (drive, *path.parts[1:]) if drive else path.parts[1:]
