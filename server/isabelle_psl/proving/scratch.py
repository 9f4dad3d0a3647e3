"""A copy of a theory's surroundings, so that its commands never write beside the user's files."""

import hashlib
import re
import shutil
from pathlib import Path, PurePath

from isabelle_psl.errors import PslError
from isabelle_psl.theory.files import is_file, normalised

# Not only ML_file: packages have load commands of their own, and documents name files too.
_MENTION = re.compile(r'"([^"\n]{1,200})"|\\<open>([^\n\\]{1,200})\\<close>|_file\s+([\w./-]+)')
# What Isabelle refuses in a path, and bytes that are not UTF-8.
_REFUSED = re.compile(r"""[\x00-\x1f\\/$:"'<>|?*\ud800-\udfff]|\A~~?\Z""")
_LARGEST_COPY = 256 * 1024 * 1024


def mentioned_files(theory: Path, text: str) -> list[Path]:
    names = {match[match.lastindex or 0] for match in _MENTION.finditer(text)}
    plausible = (name for name in sorted(names) if "." in name and not name.startswith("/"))
    return [file for name in plausible if is_file(file := normalised(theory.parent / name))]


def folder_names(folder: PurePath) -> list[str]:
    """The way to a folder's copy. A name that a theory could mention stays as it is."""
    names = [folder.drive, *folder.parts[1:]] if folder.drive else folder.parts[1:]
    return [_stand_in(name) if _REFUSED.search(name) else name for name in names]


def _stand_in(name: str) -> str:
    digest = hashlib.sha256(name.encode(errors="surrogatepass")).hexdigest()
    return f"{_REFUSED.sub('_', name)[:40]}-{digest[:12]}"


def mirror(scratch: Path, theory: Path, text: str, files: list[Path]) -> Path:
    """Returns the copy of the theory's folder. Relative paths lead to the same files there."""

    def copy_of(path: Path) -> Path:
        target = scratch.joinpath("files", *folder_names(normalised(path).parent), path.name)
        target.parent.mkdir(parents=True, exist_ok=True)
        return target

    try:
        for file in files:
            if file.stat().st_size <= _LARGEST_COPY:
                shutil.copyfile(file, copy_of(file))
        copy_of(theory).write_text(text, encoding="utf-8", errors="replace")
    except OSError as error:
        raise PslError(f"{theory}: cannot make a scratch copy: {error}") from error
    return copy_of(theory).parent
