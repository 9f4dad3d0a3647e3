"""What a prover tells the engine about the first subgoal. Names are ready to use in a method."""

from dataclasses import dataclass
from enum import IntEnum

from isabelle_psl.engine.steps import quoted


class Origin(IntEnum):
    PROOF = 0
    THEORY = 1
    IMPORT = 2
    LIBRARY = 3


@dataclass(frozen=True)
class Variable:
    name: str
    bound: bool = False
    assumed: bool = False
    """An assumption of the context mentions it."""
    function: bool = False
    constructors: int = 0
    recursive: bool = False
    in_premise: bool = False


@dataclass(frozen=True)
class Operand:
    text: str
    variables: tuple[str, ...]
    constructed: bool = False

    @property
    def is_variable(self) -> bool:
        return self.variables == (self.text,)

    @property
    def quoted(self) -> str:
        return self.text if self.is_variable else quoted(self.text)


@dataclass(frozen=True)
class Call:
    """An application of a function that is defined by patterns or recursion."""

    place: str
    operands: tuple[Operand, ...]
    matched: tuple[int, ...] = ()
    """The positions that its equations take apart."""
    changed: tuple[int, ...] = ()
    """The positions that differ in its recursive calls."""
    induct: str | None = None
    cases: str | None = None
    arity: int = 0
    library: bool = False


@dataclass(frozen=True)
class Rule:
    """An induction, coinduction or case rule that fits: on variables, or on a premise."""

    name: str
    kind: str
    origin: Origin = Origin.LIBRARY
    slots: tuple[tuple[str, ...], ...] = ()
    """For each of its variables, those of the goal that have the right type."""
    premise: int | None = None
    subjects: tuple[Operand, ...] = ()
    mentions: tuple[str, ...] = ()
    later: tuple[int, ...] = ()
    """The premises after `premise` that it fits too."""


@dataclass(frozen=True)
class Survey:
    variables: tuple[Variable, ...] = ()
    calls: tuple[Call, ...] = ()
    branchings: tuple[Operand, ...] = ()
    rules: tuple[Rule, ...] = ()


@dataclass(frozen=True)
class NamedCase:
    name: str
    assumes: bool = True
    claims: bool = True
    """It has a `?case`."""
    nested: bool = False
    fixes: tuple[str, ...] = ()
    is_open: bool = True
    """Some subgoal has just its assumptions."""


@dataclass(frozen=True)
class Unfoldings:
    """For the constants of the goal."""

    definitions: tuple[str, ...] = ()
    library_definitions: tuple[str, ...] = ()
    split_rules: tuple[str, ...] = ()
    deep_definitions: tuple[str, ...] = ()
    """Also for the constants in those definitions, and so on."""
    deep_split_rules: tuple[str, ...] = ()
    looping: tuple[str, ...] = ()
    """Equations that the simplifier has, and would apply without end."""


@dataclass(frozen=True)
class Fact:
    name: str
    origin: Origin
    shared: float
    """The weight of its symbols that the goal has too."""
    foreign: float
    grip: float
    """The weight of the symbols in the part of it that matches the goal."""
    roles: frozenset[str]
    """How it fits: `intro`, `dest`, `rewrites`, ...; `simp` if the simplifier has it already."""
    age: int = -1
    """How many facts of its proof or theory came after it; -1 in the library."""
    use: float = 0.0
    """How much the proofs of similar goals have used it."""

    @property
    def is_quoted(self) -> bool:
        return self.name.startswith("\\<open>")
