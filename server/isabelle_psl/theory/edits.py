"""Putting a script in place of a search command and its hole."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from isabelle_psl.errors import PslError
from isabelle_psl.language.lexical import LINE_BREAK, line_and_column, line_start
from isabelle_psl.theory.goals import GoalSite
from isabelle_psl.theory.outer_syntax import tokens

# Lines that already stand one level inside their statement.
_INNER_LINE = re.compile(r"[ \t]+(?:apply|using|unfolding|assumes|shows|and)\b")


@dataclass(frozen=True)
class Edit:
    start: int
    end: int
    new_text: str


def proof_edit(text: str, site: GoalSite, script: str, *, keep_hole: bool = False) -> Edit:
    """What stands between the command and its hole is kept: comments, or a `nitpick`."""
    margin = line_start(text, site.start)
    before = text[margin : site.start]
    line_break = LINE_BREAK.search(text, site.start) or LINE_BREAK.search(text)
    newline = line_break.group() if line_break else "\n"
    lines = LINE_BREAK.split(script.strip())
    between = text[site.command_end : site.hole_start] if site.hole else ""
    keeps_hole = keep_hole and site.hole is not None

    start, lead = site.start, ""
    indent = before[: len(before) - len(before.lstrip(" \t"))]
    if before.strip():
        if not _INNER_LINE.match(before):
            indent += "\t" if indent.endswith("\t") else "  "
        if len(lines) > 1 or keeps_hole:
            start, lead = margin + len(before.rstrip(" \t")), newline + indent
    new_text = newline.join([lines[0], *(indent + line if line else "" for line in lines[1:])])

    if keeps_hole:
        gap = between if LINE_BREAK.search(between) else between.rstrip() + newline + indent
        new_text += f"{gap}{site.hole}"
    elif _only_comments(between):
        new_text += between.rstrip()
    else:
        # A diagnostic command needs the open goal, so it goes before the script.
        new_text = between.strip() + newline + indent + new_text
    return Edit(start, site.end, lead + new_text)


def _only_comments(text: str) -> bool:
    return next(tokens(text), None) is None


def apply_edits(text: str, edits: Iterable[Edit]) -> str:
    pieces, position = [], 0
    for edit in sorted(edits, key=lambda edit: (edit.start, edit.end)):
        if edit.start < position:
            line, _ = line_and_column(text, edit.start)
            raise PslError(f"Two edits overlap on line {line}")
        pieces += [text[position : edit.start], edit.new_text]
        position = edit.end
    return "".join([*pieces, text[position:]])
