"""What an extension may ask of a proof assistant about terms, beyond steps."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from isabelle_psl.engine.prover import Answer, State
from isabelle_psl.engine.terms import Symbol, Term, Type


@dataclass(frozen=True)
class Subgoal:
    premises: tuple[Term, ...]
    conclusion: Term
    parameters: tuple[Term, ...] = ()
    """Those of its variables that it binds."""
    text: str = ""
    has_huge_nat: bool = False
    """Generated code would count it in unary."""
    parts: tuple[str, ...] = ()
    """The texts of its premises and its conclusion."""


class Citation(NamedTuple):
    """One of a list of facts."""

    name: str
    position: int
    size: int


@dataclass(frozen=True)
class Match:
    """A fact at terms of the goal."""

    fact: str
    claim: str
    """What it yields, if its conditions are among the premises."""
    is_existential: bool


@dataclass(frozen=True)
class ConstantDefinition:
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


class TermQueries(Protocol):
    async def subgoals(
        self, state: State, with_text: bool, limit: float
    ) -> Answer[Sequence[Subgoal]]: ...

    async def definition(
        self, state: State, symbol: Symbol, limit: float
    ) -> Answer[ConstantDefinition]: ...

    async def datatype(self, state: State, type: Type, limit: float) -> Answer[Datatype]: ...

    async def wording(self, state: State, terms: Sequence[Term], limit: float) -> Answer[Wording]:
        """Of the last term, with the others as its premises."""

    async def taken(
        self, state: State, names: Sequence[str], limit: float
    ) -> Answer[Sequence[str]]:
        """Those that already name a constant or a fact."""

    async def constant_names(self, state: State, limit: float) -> Answer[Sequence[str]]:
        """The user's own first."""

    async def functions(self, state: State, type: Type, limit: float) -> Answer[Sequence[str]]:
        """The full names of the imported ones that can have this type, the commonest first."""

    async def classes(self, state: State, type: Type, limit: float) -> Answer[Sequence[str]]:
        """Of a type variable."""

    async def citations(self, state: State, limit: float) -> Answer[Sequence[Citation | None]]:
        """For each premise of the first subgoal, a fact that states it."""

    async def matches(
        self, state: State, facts: Sequence[str], count: int, limit: float
    ) -> Answer[Sequence[Match]]:
        """Those that say most about the first subgoal."""

    async def collections(
        self, state: State, count: int, limit: float
    ) -> Answer[Sequence[tuple[str, str]]]:
        """The lists of rules that fit best, each with its role: `intro` or `simp`."""

    async def locales(self, state: State, limit: float) -> Answer[Sequence[Sequence[str]]]:
        """The premises that are locales, each as its name and arguments."""
