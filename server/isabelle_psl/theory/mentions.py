"""The files that a theory may load."""

import re
from pathlib import Path

from isabelle_psl.theory.files import is_file, normalised

# Not only ML_file: packages have load commands of their own, and documents name files too.
_MENTION = re.compile(
    r'"([^"\n]{1,200})"|(?:\\<open>|‹)([^\n\\‹›]{1,200})(?:\\<close>|›)|_file\s+([\w./-]+)'
)


def mentioned_files(theory: Path, text: str) -> list[Path]:
    names = {match[match.lastindex or 0] for match in _MENTION.finditer(text)}
    plausible = (name for name in sorted(names) if "." in name and not name.startswith("/"))
    return [file for name in plausible if is_file(file := normalised(theory.parent / name))]
