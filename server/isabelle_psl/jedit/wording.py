"""A result as the output panel and the tooltip show it, and the work in the status bar."""

from collections.abc import Sequence
from typing import NamedTuple

from isabelle_psl.editing.tracking import TrackedGoal
from isabelle_psl.result import Outcome, Result

_STEP_LENGTH = 100


class Message(NamedTuple):
    headline: str
    script: str
    """What a click inserts."""
    details: str


def message_of(result: Result) -> Message:
    details = []
    if result.remaining:
        details.append("Left to prove:")
        details += [f" {number}. {goal}" for number, goal in enumerate(result.remaining, 1)]
    if result.counterexample:
        details.append(result.counterexample)
    details += result.notes()
    if result.assumes:
        details.append(f"It uses what is left with sorry: {', '.join(result.assumes)}")
    if result.message:
        details.append(result.message)
    if result.explanation:
        details.append(str(result.explanation))
    return Message(_headline(result), result.shown_script or "", "\n".join(details))


def progress_line(seconds: float, step: str) -> str:
    return f"Searching for {seconds:g} s" + (f": {_short(step)}" if step.strip() else " ...")


def status_of(goals: Sequence[TrackedGoal]) -> str:
    if busy := [goal for goal in goals if goal.task]:
        goal = next((goal for goal in busy if goal.activity), busy[0])
        doing = "checking what follows" if goal.offer else _short(goal.activity or "waiting")
        more = f" and {len(busy) - 1} more" if len(busy) > 1 else ""
        return f"Line {goal.site.line}{more}: {doing}"
    outcomes = [goal.result.label for goal in goals if goal.result]
    counts = {label: outcomes.count(label) for label in ("proved", "refuted", "improved", "kept")}
    counts["open"] = len(goals) - sum(counts.values())
    said = ", ".join(f"{count} {word}" for word, count in counts.items() if count)
    if any(goal.halted for goal in goals):
        return f"Stopped: {said}"
    return said if outcomes else ""


def _short(step: str) -> str:
    step = " ".join(step.split())
    if len(step) > _STEP_LENGTH:
        # At a space, since half a symbol would be shown as an error.
        step = step[:_STEP_LENGTH].rpartition(" ")[0] + " ..."
    return step


def _headline(result: Result) -> str:
    took = f"({result.seconds:.2f} s{' in an earlier run' if result.stored else ''})"
    if result.improvements is not None and result.outcome is not Outcome.ERROR:
        return f"Improvement found {took}:" if result.script else f"No improvement found {took}."
    if result.replaces:
        return f"Repair {'suggested' if result.withheld else 'found'} {took}:"
    if result.script:
        return f"{'Proof' if result.outcome is Outcome.PROVED else 'Partial proof'} found {took}:"
    if result.outcome is Outcome.REFUTED:
        return f"Counterexample found {took}:"
    if result.outline:
        return f"No proof found {took}, but an outline:"
    return "Could not search." if result.outcome is Outcome.ERROR else f"No proof found {took}."
