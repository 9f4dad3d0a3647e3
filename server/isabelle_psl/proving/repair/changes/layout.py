"""Taking text out of a proof and putting text in, in the author's layout. No remark is lost."""

from collections import Counter

from isabelle_psl.language.lexical import LINE_BREAK, line_start, newline_of
from isabelle_psl.theory import Edit, apply_edits
from isabelle_psl.theory.edits import script_edit, tagged
from isabelle_psl.theory.outer_syntax import starts_line
from isabelle_psl.theory.parts import Role, comments_in, parts_of


def spliced(text: str, start: int, end: int, new: str) -> str:
    """The comments that `new` lacks follow it."""
    lost = Counter(comments_in(text[start:end])) - Counter(comments_in(new))
    return apply_edits(text, [Edit(start, end, " ".join([new, *lost.elements()]))])


def indentation(text: str, offset: int) -> str:
    """Of the line around the offset."""
    line = text[line_start(text, offset) : offset]
    return line[: len(line) - len(line.lstrip(" \t"))]


def replaced(text: str, start: int, end: int, script: str) -> str:
    """The prose that stood there goes before the script, the comments after it, and a tag in it."""
    remarks, comments = _remarks(text[start:end])
    tags = next((part.tags for part in parts_of(text[start:end])), "")
    edit = script_edit(text, start, end, tagged(script, tags))
    below = newline_of(text) + indentation(text, start)
    lead = edit.new_text[: len(edit.new_text) - len(edit.new_text.lstrip())]
    new = lead + "".join(remark + (lead or below) for remark in remarks) + edit.new_text.lstrip()
    return spliced(
        text, edit.start, end, (" " if len(comments) == 1 else below).join([new, *comments])
    )


def removed(text: str, start: int, end: int) -> str:
    """With its blanks, and with its lines if nothing else stands on them."""
    remarks, comments = _remarks(text[start:end])
    if remarks or comments:
        gap = newline_of(text) + indentation(text, start)
        return spliced(text, start, end, gap.join([*remarks, *comments]))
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


def _remarks(text: str) -> tuple[list[str], list[str]]:
    """Its prose and the commands that only print; and the comments outside those."""
    remarks = [part for part in parts_of(text) if part.role is Role.REMARK]
    rest = apply_edits(text, (Edit(part.start, part.end, " ") for part in remarks))
    return [text[part.start : part.end] for part in remarks], comments_in(rest)
