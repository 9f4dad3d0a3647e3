"""Diagnostics: flaws in strategies, results of searches, and errors that stand before a goal."""

from collections.abc import Iterator

from lsprotocol import types

from isabelle_psl.editing.tracking import TrackedGoal
from isabelle_psl.lsp.board import GoalBoard
from isabelle_psl.lsp.buffer import Buffer
from isabelle_psl.lsp.wording import readable, summary
from isabelle_psl.result import Outcome
from isabelle_psl.theory import Analysis, BrokenProof, find_commands

SOURCE = "PSL"
_MAX_FLAWS = 200
_Severity = types.DiagnosticSeverity
_SEVERITIES = {
    Outcome.PROVED: _Severity.Information,
    Outcome.PARTIAL: _Severity.Information,
    Outcome.REFUTED: _Severity.Warning,
    Outcome.EXHAUSTED: _Severity.Hint,
    Outcome.TIMEOUT: _Severity.Hint,
    Outcome.ERROR: _Severity.Warning,
}


def diagnostics(board: GoalBoard, analysis: Analysis) -> list[types.Diagnostic]:
    results = (result_diagnostic(board, goal) for goal in board.goals.values())
    return [*_flaws(board.buffer, analysis), *filter(None, results), *_isabelle_errors(board)]


def result_diagnostic(board: GoalBoard, goal: TrackedGoal) -> types.Diagnostic | None:
    if goal.result is None:
        return None
    outcome = goal.result.outcome
    severity = _SEVERITIES[outcome]
    if severity is _Severity.Hint and goal.site.command:  # someone is waiting for this answer
        severity = _Severity.Information
    return types.Diagnostic(
        board.buffer.lines.range(goal.site.start, goal.site.end),
        summary(board, goal.result),
        severity=severity,
        code=outcome.value,
        source=SOURCE,
    )


def _flaws(buffer: Buffer, analysis: Analysis) -> Iterator[types.Diagnostic]:
    if buffer.is_theory and not buffer.sites:
        # A theory that we have no part in is left to Isabelle's own server.
        commands = find_commands(buffer.text) if analysis.problems else ()
        if not any(command.is_psl for command in commands):
            return
    for flaw in analysis.problems[:_MAX_FLAWS]:
        span = buffer.lines.range(flaw.start, flaw.end)
        yield types.Diagnostic(span, flaw.message, _Severity.Error, "strategy", source=SOURCE)


def _isabelle_errors(board: GoalBoard) -> Iterator[types.Diagnostic]:
    """Only those that may be why a goal failed: Isabelle's own server shows them all."""
    buffer = board.buffer
    failed = [goal.site.line for goal in board.goals.values() if goal.result and not goal.is_proved]
    taken_up = {site.line for site in board.sites if isinstance(site, BrokenProof)}
    for problem in board.problems if failed else ():
        message = readable(board, problem.message)
        if problem.file != buffer.path:
            line, message = 0, f"{problem.file.name}:{problem.line}: {message}"
        elif problem.line <= failed[-1] and problem.line not in taken_up:
            line = max(0, problem.line - 1)
        else:
            continue
        span = buffer.lines.range(*buffer.lines.line_span(line))
        yield types.Diagnostic(span, message, _Severity.Warning, "isabelle", source=SOURCE)
