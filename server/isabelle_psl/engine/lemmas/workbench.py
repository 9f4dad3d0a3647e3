"""What lemma invention asks of a proof assistant, beyond steps."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from isabelle_psl.engine.lemmas.clauses import Clause
from isabelle_psl.engine.lemmas.notebook import Notebook
from isabelle_psl.engine.lemmas.terms import Symbol, Term, Type
from isabelle_psl.engine.prover import Answer, State


@dataclass(frozen=True)
class Subgoal:
    clause: Clause
    parameters: tuple[Term, ...] = ()
    """Those of its variables that it binds."""
    text: str = ""


@dataclass(frozen=True)
class Definition:
    equations: tuple[tuple[Term, Term], ...] = ()
    is_case: bool = False
    library: bool = False
    induction: str | None = None
    """The rule that follows its recursion."""
    unfolding: str | None = None
    """The fact that the simplifier has to be given, if it does not know the equations."""


@dataclass(frozen=True)
class Datatype:
    constructors: tuple[Symbol, ...]
    splits: str | None = None


@dataclass(frozen=True)
class Wording:
    text: str
    types: Mapping[str, str]
    """Of each variable."""


class Workbench(Protocol):
    @property
    def notebook(self) -> Notebook:
        """Shared by all searches on this prover."""

    async def subgoals(
        self, state: State, with_text: bool, limit: float
    ) -> Answer[Sequence[Subgoal]]: ...

    async def definition(
        self, state: State, symbol: Symbol, limit: float
    ) -> Answer[Definition]: ...

    async def datatype(self, state: State, type: Type, limit: float) -> Answer[Datatype]: ...

    async def wording(self, state: State, terms: Sequence[Term], limit: float) -> Answer[Wording]:
        """Of the last term, with the others as its premises."""

    async def taken(
        self, state: State, names: Sequence[str], limit: float
    ) -> Answer[Sequence[str]]:
        """Those that already name a constant or a fact."""
