"""The one check between any edit and any file or buffer. It does not know how an edit was found.

`theory.preserving` compares the old text with the new. Then Isabelle runs the new one as a draft.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from itertools import islice
from pathlib import Path

from isabelle_psl.errors import PslError
from isabelle_psl.language.lexical import LINE_BREAK, line_and_column, line_breaks
from isabelle_psl.proving.model.runner import Runner, Theory
from isabelle_psl.result import Problem
from isabelle_psl.theory import Edit, apply_edits, find_commands
from isabelle_psl.theory.commands import theorem_around
from isabelle_psl.theory.preserving import Licence, loss_by
from isabelle_psl.theory.slips import SYNTAX_ERROR


class Extent(Enum):
    """How much Isabelle runs."""

    EDIT = auto()
    """Enough for an editor, if the edit cannot change what follows it."""
    THEORY = auto()
    IMPORTERS = auto()


@dataclass(frozen=True)
class Proposal:
    edits: Sequence[Edit]
    licence: Licence


@dataclass(frozen=True)
class Objection:
    reason: str
    breaks: Problem | None = None
    is_to_any: bool = False
    """Other edits would fare no better."""


def objection_to_text(theory: Theory, proposal: Proposal) -> Objection | None:
    """The part of the check that needs no Isabelle."""
    loss = loss_by(proposal.edits, theory.source.text, theory.keywords, proposal.licence)
    return Objection(f"it would {loss}") if loss else None


class Gate:
    """`others` are the texts of theories that are not as on the disk."""

    def __init__(self, runner: Runner, theory: Theory, others: Mapping[Path, str]) -> None:
        self._runner, self._theory, self._others = runner, theory, others
        self._before: dict[tuple[bool, range | None], Counter[Problem]] = {}

    async def objection(self, proposals: Sequence[Proposal], extent: Extent) -> Objection | None:
        """To making them together."""
        for proposal in proposals:
            if objection := objection_to_text(self._theory, proposal):
                return objection
        edits = [edit for proposal in proposals for edit in proposal.edits]
        uncovers = any(proposal.licence.uncovers for proposal in proposals)
        return await self.objection_of_isabelle(edits, extent, uncovers)

    async def objection_of_isabelle(
        self, edits: Sequence[Edit], extent: Extent, uncovers: bool
    ) -> Objection | None:
        """All that is left to check for edits that have passed, when other text has changed."""
        try:
            error = await self._new_error(sorted(edits, key=lambda e: e.start), extent, uncovers)
        except PslError as fault:
            return Objection(f"what follows it could not be checked: {fault}", is_to_any=True)
        return Objection(f"it would break {error}", error) if error else None

    async def _new_error(
        self, edits: Sequence[Edit], extent: Extent, is_repair: bool
    ) -> Problem | None:
        path, text = self._theory.path, self._theory.source.text
        new, is_far = apply_edits(text, edits), extent is Extent.IMPORTERS
        old_part = new_part = None
        if extent is Extent.EDIT:
            end = edits[-1].end
            if is_repair:
                end = max(end, theorem_around(text, self._theory.keywords, edits[-1].start)[1])
            old_part = range(edits[0].start, end)
            new_part = range(edits[0].start, end + len(new) - len(text))
        if not (found := await self._problems(new, is_far, new_part)):
            return None
        if (is_far, old_part) not in self._before:
            self._before[is_far, old_part] = Counter(await self._problems(text, is_far, old_part))
        before = self._before[is_far, old_part]
        unmatched = before.copy()
        for problem in found:
            line, is_edited = problem.line, False
            if problem.file == path:
                line, is_edited = _line_before(text, edits, line)
            moved = replace(problem, line=line)
            unmatched[moved] -= 1
            may_be_uncovered = is_repair and not is_edited
            if unmatched[moved] < 0 and not (may_be_uncovered and self._was_hidden(moved, before)):
                return moved
        return None

    def _was_hidden(self, problem: Problem, before: Counter[Problem]) -> bool:
        """By an earlier error of its theorem."""
        if problem.message.startswith(SYNTAX_ERROR):
            return False
        first = self._first_line_of_theorem(problem)
        return any(old.file == problem.file and first <= old.line <= problem.line for old in before)

    def _first_line_of_theorem(self, problem: Problem) -> int:
        development, file = self._theory.development, problem.file
        try:
            text = self._others.get(file) or development.unwatched().text(file)
        except PslError:
            return problem.line
        line_break = next(islice(LINE_BREAK.finditer(text), max(0, problem.line - 1), None), None)
        end = line_break.end() if line_break else len(text)
        starts = (c.start for c in find_commands(text) if c.is_of_theory and c.start < end)
        return line_and_column(text, max(starts, default=0))[0]

    async def _problems(self, text: str, in_importers: bool, part: range | None) -> list[Problem]:
        texts = {**self._others, self._theory.path: text}
        return await self._runner.problems_with(self._theory, texts, in_importers, part)


def _line_before(text: str, edits: Sequence[Edit], line: int) -> tuple[int, bool]:
    """A line of the edited text as a line of `text`, and whether an edit has written on it."""
    for edit in edits:
        first = line_and_column(text, edit.start)[0]
        added = line_breaks(edit.new_text, 0, len(edit.new_text))
        removed = line_breaks(text, edit.start, edit.end)
        if line < first:
            break
        if line <= first + added:
            return first + removed * (added > 0 and line == first + added), bool(edit.new_text)
        line += removed - added
    return line, False
