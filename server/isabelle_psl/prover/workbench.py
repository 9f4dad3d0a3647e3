"""The `Workbench` of lemma invention, on the agent."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from isabelle_psl.prover.isabelle import IsabelleProver


class IsabelleWorkbench:
    def __init__(self, prover: "IsabelleProver") -> None:
        self._prover = prover
