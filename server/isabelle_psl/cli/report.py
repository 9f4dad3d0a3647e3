"""What a run prints: for people, or one JSON object for each goal."""

import json
import sys
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from textwrap import indent
from typing import NamedTuple

from rich.console import Console
from rich.text import Text

from isabelle_psl.cli.activity import Activity
from isabelle_psl.cli.text import counted, printable
from isabelle_psl.proving import Outcome, Result
from isabelle_psl.proving.model.json_rows import goal_row
from isabelle_psl.proving.model.runner import REWRITTEN, Theory
from isabelle_psl.proving.model.totals import Totals
from isabelle_psl.theory import BrokenProof, GoalSite
from isabelle_psl.theory.edits import flush_left
from isabelle_psl.theory.proofs import PassingProof

_ERROR_LINES = 4
_STYLES = {"proved": "green", "improved": "green", "refuted": "red", "error": "red"}


class Terms(NamedTuple):
    """As in "Proved 3 of 4 goals" and "Wrote 3 proofs"."""

    verb: str
    subject: str
    change: str
    error: str = "error"
    done: str = Outcome.PROVED
    """The label of the results that the verb counts."""


class Report:
    def __init__(self, as_json: bool, activity: Activity, terms: Terms) -> None:
        self._as_json, self._terms = as_json, terms
        self.troubles: set[str] = set()
        """Why theories cannot be loaded. That has been said, and is not repeated at each goal."""
        on_terminal = sys.stdout.isatty() and activity.console.is_terminal
        self._console = activity.console if on_terminal else Console(soft_wrap=True)

    def goal(self, file: Path, site: GoalSite, result: Result) -> None:
        if self._as_json:
            print(json.dumps(goal_row(file, site, result)), flush=True)
            return
        if result.label == "kept" and not result.message:
            return
        if result.message in self.troubles:
            result = replace(result, message="The theory cannot be loaded")
        title = Text(printable(f"{file}:{site.line} {site.name or ''}".rstrip() + " "), "bold")
        outcome = Text(result.label, _STYLES.get(result.label, "yellow"))
        time = f" ({result.seconds:.1f} s{' in an earlier run' if result.stored else ''})"
        self._console.print(title + outcome + Text(time, "dim"))
        self._console.print(Text(indent(printable("\n".join(_details(site, result))), "  ")))

    def summary(self, theories: Sequence[Theory]) -> None:
        if not self._as_json:
            counts = sum((theory.tally() for theory in theories), Counter[str]())
            verb, subject, *_, done = self._terms
            ports = counts.pop(REWRITTEN, 0)
            others = [f"{n} {kind}" for kind, n in counts.items() if kind != done]
            proved = f"{verb} {counts[done]} of {counted(counts.total(), subject)}"
            checked = sum(theory.errors is not None for theory in theories)
            errors = len({error for theory in theories for error in theory.errors or ()})
            rest = f"Made {counted(ports, 'rewriting')}. " * bool(ports)
            rest += f"Checked {counted(checked, 'theory', 'theories')}"
            rest += f": {counted(errors, self._terms.error)}" * bool(errors)
            self.say(f"{'; '.join([proved, ', '.join(others)] if others else [proved])}. {rest}.")
        if any(theory.proofs for theory in theories):
            self.say(str(Totals.in_all(theories)))

    def say(self, text: str) -> None:
        """Beside JSON it goes to standard error."""
        if self._as_json:
            print(printable(text), file=sys.stderr)
        else:
            self._console.print(Text(printable(text)))


def _details(site: GoalSite, result: Result) -> list[str]:
    if isinstance(site, PassingProof):
        made = ([str(one), *_changed(one.before, one.after)] for one in result.improvements or ())
        return [*chain(*made), *filter(None, [result.message])]
    lines = [result.script] if result.script else []
    if isinstance(site, BrokenProof):
        error = site.error.splitlines()
        lines = [*error[:_ERROR_LINES], *["..."] * (len(error) > _ERROR_LINES)]
        lines += _changed(result.replaces or "", result.script or "")
    lines += [f"Left: {subgoal}" for subgoal in result.remaining]
    if result.counterexample:
        lines.append(f"Counterexample: {result.counterexample}")
    lines += result.notes()
    if result.assumes:
        lines.append(f"Uses what is left with sorry: {', '.join(result.assumes)}")
    lines += [result.message] if result.message else []
    lines += ["Outline:", indent(result.outline, "  ")] if result.outline else []
    if result.enclosing:
        lines += [result.enclosing.title, indent(result.enclosing.script, "  ")]
    return [*lines, str(result.explanation)] if result.explanation else lines


def _changed(old: str, new: str) -> list[str]:
    sides = (("-", old), ("+", new))
    return [f"{sign} {line}" for sign, text in sides for line in flush_left(text).splitlines()]
