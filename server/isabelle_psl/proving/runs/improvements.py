"""The passing proofs of several theories: all are timed, and the slowest are worked on first."""

import asyncio
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from isabelle_psl.proving.model.effort import RunBudget
from isabelle_psl.proving.model.runner import Lost, Runner, Theory, Unloadable
from isabelle_psl.proving.runs.batch import Batch, Observer, Selection
from isabelle_psl.proving.service.edits import Change
from isabelle_psl.proving.service.service import ProvingService


async def improve(
    theories: Sequence[Theory],
    aims: tuple[str, ...],
    observer: Observer,
    runner: Runner,
    budget: RunBudget | None = None,
    selection: Selection | None = None,
    service: ProvingService | None = None,
) -> dict[Path, Change]:
    """The theories get the proofs that these aims have work in as their sites."""
    service, started = service or ProvingService(observer.problem), time.monotonic()
    timed = await _timed(theories, observer, runner, service, budget)
    selection = selection or Selection(checks_rest=True)
    for theory in timed:
        theory.proofs = [replace(proof, aims=aims) for proof in theory.proofs]
        sites = [proof for proof in theory.proofs if any(map(proof.has_work_for, aims))]
        theory.sites = [*sorted(sites, key=lambda site: -site.slowest * ("speed" in aims))]
    timed.sort(key=lambda theory: -max((proof.slowest for proof in theory.proofs), default=0))
    left = budget and replace(budget, seconds=max(0.0, budget.seconds + started - time.monotonic()))
    batch = Batch(
        observer, runner, budget=left, service=service, makes_changes=True, selection=selection
    )
    try:
        await batch.run(timed)
    finally:
        for theory in timed:
            theory.sites.sort(key=lambda site: site.start)
    return batch.changes


async def _timed(
    theories: Sequence[Theory],
    observer: Observer,
    runner: Runner,
    service: ProvingService,
    budget: RunBudget | None,
) -> list[Theory]:
    """Those that could be checked. All come first, so that no search disturbs the clock."""
    tasks, timed = {theory: service.proofs(runner, theory) for theory in theories}, []
    said = dict[Theory, str]()
    try:
        with suppress(TimeoutError):
            async with asyncio.timeout(budget.seconds if budget else None):
                for theory, task in tasks.items():
                    try:
                        theory.proofs = await task
                        timed.append(theory)
                    except Unloadable as error:
                        said[theory] = str(error)
                    except Lost as error:
                        said[theory] = f"{theory.source.path}: not checked to its end. {error}"
    finally:
        for task in tasks.values():
            task.cancel()
        await asyncio.gather(*tasks.values(), return_exceptions=True)
    late = "{}: not checked within the budget"
    reasons = (said.get(t, late.format(t.source.path)) for t in theories if t not in timed)
    for reason in dict.fromkeys(reasons):
        observer.trouble(reason)
    return timed
