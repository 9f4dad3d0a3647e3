"""Taking text out of a proof and putting text in, in the author's layout. No comment is lost."""

from isabelle_psl.language.lexical import LINE_BREAK, line_start, opens_comment
from isabelle_psl.theory import Edit, apply_edits
from isabelle_psl.theory.edits import script_edit
from isabelle_psl.theory.outer_syntax import enclosures, starts_line


def spliced(text: str, start: int, end: int, new: str) -> str:
    return apply_edits(text, [Edit(start, end, new)])


def indentation(text: str, offset: int) -> str:
    """Of the line around the offset."""
    line = text[line_start(text, offset) : offset]
    return line[: len(line) - len(line.lstrip(" \t"))]


def newline_of(text: str) -> str:
    found = LINE_BREAK.search(text)
    return found.group() if found else "\n"


def replaced(text: str, start: int, end: int, script: str) -> str:
    """The comments that stood there follow the script."""
    edit = script_edit(text, start, end, script)
    comments = _comments(text, start, end)
    gap = " " if len(comments) == 1 else newline_of(text) + indentation(text, start)
    return spliced(text, edit.start, end, gap.join([edit.new_text, *comments]))


def removed(text: str, start: int, end: int) -> str:
    """With its blanks, and with its lines if nothing else stands on them."""
    if comments := _comments(text, start, end):
        gap = newline_of(text) + indentation(text, start)
        return spliced(text, start, end, gap.join(comments))
    before, after = len(text[:start].rstrip(" \t")), len(text) - len(text[end:].lstrip(" \t"))
    if not starts_line(text, start):
        return spliced(text, before, end, "")
    if line_end := LINE_BREAK.match(text, after):
        return spliced(text, before, line_end.end(), "")
    if text[after : after + 1] in (")", "]"):
        return spliced(text, len(text[:start].rstrip()), after, "")
    return spliced(text, start, after, "")


def inserted(text: str, offset: int, lines: list[str]) -> str:
    """Whole lines with their indentation, before the command at `offset`."""
    newline = newline_of(text)
    if starts_line(text, offset):
        margin = line_start(text, offset)
        return spliced(text, margin, margin, "".join(line + newline for line in lines))
    if len(lines) == 1:
        return spliced(text, offset, offset, lines[0].strip() + " ")
    block = newline.join(["", *lines, indentation(text, offset)])
    return spliced(text, len(text[:offset].rstrip(" \t")), offset, block)


def _comments(text: str, start: int, end: int) -> list[str]:
    part = text[start:end]
    return [part[first:last] for opener, first, last in enclosures(part) if opens_comment(opener)]
