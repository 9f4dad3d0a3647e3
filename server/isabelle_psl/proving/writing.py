"""The text of a theory with its proofs put in."""

from collections.abc import Mapping
from dataclasses import dataclass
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
    scripts = {site: r.script for site, r in results.items() if r.script and r.replaces_hole}

    def change(sites: list[GoalSite], withheld: str = "") -> Change:
        # Escapes, which Isabelle reads in a file of any encoding.
        edits = (proof_edit(text, site, scripts[site]) for site in sites)
        return Change(apply_edits(text, edits), len(sites), withheld)

    whole = change(list(scripts))
    # In place of `oops` a proof makes a new theorem, which can clash with what follows.
    harmless = [site for site in scripts if site.hole != "oops"]
    if len(harmless) == len(scripts):
        return whole
    before = await (await workspace.open(path, text)).problems()
    after = await (await workspace.open(path, whole.text)).problems()
    if len(after) <= len(before):
        return whole
    known = {problem.message for problem in before}
    reason = next((problem for problem in after if problem.message not in known), after[-1]).message
    return change(
        harmless, f"{path}: proofs for oops are not written, as they would cause: {reason}"
    )
