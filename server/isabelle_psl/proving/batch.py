"""A batch for programs that use this package as a library."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from isabelle_psl.proving.model.development import Development
from isabelle_psl.proving.model.runner import Runner, Theory
from isabelle_psl.proving.runners.local import LocalRunner
from isabelle_psl.proving.runners.workspace import Workspace
from isabelle_psl.proving.runs import batch
from isabelle_psl.proving.runs.batch import Observer

__all__ = ["Batch", "Observer", "Theory"]


class Batch(batch.Batch):
    """Without a `runner`, all theories run in `workspace`, under its settings and with no store."""

    def __init__(
        self,
        workspace: Workspace | None,
        observer: Observer,
        *,
        runner: Runner | None = None,
        **options: Any,
    ) -> None:
        self._workspace = None if runner else workspace
        if not runner:
            assert workspace
            runner = LocalRunner(lambda _: workspace)
        super().__init__(observer, runner, **options)

    async def run(self, theories: Sequence[Theory]) -> None:
        if self._workspace and isinstance(self._runner, LocalRunner):
            development = Development(theory.source for theory in theories)
            for theory in theories:
                theory.settings = replace(self._workspace.settings, store=False)
                theory.development = development
            self._runner.expect(theories)
        await super().run(theories)
