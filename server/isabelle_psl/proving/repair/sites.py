"""From the errors of a text to its failing proofs. An error that follows from another is none."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from isabelle_psl.language.lexical import line_and_column
from isabelle_psl.prover.theories import Span
from isabelle_psl.proving.loading.causes import Causes
from isabelle_psl.proving.loading.checked_text import CheckedText
from isabelle_psl.proving.loading.checker import UNFINISHED, Checker, CommandProblem
from isabelle_psl.proving.model.runner import Sites
from isabelle_psl.proving.model.structure import affected_by, theorem_at
from isabelle_psl.proving.repair.changes.names import undefined_name
from isabelle_psl.result import Problem
from isabelle_psl.theory import BrokenProof, Command
from isabelle_psl.theory.goals import theorem_name
from isabelle_psl.theory.keywords import THEORY_COMMANDS, usual_kind
from isabelle_psl.theory.slips import Slip


def failing_sites(checked: CheckedText, imports: Sequence[Checker]) -> Sites[BrokenProof]:
    causes, elsewhere = Causes[Problem](), list[Problem]()
    for checker in imports:
        elsewhere += (problem for problem, _ in _first_errors(checker, causes))
        causes.next_theory()
    causes.consequences.clear()
    own = list(_first_errors(checked.checker, causes))
    sites = (
        replace(_site(checked, found), consequences=causes.consequences[p]) for p, found in own
    )
    blocked_by = (p for p in causes.consequences.elements() if p.file != checked.checker.path)
    return Sites(tuple(sites), tuple(elsewhere), tuple(blocked_by))


def _first_errors(
    checker: Checker, causes: Causes[Problem]
) -> Iterator[tuple[Problem, CommandProblem]]:
    spans, explained = checker.spans, -1
    for found in list(checker.command_problems):
        index = failing_command(checker, found)
        if index <= explained and not found.slip:
            continue
        failed, theorem = spans[index], theorem_at(spans, index)
        problem = Problem(checker.path, found.line if found.slip else failed.line, found.message)
        if causes.cause_of_missing_command(found.message):
            explained = theorem[-1]
            continue
        if found.slip or found.is_in_comment:
            for command in (failed, _as_meant(failed, found.slip)) if found.slip else ():
                if command.is_of_theory:
                    causes.add(command, problem)
            yield problem, found
            continue
        cause = causes.cause_of(spans[theorem.start : theorem.stop], failed, found.message)
        is_declaration = _declares(checker, found)
        if is_declaration:
            causes.add(failed, cause or problem)
        if cause or is_declaration:
            explained = theorem[-1]
        elif affected := affected_by(spans, index):
            explained = affected.last
        if not cause:
            yield problem, replace(found, index=index)


def _as_meant(command: Span, slip: Slip) -> Span:
    if not slip.meant:
        return command
    text = command.text[slip.offset :]
    return replace(command, text=text, keyword=slip.meant, kind=usual_kind(slip.meant))


def failing_command(checker: Checker, found: CommandProblem) -> int:
    """Prose may stand between an unfinished proof and the command that shows it to be so."""
    index = found.index
    while found.message == UNFINISHED and checker.spans[index].is_harmless:
        index -= 1
    return index


def _declares(checker: Checker, found: CommandProblem) -> bool:
    return checker.spans[found.index].is_of_theory and found.message != UNFINISHED


def _site(checked: CheckedText, found: CommandProblem) -> BrokenProof:
    theorem = theorem_at(checked.checker.spans, found.index)
    failed, first, last = map(checked.written, (found.index, theorem[0], theorem[-1]))
    keyword_end = checked.text.find(first.keyword, first.start) + len(first.keyword)
    is_proof = found.message == UNFINISHED or affected_by(checked.checker.spans, found.index)
    name = undefined_name(checked.text, failed, found.message, checked.symbols)
    is_text = found.slip or found.is_in_comment
    is_named = not found.slip or found.slip.meant not in THEORY_COMMANDS
    return BrokenProof(
        start=failed.start,
        end=failed.end,
        line=found.line if found.slip else line_and_column(checked.text, failed.start)[0],
        command=None,
        command_end=failed.start,
        expression=None,
        expression_start=None,
        hole=None,
        hole_start=None,
        name=theorem_name(checked.text, Command(first.keyword, first.start, keyword_end))
        if is_named
        else None,
        followed_by_proof=False,
        error=found.message,
        theorem=(first.start, last.end),
        declares=_declares(checked.checker, found),
        is_mendable=not is_text and bool(is_proof or (name and failed.nesting <= 0)),
    )
