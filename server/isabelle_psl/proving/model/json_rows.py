"""The objects that `--json` prints. Programs rely on every key."""

from dataclasses import asdict
from pathlib import Path

from isabelle_psl.proving.model.totals import Totals
from isabelle_psl.proving.model.verdict import Audit, Source
from isabelle_psl.result import SHOWN_FIELDS, Problem, Result
from isabelle_psl.theory import BrokenProof, GoalSite
from isabelle_psl.theory.proofs import PassingProof

_OF_REPAIRS = ("replaces", "renamed", "rewritten", "news", "moved", "long")


def goal_row(file: Path, site: GoalSite, result: Result) -> dict[str, object]:
    values = asdict(result) | {"seconds": round(result.seconds, 3), "long": result.is_long}
    values |= {"renamed": dict(result.renamed), "moved": dict(result.moved)}
    if result.breaks:
        values["breaks"] = asdict(result.breaks) | {"file": str(result.breaks.file)}
    row = {"file": str(file), "line": site.line, "name": site.name}
    row |= {name: values[name] for name in (*SHOWN_FIELDS, "long")}
    if isinstance(site, PassingProof):
        totals = asdict(Totals.of([(site, result)]))
        return {**row, "improvements": values["improvements"] or (), "error": "", **totals}
    del row["improvements"]
    if isinstance(site, BrokenProof):
        return {**row, "error": site.error}
    return {key: value for key, value in row.items() if key not in _OF_REPAIRS}


def audit_row(audit: Audit) -> dict[str, object]:
    counts = {"errors": len(audit.errors), "open holes": len(audit.holes)}
    found = [f"{kind.capitalize()}: {count}." for kind, count in counts.items() if count]
    if audit.oracles:
        found.append(f"It rests on: {', '.join(sorted({use.oracle for use in audit.oracles}))}.")
    verdict = "It checks, to its end." if audit.checks else audit.unchecked or "It does not check."
    if audit.passes and audit.holes:
        verdict = "It would build, but gives up a goal with oops."

    def row(source: Source) -> dict[str, object]:
        values = {"name": source} if isinstance(source, str) else asdict(source)
        file = {"file": str(source.file)} if isinstance(source, Problem) else {}
        return {**values, **file, "dependents": audit.resting_on(source)}

    return {
        "checks": audit.checks,
        "passes": audit.passes,
        "complete": not audit.unchecked,
        "summary": " ".join([verdict.rstrip(". ") + ".", *found]),
        "errors": list(map(row, audit.errors)),
        "holes": list(map(row, audit.holes)),
        "oracles": list(map(row, audit.oracles)),
        "axioms": list(map(row, audit.axioms)),
    }
