"""A theorem of a checked text, and other versions of it that are run beside that text."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from isabelle_psl.engine.prover import State
from isabelle_psl.language.lexical import LINE_BREAK, line_start
from isabelle_psl.prover.theories import Span
from isabelle_psl.proving.loading.checked_text import CheckedText, as_written
from isabelle_psl.proving.loading.checker import Checker
from isabelle_psl.proving.loading.loader import Prepared
from isabelle_psl.proving.model.structure import affected_by
from isabelle_psl.theory import blank_psl, find_commands, find_goals
from isabelle_psl.theory.offsets import Offsets, for_isabelle
from isabelle_psl.theory.outer_syntax import tags_end
from isabelle_psl.theory.parts import Role, parts_of

# The author's own steps have passed before, so they deserve more time than a guess of ours.
_PATIENCE = 4


@dataclass(frozen=True)
class Version:
    text: str
    commands: Sequence[Span]
    """As they are written. The checker has the same ones in escapes."""
    checker: Checker

    def state_before(self, index: int) -> State:
        return self.checker.state_before(index)

    def command_at(self, offset: int) -> int:
        """The first that ends after the offset, or else the last."""
        later = (index for index, command in enumerate(self.commands) if command.end > offset)
        return next(later, len(self.commands) - 1)

    def source(self, first: int, last: int) -> str:
        """In escapes."""
        return "\n".join(span.text for span in self.checker.spans[first : last + 1])

    def has_hole(self, first: int = 0, last: int = -1) -> bool:
        """Or a search command, between these commands."""
        text = self.text[self.commands[first].start : self.commands[last].end]
        return any(part.role is Role.HOLE for part in parts_of(text))

    def script(self, first: int, last: int) -> str:
        """These commands, once run: without remarks and tags, and with `sorry` for what fails."""
        spans, lines = self.checker.spans, dict[int, str]()
        for index in (i for i in range(first, last + 1) if not spans[i].is_harmless):
            text, keyword = spans[index].text, spans[index].keyword
            lines[index] = keyword + text[tags_end(text, len(keyword)) :]
        for problem in self.checker.command_problems:
            if problem.index in lines and (goal := affected_by(spans, problem.index)):
                lines = {i: lines[i] for i in lines if not goal.statement < i <= goal.last}
                lines[goal.last] = "sorry"
        return "\n".join(lines[index] for index in sorted(lines))


class Passage:
    """Its text has whole lines, for their layout. Only that of the given commands may change."""

    def __init__(self, checked: CheckedText, commands: range) -> None:
        first, last = checked.written(commands[0]), checked.written(commands[-1])
        line_end = LINE_BREAK.search(checked.text, last.end)
        end = line_end.end() if line_end else len(checked.text)
        self.checked = checked
        self.start = line_start(checked.text, first.start)
        self.text = checked.text[self.start : end]
        self._lead, self._trail = first.start - self.start, end - last.end
        self._state = checked.checker.state_before(commands[0])
        self._own = {checked.checker.spans[index].text for index in commands}
        self._memory = checked.checker.memory()
        self._has_psl = any(c.is_psl for c in find_commands(self.text, checked.file.keywords))

    async def version(self, text: str, limit: float) -> Version:
        """`limit` is for each command that is not the author's."""
        checked, runner = self.checked, self.checked.checker.runner
        body = text[self._lead : len(text) - self._trail]
        seen, sites = for_isabelle(body, checked.symbols), []
        if self._has_psl:
            keywords = checked.file.keywords
            seen, sites = blank_psl(seen, keywords), find_goals(seen, keywords)
        file = replace(checked.file, text=seen, header=replace(checked.file.header, end=0))
        spans, offsets = await runner.split(self._state, file), Offsets(body, checked.symbols)

        def limit_of(span: Span) -> float:
            if span.is_of_theory:
                return checked.checker.limit_of(span)
            return limit * (_PATIENCE if span.text in self._own else 1)

        ends = Prepared(file, sites).open_ends
        checker = Checker(runner, file.path, spans, ends, self._state, self._memory, limit_of)
        written = (as_written(span, body, offsets) for span in spans)
        return Version(text, [replace(s, start=s.start + self._lead) for s in written], checker)
