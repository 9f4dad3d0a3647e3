"""Whether a theory checks, and what its theorems rest on."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from isabelle_psl.result import Problem

SKIP_PROOF = "Pure.skip_proof"


@dataclass(frozen=True)
class Hole:
    line: int
    keyword: str
    name: str | None


@dataclass(frozen=True)
class OracleUse:
    oracle: str
    theorem: str
    """The nearest with a name."""


Source = Problem | Hole | OracleUse | str
"""Something that a theorem may rest on. A string is the name of an axiom."""


@dataclass(frozen=True)
class Audit:
    errors: tuple[Problem, ...] = ()
    holes: tuple[Hole, ...] = ()
    oracles: tuple[OracleUse, ...] = ()
    axioms: tuple[str, ...] = ()
    """Those that the theory adds, apart from definitions."""
    dependents: Mapping[OracleUse | str, tuple[str, ...]] = field(default_factory=dict)
    skipped_by: Mapping[Problem | Hole, tuple[OracleUse, ...]] = field(default_factory=dict)
    """To Isabelle, a hole or a failing proof is a use of `skip_proof`."""
    unchecked: str = ""
    """What is not known, and why."""

    @property
    def fails(self) -> bool:
        """An `oops` skips nothing, since it leaves no theorem."""
        skips = any(hole.keyword != "oops" for hole in self.holes)
        return bool(self.errors) or skips or any(use.oracle == SKIP_PROOF for use in self.oracles)

    @property
    def passes(self) -> bool:
        return not (self.unchecked or self.fails)

    @property
    def checks(self) -> bool:
        """Nor is any goal left to prove."""
        return self.passes and not self.holes

    def resting_on(self, source: Source) -> list[str]:
        """The named theorems of this theory that do."""
        uses = self.skipped_by.get(source, ()) if isinstance(source, Problem | Hole) else [source]
        return sorted({name for use in uses for name in self.dependents.get(use, ())})

    def unexplained_oracles(self) -> list[OracleUse]:
        """Those that are not just its own holes and errors."""
        explained = {use for uses in self.skipped_by.values() for use in uses}
        return [use for use in self.oracles if use not in explained]
