"""Putting a script in place of a search command and its hole."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from textwrap import dedent

from isabelle_psl.errors import PslError
from isabelle_psl.language.lexical import LINE_BREAK, line_and_column, line_start
from isabelle_psl.theory.commands import find_commands
from isabelle_psl.theory.goals import GoalSite
from isabelle_psl.theory.keywords import usual_kind
from isabelle_psl.theory.outer_syntax import tokens

# Lines that already stand one level inside their statement.
_INNER_LINE = re.compile(r"[ \t]+(?:apply|using|unfolding|assumes|shows|and)\b")
_PREPARATIONS = ("using", "unfolding")


@dataclass(frozen=True)
class Edit:
    start: int
    end: int
    new_text: str


def proof_edit(text: str, site: GoalSite, script: str, *, keep_hole: bool = False) -> Edit:
    """What stands between the command and its hole is kept: comments, or a `nitpick`."""
    between = text[site.command_end : site.hole_start] if site.hole else ""
    keeps_hole = keep_hole and site.hole is not None
    tags = text[(site.hole_start or 0) + len(site.hole) : site.end] if site.hole else ""
    script = script if keeps_hole else tagged(script, tags)
    start, lead, next_line, new_text = _laid_out(text, site.start, script, keeps_hole)
    if keeps_hole:
        gap = between if LINE_BREAK.search(between) else between.rstrip() + next_line
        new_text += f"{gap}{site.hole}{tags}"
    elif _only_comments(between):
        new_text += between.rstrip()
    else:
        # A diagnostic command needs the open goal, so it goes before the script.
        new_text = between.strip() + next_line + new_text
    return Edit(start, site.end, lead + new_text)


def tagged(script: str, tags: str) -> str:
    """A tag stands right after the keyword, and holds to the end of the proof."""
    if not (tags and (keyword := next(tokens(script), None))):
        return script
    return f"{script[: keyword.end]} {tags.strip()}{script[keyword.end :]}"


def script_edit(text: str, start: int, end: int, script: str) -> Edit:
    start, lead, _, new_text = _laid_out(text, start, script, needs_line=False)
    return Edit(start, end, lead + new_text)


def _laid_out(text: str, start: int, script: str, needs_line: bool) -> tuple[int, str, str, str]:
    """Where it starts, what leads to it from there, what begins a further line, and the script."""
    margin = line_start(text, start)
    before = text[margin:start]
    line_break = LINE_BREAK.search(text, start) or LINE_BREAK.search(text)
    newline = line_break.group() if line_break else "\n"
    lines = LINE_BREAK.split(script.strip())
    lead, indent = "", before[: len(before) - len(before.lstrip(" \t"))]
    if before.strip():
        if not _INNER_LINE.match(before):
            indent += "\t" if indent.endswith("\t") else "  "
        if len(lines) > 1 or needs_line:
            start, lead = margin + len(before.rstrip(" \t")), newline + indent
    margins = [indent] * len(lines)
    opening = next((i for i, line in enumerate(lines) if not line.startswith(_PREPARATIONS)), 0)
    is_structured = lines[opening + 1 :] and lines[opening].startswith("proof")
    if is_structured and (outer := _margin_of_statement(text, start)) is not None:
        # By custom `proof` and `qed` stand under the keyword of their statement.
        margins[opening:] = [outer] * len(lines[opening:])
        start, lead = (start, newline + margins[0]) if lead else (margin, margins[0])
    later = (gap + line if line else "" for gap, line in zip(margins[1:], lines[1:], strict=True))
    new_text = newline.join([lines[0], *later])
    return start, lead, newline + indent, new_text


def _margin_of_statement(text: str, start: int) -> str | None:
    """None if the proof has begun before `start`."""
    above = [command for command in find_commands(text) if command.start < start]
    while above and above[-1].keyword in _PREPARATIONS:
        above.pop()
    if not (above and usual_kind(above[-1].keyword).startswith(("thy_goal", "prf_goal"))):
        return None
    line = text[line_start(text, above[-1].start) : above[-1].start]
    return line[: len(line) - len(line.lstrip(" \t"))]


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


def widest(edits: Iterable[Edit]) -> list[Edit]:
    """Without those that overlap a wider one, and in their order."""
    kept: list[Edit] = []
    for edit in sorted(dict.fromkeys(edits), key=lambda edit: edit.start - edit.end):
        if not any(edit.start < other.end and other.start < edit.end for other in kept):
            kept.append(edit)
    return sorted(kept, key=lambda edit: edit.start)


def offset_before(edits: Iterable[Edit], offset: int) -> int:
    """An offset of the edited text, in the text as it was. Within an edit, that is its start."""
    for edit in sorted(edits, key=lambda edit: edit.start):
        if offset < edit.start + len(edit.new_text):
            return min(offset, edit.start)
        offset += edit.end - edit.start - len(edit.new_text)
    return offset


def composed(text: str, first: Iterable[Edit], second: Iterable[Edit]) -> list[Edit]:
    """The edits of `text` that do `first`, and then `second` to the result."""
    middle, growth = apply_edits(text, first := sorted(first, key=lambda edit: edit.start)), 0
    ranges: list[tuple[int, int, int, Edit | None]] = [(e.start, e.end, 0, e) for e in second]
    for edit in first:
        grown = len(edit.new_text) - (edit.end - edit.start)
        ranges.append((edit.start + growth, edit.end + growth + grown, grown, None))
        growth += grown
    ranges.sort(key=lambda found: found[:2], reverse=True)
    edits, growth = [], 0
    while ranges:
        group = [ranges.pop()]
        while ranges and ranges[-1][0] <= max(found[1] for found in group):
            group.append(ranges.pop())
        start, end = group[0][0], max(found[1] for found in group)
        later = (Edit(e.start - start, e.end - start, e.new_text) for *_, e in group if e)
        before, growth = growth, growth + sum(found[2] for found in group)
        edits.append(Edit(start - before, end - growth, apply_edits(middle[start:end], later)))
    return edits


def moved_past(edits: Iterable[Edit], made: Sequence[Edit]) -> list[Edit]:
    """For the text that `made` has given. Those that overlap one of these are left out."""
    kept = []
    for edit in edits:
        if not any(edit.start < other.end and other.start < edit.end for other in made):
            above = (other for other in made if other.end <= edit.start)
            growth = sum(len(other.new_text) - (other.end - other.start) for other in above)
            kept.append(Edit(edit.start + growth, edit.end + growth, edit.new_text))
    return kept


def flush_left(part: str) -> str:
    """For showing a part of a text that begins within a line."""
    first, *rest = LINE_BREAK.split(part.strip())
    return "\n".join([first, *dedent("\n".join(rest)).splitlines()])
