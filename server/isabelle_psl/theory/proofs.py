"""Proofs that pass, as places to improve."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from isabelle_psl.errors import PslError
from isabelle_psl.language.lexical import line_and_column
from isabelle_psl.theory.commands import find_commands, theorem_around
from isabelle_psl.theory.goals import GoalSite, theorem_name
from isabelle_psl.theory.header import Keywords
from isabelle_psl.theory.outer_syntax import tokens
from isabelle_psl.theory.parts import Role, parts_of

AIMS = ("speed", "smt", "length", "isar")
USUAL_AIMS = ("speed", "smt")
LEAST_SAVING = 0.2
"""In seconds, for `speed`."""


@dataclass(frozen=True)
class TimedStep:
    line: int
    text: str
    seconds: float


@dataclass(frozen=True)
class PassingProof(GoalSite):
    """The whole proof of a theory command. Only `steps` need Isabelle."""

    theorem: tuple[int, int]
    aims: tuple[str, ...] = ()
    steps: tuple[TimedStep, ...] = field(default=(), compare=False)

    @property
    def seconds(self) -> float:
        return sum(step.seconds for step in self.steps)

    @property
    def slowest(self) -> float:
        return max((step.seconds for step in self.steps), default=0.0)

    def has_work_for(self, aim: str) -> bool:
        texts = [step.text for step in self.steps]
        return {
            "speed": self.slowest > LEAST_SAVING,
            "smt": any(map(smt_calls, texts)),
            "length": sum(map(size_of, texts)) > 2,
            "isar": any(text.startswith("apply") for text in texts),
        }[aim]


def aims_named(names: Iterable[str]) -> tuple[str, ...]:
    wanted = [name.strip() for name in names]
    for name in wanted or [""]:
        if name not in AIMS:
            raise PslError(f"{name!r:.80} is no aim: expected some of {', '.join(AIMS)}")
    return tuple(aim for aim in AIMS if aim in wanted)


def passing_proof(name: str | None, line: int, statement: int, proof: range) -> PassingProof:
    theorem = (statement, proof.stop)
    return PassingProof(
        proof.start,
        proof.stop,
        line,
        None,
        proof.start,
        None,
        None,
        None,
        None,
        name,
        False,
        theorem,
    )


def proof_around(text: str, keywords: Keywords, offset: int) -> PassingProof | None:
    """That of the theorem at this offset, if it has one without a hole. It may yet fail."""
    first, last = theorem_around(text, keywords, offset)
    parts = parts_of(text[first:last], keywords)
    steps = [part for part in parts if part.role in (Role.STEP, Role.CLAIM)]
    if not steps or any(part.role is Role.HOLE for part in parts):
        return None
    statement = next((c for c in find_commands(text, keywords) if c.start == first), None)
    proof = range(first + steps[0].start, first + steps[-1].end)
    line = line_and_column(text, proof.start)[0]
    return passing_proof(theorem_name(text, statement), line, first, proof)


def size_of(text: str) -> int:
    """In words."""
    return len(text.split())


def smt_calls(text: str) -> int:
    return sum(token.text == "smt" for token in tokens(text)) if "smt" in text else 0
