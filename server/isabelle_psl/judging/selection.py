"""Which goals of existing theories are judged."""

import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from isabelle_psl.errors import PslError
from isabelle_psl.language.lexical import line_and_column
from isabelle_psl.prover.theories import Span
from isabelle_psl.proving.model.runner import Theory
from isabelle_psl.theory import find_commands
from isabelle_psl.theory.keywords import HOLES, THEOREMS


@dataclass(frozen=True)
class SolvedGoal:
    """A goal that its author has proved."""

    number: int
    """Which `by`, or which theorem, of the file it is, from 1."""
    line: int
    start: int
    """Of its proof."""
    proof: str


def terminal_proofs(spans: Sequence[Span]) -> list[SolvedGoal]:
    found = enumerate((span for span in spans if span.keyword == "by"), 1)
    return [SolvedGoal(number, span.line, span.start, span.text) for number, span in found]


def whole_theorems(spans: Sequence[Span]) -> list[SolvedGoal]:
    """Each at the line on which its statement ends. Not those whose proof has a hole."""
    goals = []
    starts = (index for index, span in enumerate(spans) if span.keyword in THEOREMS)
    for number, index in enumerate(starts, 1):
        statement, proof = spans[index], list(_proof_after(spans, index))
        if proof and not any(span.keyword in HOLES for span in proof):
            line = statement.line + statement.text.count("\n")
            text = "\n".join(span.text for span in proof)
            goals.append(SolvedGoal(number, line, proof[0].start, text))
    return goals


def chosen_numbers(
    theories: Sequence[Theory],
    whole: bool,
    every: int,
    sample: int | None,
    seed: int,
    lines: Mapping[Path, Sequence[int]] | None = None,
) -> dict[Theory, set[int]]:
    """From the text alone, so that a theory in which nothing is drawn need not be loaded."""
    keywords = THEOREMS if whole else {"by"}
    population = []
    # The draw must not depend on the order of the arguments.
    for theory in sorted(theories, key=lambda theory: theory.path.parts):
        commands = find_commands(theory.source.text, theory.keywords)
        starts = [command.start for command in commands if command.keyword in keywords]
        named = [
            _number_at(theory, starts, line, whole) for line in (lines or {}).get(theory.path, ())
        ]
        population += [(theory, n) for n in named or range(1, len(starts) + 1, every)]
    if sample is not None:
        population = random.Random(seed).sample(population, min(sample, len(population)))
    chosen: dict[Theory, set[int]] = {theory: set() for theory in theories}
    for theory, number in population:
        chosen[theory].add(number)
    return {theory: numbers for theory, numbers in chosen.items() if numbers}


def _number_at(theory: Theory, starts: Sequence[int], line: int, whole: bool) -> int:
    """The theorem around that line, or its next `by`."""
    theorem = theory.theorem_lines(line)
    wanted = theorem if whole else range(line, theorem.stop)
    for number, start in enumerate(starts, 1):
        if line_and_column(theory.source.text, start)[0] in wanted:
            return number
    raise PslError(f"{theory.source.path}:{line}: no {'theorem' if whole else '`by`'} is there")


def _proof_after(spans: Sequence[Span], statement: int) -> Iterator[Span]:
    depth = 1
    for index in range(statement + 1, len(spans)):
        if depth <= 0 or spans[index].kind.startswith("thy_"):
            return
        yield spans[index]
        depth += spans[index].nesting
