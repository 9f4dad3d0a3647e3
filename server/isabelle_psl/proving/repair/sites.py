"""From the errors of a text to its failing proofs. An error that follows from another is none."""

from collections.abc import Iterator
from dataclasses import replace

from isabelle_psl.language.lexical import line_and_column
from isabelle_psl.mending.causes import Causes
from isabelle_psl.mending.names import quoted_names
from isabelle_psl.mending.structure import affected_by, theorem_at
from isabelle_psl.proving.checker import UNFINISHED, Checker, Setback
from isabelle_psl.proving.repair.passages import CheckedText
from isabelle_psl.proving.result import Breakage, Problem
from isabelle_psl.theory import BrokenProof, Command
from isabelle_psl.theory.goals import theorem_name


class SiteFinder:
    """Is given the checkers of a theory's imports, and then those of its own text, in order."""

    def __init__(self) -> None:
        self._causes = Causes[Problem]()
        self._sites: list[tuple[Problem, BrokenProof]] = []
        self._elsewhere: list[Problem] = []

    def add_import(self, checker: Checker) -> None:
        self._elsewhere += (problem for problem, _ in self._first_errors(checker))
        self._causes.next_theory()

    def add(self, checked: CheckedText) -> None:
        for problem, setback in self._first_errors(checked.checker):
            self._sites.append((problem, _site(checked, setback)))

    def breakage(self, library: tuple[Problem, ...] = ()) -> Breakage:
        counts = self._causes.consequences
        sites = (replace(site, consequences=counts[key]) for key, site in self._sites)
        return Breakage(tuple(sites), (*library, *self._elsewhere))

    def _first_errors(self, checker: Checker) -> Iterator[tuple[Problem, Setback]]:
        spans, explained = checker.spans, -1
        for setback in list(checker.setbacks):
            index = failing_command(checker, setback)
            if index <= explained:
                continue
            failed, theorem = spans[index], theorem_at(spans, index)
            problem = Problem(checker.path, failed.line, setback.message)
            commands = spans[theorem.start : theorem.stop]
            cause = self._causes.cause_of(commands, failed, setback.message)
            is_declaration = _declares(checker, setback)
            if is_declaration:
                self._causes.add(failed, cause or problem)
            if cause or is_declaration:
                explained = theorem[-1]
            elif affected := affected_by(spans, index):
                explained = affected.last
            if not cause:
                yield problem, replace(setback, index=index)


def failing_command(checker: Checker, setback: Setback) -> int:
    """Prose may stand between an unfinished proof and the command that shows it to be so."""
    index = setback.index
    while setback.message == UNFINISHED and checker.spans[index].is_harmless:
        index -= 1
    return index


def _declares(checker: Checker, setback: Setback) -> bool:
    return checker.spans[setback.index].is_of_theory and setback.message != UNFINISHED


def _site(checked: CheckedText, setback: Setback) -> BrokenProof:
    theorem = theorem_at(checked.checker.spans, setback.index)
    failed, first, last = map(checked.written, (setback.index, theorem[0], theorem[-1]))
    keyword_end = checked.text.find(first.keyword, first.start) + len(first.keyword)
    is_proof = setback.message == UNFINISHED or affected_by(checked.checker.spans, setback.index)
    names = quoted_names(checked.text, failed, setback.message, checked.symbols)
    return BrokenProof(
        start=failed.start,
        end=failed.end,
        line=line_and_column(checked.text, failed.start)[0],
        command=None,
        command_end=failed.start,
        expression=None,
        expression_start=None,
        hole=None,
        hole_start=None,
        name=theorem_name(checked.text, Command(first.keyword, first.start, keyword_end)),
        followed_by_proof=False,
        error=setback.message,
        theorem=(first.start, last.end),
        declares=_declares(checked.checker, setback),
        is_mendable=bool(is_proof or (names and failed.nesting <= 0)),
    )
