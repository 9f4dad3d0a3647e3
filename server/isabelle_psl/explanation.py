"""Why a strategy fails: what its members did, and where it got furthest. It is bounded in size."""

from dataclasses import dataclass
from textwrap import indent

_COLUMNS = ("runs", "results", "failures", "ran out", "seconds")


@dataclass(frozen=True)
class MemberRow:
    name: str
    depth: int
    runs: int
    results: int
    failures: int
    """The runs that ended without a result."""
    ran_out: int
    """The steps that did so."""
    overdue: str
    """The last of those."""
    seconds: float
    """For which it kept a core of Isabelle's busy."""


@dataclass(frozen=True)
class FurthestState:
    steps: str
    subgoals: tuple[str, ...]
    failed: str
    message: str

    def __str__(self) -> str:
        way = ["It got furthest with", indent(self.steps, "  ")]
        subgoals = (f"  {number}. {goal}" for number, goal in enumerate(self.subgoals, 1))
        return "\n".join(
            [
                *(way if self.steps else ["It got no further than the goal"]),
                *["which leaves"] * bool(self.steps and self.subgoals),
                *subgoals,
                f"There `{self.failed}` fails: {self.message}",
            ]
        )


@dataclass(frozen=True)
class Explanation:
    members: tuple[MemberRow, ...]
    """Each before its own members."""
    furthest: FurthestState | None

    def __str__(self) -> str:
        lines = ["  ".join(_COLUMNS)]
        for row in self.members:
            numbers = (row.runs, row.results, row.failures, row.ran_out, f"{row.seconds:.2f}")
            cells = (f"{n:>{len(title)}}" for n, title in zip(numbers, _COLUMNS, strict=True))
            overdue = f"  (ran out: {row.overdue})" * bool(row.overdue)
            lines.append(f"{'  '.join(cells)}  {'| ' * row.depth}{row.name}{overdue}")
        return "\n".join([*lines, *([str(self.furthest)] if self.furthest else [])])
