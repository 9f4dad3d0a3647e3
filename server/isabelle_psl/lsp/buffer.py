"""One version of a text in the editor. Never changed, so it is safe across an `await`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from lsprotocol import types

from isabelle_psl.lsp.positions import LineIndex
from isabelle_psl.theory import Edit, GoalSite, Keywords, find_goals
from isabelle_psl.theory.word_search import common_ends


@dataclass(frozen=True, eq=False)
class Buffer:
    uri: str
    path: Path
    text: str
    version: int | None
    """None for a file that is not open."""
    encoding: str
    keywords: Keywords = ()
    """The commands that its imports declare."""

    @property
    def is_theory(self) -> bool:
        return self.path.suffix != ".psl"

    @cached_property
    def lines(self) -> LineIndex:
        return LineIndex(self.text, self.encoding)

    @cached_property
    def sites(self) -> list[GoalSite]:
        return find_goals(self.text, self.keywords) if self.is_theory else []

    def with_keywords(self, keywords: Keywords) -> "Buffer":
        return replace(self, keywords=keywords)

    def sites_in(self, selection: types.Range, sites: Sequence[GoalSite]) -> list[GoalSite]:
        """The goals that the selection touches, or else those on its first line."""
        start, end = self.lines.offset(selection.start), self.lines.offset(selection.end)
        line = self.lines.line_span(selection.start.line)
        return _touching(sites, start, end) or _touching(sites, *line)

    def text_edit(self, edit: Edit) -> types.TextEdit:
        return types.TextEdit(self.lines.range(edit.start, edit.end), edit.new_text)

    def changed(
        self, version: int, changes: Sequence[types.TextDocumentContentChangeEvent]
    ) -> tuple["Buffer", list[Edit]]:
        """The next version, and its edits, each on the text that the one before it left."""
        buffer, edits = self, []
        for change in changes:
            text, start, end = buffer.text, 0, len(buffer.text)
            if isinstance(change, types.TextDocumentContentChangePartial):
                start, end = sorted(
                    map(buffer.lines.offset, (change.range.start, change.range.end))
                )
            edit = _trimmed(text[start:end], change.text, start)
            if edit.start < edit.end or edit.new_text:
                edits.append(edit)
                buffer = replace(buffer, text=text[:start] + change.text + text[end:])
        return replace(buffer, version=version), edits


def _touching(sites: Sequence[GoalSite], start: int, end: int) -> list[GoalSite]:
    return [site for site in sites if site.start <= end and start <= site.end]


def _trimmed(old: str, new: str, start: int) -> Edit:
    """Some editors send whole lines, or the whole text, for a change of one letter."""
    head, tail = common_ends(old, new)
    return Edit(start + head, start + len(old) - tail, new[head : len(new) - tail])
