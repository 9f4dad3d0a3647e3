"""Whether the proofs of importers bear out a guessed name in a declaration."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from isabelle_psl.errors import PslError
from isabelle_psl.proving.model.runner import Runner, Theory
from isabelle_psl.proving.repair.changes.names import saying_nothing
from isabelle_psl.result import Problem, Result
from isabelle_psl.theory import Edit, GoalSite, apply_edits


async def borne_out(
    runner: Runner, theory: Theory, site: GoalSite, result: Result, others: Mapping[Path, str]
) -> Result | None:
    """With the guess as a renaming, if a proof there passes with it and not with just any fact."""
    if not (len(result.guessed) == 1 and result.replaces and result.script):
        return None
    start = site.start + result.replaces_at

    async def problems(script: str) -> list[Problem]:
        edit = Edit(start, start + len(result.replaces or ""), script)
        texts = {**others, theory.path: apply_edits(theory.source.text, [edit])}
        return await runner.problems_with(theory, texts, True, None)

    if not theory.development.unwatched().importers(theory.path):
        return None
    try:
        without = await problems(saying_nothing(result.script, result.guessed[0][1]))
        guessed = await problems(result.script) if without else []
    except PslError:
        return None
    own = [[p for p in found if p.file == theory.path] for found in (without, guessed)]
    if own[0] != own[1] or len(guessed) >= len(without):
        return None
    return replace(result, renamed=result.renamed + result.guessed, guessed=())
