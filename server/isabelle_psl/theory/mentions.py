"""The files that a theory may load."""

import os
import re
from collections.abc import Iterator
from itertools import filterfalse, islice
from pathlib import Path

from isabelle_psl.theory.files import is_file, normalised

# Not only ML_file: packages have load commands of their own, and documents name files too.
_MENTION = re.compile(
    r'"([^"\n]{1,200})"|(?:\\<open>|‹)([^\n\\‹›]{1,200})(?:\\<close>|›)|_file\s+([\w./-]+)'
)
_MOST_IN_FOLDERS = 5000


def mentioned_files(theory: Path, text: str) -> list[Path]:
    """Also those whose names a command completes with a suffix, or ML computes in a folder."""
    paths = list(_mentioned(theory, text))
    stems = filterfalse(os.path.exists, paths)
    found = [*paths, *(file for stem in stems for file in _with_suffixes(stem))]
    if "master_dir" in text:
        folders = (path for path in paths if not normalised(theory).is_relative_to(path))
        found += islice((file for folder in folders for file in _below(folder)), _MOST_IN_FOLDERS)
    return list(filter(is_file, dict.fromkeys(found)))


def mentioned_folders(theory: Path, text: str) -> list[Path]:
    return list(filter(os.path.isdir, _mentioned(theory, text)))


def _mentioned(theory: Path, text: str) -> Iterator[Path]:
    """Most quoted texts are terms, so only those that start with a name in the folder count."""
    beside = {".", ".."}
    beside.update(name for entry in _entries(theory.parent) for name in (entry.name, entry.stem))
    for name in sorted({match[match.lastindex or 0] for match in _MENTION.finditer(text)}):
        if name.partition("/")[0] in beside:
            yield normalised(theory.parent / name)


def _with_suffixes(path: Path) -> Iterator[Path]:
    return (e for e in _entries(path.parent) if e.stem == path.name and e.suffix != ".thy")


def _below(folder: Path) -> Iterator[Path]:
    return (Path(parent, name) for parent, _, names in os.walk(folder) for name in sorted(names))


def _entries(folder: Path) -> list[Path]:
    try:
        return sorted(folder.iterdir())
    except (OSError, ValueError):
        return []
