"""A result as the output panel shows it."""

from typing import NamedTuple

from isabelle_psl.proving.result import Outcome, Result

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
    return Message(_headline(result), result.script or "", "\n".join(details))


def progress_line(seconds: float, step: str) -> str:
    step = " ".join(step.split())
    if len(step) > _STEP_LENGTH:
        # At a space, since half a symbol would be shown as an error.
        step = step[:_STEP_LENGTH].rpartition(" ")[0] + " ..."
    return f"Searching for {seconds:g} s" + (f": {step}" if step else " ...")


def _headline(result: Result) -> str:
    took = f"({result.seconds:.2f} s{' in an earlier run' if result.stored else ''})"
    if result.script:
        return f"{'Proof' if result.outcome is Outcome.PROVED else 'Partial proof'} found {took}:"
    if result.outcome is Outcome.REFUTED:
        return f"Counterexample found {took}:"
    return f"No proof found {took}."
