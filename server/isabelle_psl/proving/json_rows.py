"""The object that `--json` prints for a goal. Programs rely on every key."""

from pathlib import Path

from isabelle_psl.proving import Result
from isabelle_psl.theory import BrokenProof, GoalSite


def goal_row(file: Path, site: GoalSite, result: Result) -> dict[str, object]:
    lifted, breaks = result.lifted, result.breaks
    row: dict[str, object] = {
        "file": str(file),
        "line": site.line,
        "name": site.name,
        "outcome": result.outcome,
        "script": result.script,
        "seconds": round(result.seconds, 3),
        "check_seconds": result.check_seconds,
        "goal": result.goal,
        "remaining": result.remaining,
        "counterexample": result.counterexample,
        "assumes": result.assumes,
        "message": result.message,
        "replaces_hole": result.replaces_hole,
        "steps_tried": result.steps_tried,
        "lifted": lifted and {"lemmas": lifted.lemmas, "script": lifted.script},
        "conjecture": result.conjecture,
        "ran_out": result.ran_out,
        "stored": result.stored,
        "oracles": result.oracles,
        "breaks": breaks
        and {"file": str(breaks.file), "line": breaks.line, "message": breaks.message},
        "outline": result.outline,
        "mistake": result.mistake,
        "correction": result.correction,
    }
    if isinstance(site, BrokenProof):
        row |= {"error": site.error, "replaces": result.replaces, "renamed": dict(result.renamed)}
    return row
