"""`FILE:LINE`, and what a line names."""

import os
import re
from collections.abc import Iterable
from pathlib import Path

from isabelle_psl.errors import PslError
from isabelle_psl.language.lexical import LINE_BREAK, line_and_column
from isabelle_psl.theory.commands import theorem_around
from isabelle_psl.theory.files import normalised
from isabelle_psl.theory.header import Keywords
from isabelle_psl.theory.source import Source

_WITH_LINE = re.compile(r"(.+\.(?:thy|psl)):(\d{1,9})(?::\d+)?:?", re.DOTALL)


def split_line(target: Path) -> tuple[Path, int | None]:
    """A column may follow, as editors write it."""
    if not (found := _WITH_LINE.fullmatch(str(target))) or os.path.lexists(target):
        return target, None
    if not int(found[2]):
        raise PslError(f"{target}: lines count from 1")
    return Path(found[1]), int(found[2])


def without_lines(targets: Iterable[Path]) -> list[Path]:
    return [split_line(target)[0] for target in targets]


def lines_named(targets: Iterable[Path]) -> dict[Path, list[int]]:
    """For each file that is not also given whole."""
    named = [(normalised(path), line) for path, line in map(split_line, targets)]
    whole = [path for path, line in named if not line]
    lines: dict[Path, list[int]] = {}
    for path, line in named:
        if line and not any(path.is_relative_to(other) for other in whole):
            lines.setdefault(path, []).append(line)
    return lines


def theorem_lines(source: Source, keywords: Keywords, line: int) -> range:
    text = source.text
    ends = [*(found.start() for found in LINE_BREAK.finditer(text)), len(text)]
    if line > len(ends):
        raise PslError(f"{source.path}: there is no line {line}")
    start, end = theorem_around(text, keywords, ends[line - 1])
    return range(line_and_column(text, start)[0], max(line + 1, line_and_column(text, end)[0]))
