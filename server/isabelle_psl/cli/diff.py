"""What `--diff` prints."""

import difflib
from collections.abc import Iterator
from pathlib import Path


def unified_diff(path: Path, old: str, new: str) -> Iterator[str]:
    # Not splitlines: `patch` ends a line at a line feed only.
    before, after = ([f"{line}\n" for line in text.split("\n")] for text in (old, new))
    for lines in (before, after):
        last = lines.pop()
        if last != "\n":
            lines.append(f"{last}\\ No newline at end of file\n")
    return difflib.unified_diff(before, after, str(path), str(path))
