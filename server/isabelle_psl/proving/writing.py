"""The text of a theory with its proofs put in."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from isabelle_psl.proving.result import Result
from isabelle_psl.proving.workspace import Workspace
from isabelle_psl.theory import GoalSite, apply_edits, proof_edit


@dataclass(frozen=True)
class Change:
    text: str
    proofs: int
    withheld: str = ""
    """Why some proofs were left out."""


async def with_proofs(
    workspace: Workspace, path: Path, text: str, results: Mapping[GoalSite, Result]
) -> Change:
    if plain := changed_unless_oops(text, results):
        return plain
    whole = _changed(text, results)
    before = await (await workspace.open(path, text)).problems()
    after = await (await workspace.open(path, whole.text)).problems()
    if len(after) <= len(before):
        return whole
    known = {problem.message for problem in before}
    reason = next((problem for problem in after if problem.message not in known), after[-1]).message
    harmless = {site: result for site, result in results.items() if site.hole != "oops"}
    withheld = f"{path}: proofs for oops are not written, as they would cause: {reason}"
    return replace(_changed(text, harmless), withheld=withheld)


def changed_unless_oops(text: str, results: Mapping[GoalSite, Result]) -> Change | None:
    return None if fills_oops(results) else _changed(text, results)


def fills_oops(results: Mapping[GoalSite, Result]) -> bool:
    """There a proof makes a new theorem, and only Isabelle can say if that clashes further on."""
    return any(site.hole == "oops" and result.replaces_hole for site, result in results.items())


def _changed(text: str, results: Mapping[GoalSite, Result]) -> Change:
    scripts = {site: r.script for site, r in results.items() if r.script and r.replaces_hole}
    # Escapes, which Isabelle reads in a file of any encoding.
    edits = (proof_edit(text, site, script) for site, script in scripts.items())
    return Change(apply_edits(text, edits), len(scripts))
