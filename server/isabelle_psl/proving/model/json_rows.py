"""The object that `--json` prints for a goal. Programs rely on every key."""

from dataclasses import asdict
from pathlib import Path

from isabelle_psl.result import SHOWN_FIELDS, Result
from isabelle_psl.theory import BrokenProof, GoalSite


def goal_row(file: Path, site: GoalSite, result: Result) -> dict[str, object]:
    values = asdict(result) | {"seconds": round(result.seconds, 3), "renamed": dict(result.renamed)}
    if result.breaks:
        values["breaks"] = asdict(result.breaks) | {"file": str(result.breaks.file)}
    row = {"file": str(file), "line": site.line, "name": site.name}
    row |= {name: values[name] for name in SHOWN_FIELDS}
    if isinstance(site, BrokenProof):
        return {**row, "error": site.error}
    return {key: value for key, value in row.items() if key not in ("replaces", "renamed")}
