"""The text of a buffer of jEdit, which counts in UTF-16 units where we count characters."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from isabelle_psl.editing.board import Board
from isabelle_psl.editing.tracking import TrackedGoal
from isabelle_psl.theory import BrokenProof, Edit, GoalSite, Keywords, find_goals
from isabelle_psl.theory.commands import theorem_around


@dataclass(frozen=True, eq=False)
class JEditText:
    number: str
    """The plugin's name for this opening of the file."""
    path: Path
    text: str
    shows_symbols: bool = True
    """Its encoding turns escapes into Unicode, and back when it is saved."""
    version: int = 0
    keywords: Keywords = ()

    @cached_property
    def sites(self) -> list[GoalSite]:
        return find_goals(self.text, self.keywords)

    def with_keywords(self, keywords: Keywords) -> "JEditText":
        return replace(self, keywords=keywords)

    def units(self, offset: int) -> int:
        return len(_utf16(self.text[:offset])) // 2

    def offset(self, units: int) -> int:
        return len(_text(_utf16(self.text)[: 2 * units]))

    def edited(self, start: int, removed: int, inserted: str) -> tuple["JEditText", Edit]:
        whole = _utf16(self.text)
        above, below = whole[: 2 * start], whole[2 * (start + removed) :]
        edit = Edit(len(_text(above)), len(self.text) - len(_text(below)), inserted)
        text = _text(above + _utf16(inserted) + below)
        return replace(self, text=text, version=self.version + 1), edit

    def replacement(self, edits: Sequence[Edit]) -> list[object]:
        """The words that have the plugin make these edits, if this is still its text."""
        words: list[object] = ["replace", self.number, self.version]
        for edit in sorted(edits, key=lambda edit: edit.start, reverse=True):
            words += [self.units(edit.start), self.units(edit.end), edit.new_text]
        return words

    def theorem_at(self, caret: int) -> tuple[int, int]:
        line_end = self.text.find("\n", caret) % (len(self.text) + 1)
        return theorem_around(self.text, self.keywords, line_end)

    def site_at(self, caret: int, sites: Sequence[GoalSite]) -> GoalSite | None:
        """The goal on the caret's line, or else the nearest in its theorem, first below it."""
        line_start = self.text.rfind("\n", 0, caret) + 1
        line_end = self.text.find("\n", caret) % (len(self.text) + 1)
        first, last = self.theorem_at(caret)
        on_line = [s for s in sites if s.start <= line_end and s.end >= line_start]
        near = on_line or [site for site in sites if first <= site.start < last]
        return next((site for site in near if site.end >= caret), near[-1] if near else None)


class JEditBoard(Board[JEditText]):
    errors: Sequence[int] = ()
    """Where Isabelle has found some."""
    typed_at: int | None = None
    asked_at: int | None = None

    @property
    def suspects(self) -> list[int]:
        """Offsets in the theorems that are to be run, to see which of their proofs fail."""
        asked = [] if self.asked_at is None else [self.asked_at]
        if self.wants_repairs or self.set_aside:
            return [*self.errors, *asked]
        first, last = (0, 0) if self.typed_at is None else self.buffer.theorem_at(self.typed_at)
        ends = [last] if any(first <= error < last for error in self.errors) else []
        ends += (site.end for site in self.sites if isinstance(site, BrokenProof))
        return [*(error for error in self.errors if error < max([0, *ends, *asked])), *asked]

    @property
    def imports(self) -> list[Path]:
        """The user's theories that it needs, and itself."""
        return self._development.needed_by(self.buffer.path)

    def spelled(self, script: str) -> str:
        if self.symbols and self.buffer.shows_symbols:
            return self.symbols.to_unicode(script)
        return script

    def goal_at(self, caret_units: int) -> TrackedGoal | None:
        caret = self.buffer.offset(caret_units)
        site = self.buffer.site_at(caret, self.sites) if caret_units >= 0 else None
        return self.goals[site.start] if site else None


def _utf16(text: str) -> bytes:
    return text.encode("utf-16-le", "surrogatepass")


def _text(units: bytes) -> str:
    return units.decode("utf-16-le", "surrogatepass")
