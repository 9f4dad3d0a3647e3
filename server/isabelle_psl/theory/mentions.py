"""The files that a theory may load."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from isabelle_psl.theory.files import is_file, normalised

# Not only ML_file: packages have load commands of their own, and documents name files too.
_MENTION = re.compile(
    r'"([^"\n]{1,200})"|(?:\\<open>|‹)([^\n\\‹›]{1,200})(?:\\<close>|›)|_file\s+([\w./-]+)'
)


def mentioned_files(theory: Path, text: str) -> list[Path]:
    return list(filter(is_file, _mentioned(theory, text)))


def mentioned_folders(theory: Path, text: str) -> list[Path]:
    return list(filter(os.path.isdir, _mentioned(theory, text)))


def _mentioned(theory: Path, text: str) -> Iterator[Path]:
    """Most quoted texts are terms, so only those that start with a name in the folder count."""
    beside = {".", ".."}
    with suppress(OSError):
        beside.update(entry.name for entry in theory.parent.iterdir())
    for name in sorted({match[match.lastindex or 0] for match in _MENTION.finditer(text)}):
        if name.partition("/")[0] in beside:
            yield normalised(theory.parent / name)
