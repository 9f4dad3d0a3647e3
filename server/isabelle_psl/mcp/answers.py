"""What the tools return. Programs rely on every key; texts and lists are bounded."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from isabelle_psl.prover.lookup import Entity
from isabelle_psl.proving import Result
from isabelle_psl.proving.model.json_rows import audit_row, goal_row
from isabelle_psl.proving.model.verdict import Audit
from isabelle_psl.proving.runners.finding import Findings
from isabelle_psl.proving.runners.probing import GoalView, MethodEffect
from isabelle_psl.proving.runners.trying import ProofEffect
from isabelle_psl.theory import GoalSite

Json = dict[str, Any]

MOST_ITEMS = 40
_MOST_INNER_ITEMS = 10
_MOST_CHARACTERS = 1200
# Half of one would be of no use.
_WHOLE = ("script", "replaces", "outline", "lifted", "file", "before", "after", "proof")
_BOUNDED_ALREADY = "explanation"


def of_run(
    file: Path, results: dict[GoalSite, Result], messages: Sequence[str], written: bool
) -> Json:
    rows = [goal_row(file, site, results[site]) for site in sorted(results, key=lambda s: s.start)]
    proved = sum(result.is_done for result in results.values())
    counts = {"proved": proved, "total": len(rows), "written": written}
    return _bounded(counts | {"messages": list(messages), "goals": rows})


def of_audit(audit: Audit) -> Json:
    return _bounded(audit_row(audit))


def of_goal(view: GoalView) -> Json:
    facts = [{"name": name, "statement": statement} for name, statement in view.facts]
    return _bounded(
        {
            "subgoals": view.subgoals,
            "chained": view.chained,
            "facts": facts,
            "definitions": list(map(_entity, view.definitions)),
            "inductions": view.inductions,
        }
    )


def of_proof(effect: ProofEffect) -> Json:
    return _bounded(asdict(effect))


def of_findings(findings: Findings) -> Json:
    facts = [_entity(entity) for entity in findings.found if not entity.type]
    constants = [_entity(entity) for entity in findings.found if entity.type]
    unknown = [{"name": name, "similar": similar} for name, similar in findings.unknown]
    found = {"facts": facts, "constants": constants, "unknown": unknown}
    return _bounded({"total": findings.total, **found})


def _entity(entity: Entity) -> Json:
    row: Json = {"name": entity.name, "statements": entity.statements}
    row |= {"type": entity.type, "definition": entity.definition} if entity.type else {}
    return {**row, "file": entity.file or None, "line": entity.line or None}


def of_methods(effects: Sequence[MethodEffect]) -> Json:
    rows = [asdict(effect) | {"seconds": round(effect.seconds, 3)} for effect in effects]
    return _bounded({"methods": rows})


def _bounded(row: Json, most: int = MOST_ITEMS) -> Json:
    """A list that is cut gets a neighbour, such as `errors_omitted`, that counts the rest."""
    short: Json = {}
    for key, value in row.items():
        if isinstance(value, list | tuple):
            short[key] = [_clipped(item) for item in value[:most]]
            if len(value) > most:
                short[f"{key}_omitted"] = len(value) - most
        else:
            short[key] = value if key in (*_WHOLE, _BOUNDED_ALREADY) else _clipped(value)
    return short


def _clipped(value: object) -> object:
    if isinstance(value, dict):
        return _bounded(value, _MOST_INNER_ITEMS)
    if isinstance(value, str) and len(value) > _MOST_CHARACTERS:
        return f"{value[:_MOST_CHARACTERS]} ... ({len(value) - _MOST_CHARACTERS} more characters)"
    return value
