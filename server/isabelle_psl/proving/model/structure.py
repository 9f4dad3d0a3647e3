"""Which commands of a theory belong together. Positions count commands."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from isabelle_psl.prover.theories import Span
from isabelle_psl.theory import Command
from isabelle_psl.theory.goals import theorem_name

CHAINING = ("from", "with", "then")


@dataclass(frozen=True)
class Obligation:
    """A command that opens a goal, with its proof."""

    statement: int
    last: int
    is_finished: bool = True


def theorem_at(commands: Sequence[Span], index: int) -> range:
    """The theory command at or above `index`, and the proof that it has."""
    first = next((i for i in range(index, -1, -1) if commands[i].is_of_theory), None)
    if first is not None and commands[first].nesting > 0:
        if index <= (last := obligation_of(commands, first).last):
            return range(first, last + 1)
    elif first is not None and commands[first].keyword == "notepad":
        later = (i for i in range(first + 1, len(commands)) if commands[i].is_of_theory)
        return range(first, next(later, len(commands)))
    return range(index, index + 1)


def obligation_of(commands: Sequence[Span], statement: int) -> Obligation:
    depth = 1
    for index in range(statement + 1, len(commands)):
        if commands[index].is_of_theory:
            break
        depth += commands[index].nesting
        if not depth or commands[index].kind == "qed_global":
            return Obligation(statement, index)
    else:
        index = len(commands)
    # Prose after an unfinished proof belongs to what follows.
    last = next(i for i in range(index - 1, statement - 1, -1) if not commands[i].is_harmless)
    return Obligation(statement, last, is_finished=False)


def obligations_around(commands: Sequence[Span], index: int) -> list[Obligation]:
    """Those in whose proof the command stands, the innermost first."""
    statements: list[int] = []
    for earlier in range(theorem_at(commands, index).start, index):
        if commands[earlier].nesting > 0:
            statements.append(earlier)
        elif commands[earlier].nesting < 0:
            statements = statements[:-1]
    return [obligation_of(commands, statement) for statement in reversed(statements)]


def steps_of(commands: Sequence[Span], obligation: Obligation) -> Iterator[int]:
    """The commands of its proof, without the proofs of the goals that those open."""
    index = obligation.statement + 1
    while index <= obligation.last:
        yield index
        index = (obligation_of(commands, index).last if commands[index].nesting > 0 else index) + 1


def affected_by(commands: Sequence[Span], index: int) -> Obligation | None:
    """The proof in which an error of this command can cause further errors."""
    if commands[index].is_harmless:
        return None
    if commands[index].keyword in CHAINING:
        for later in range(index + 1, theorem_at(commands, index).stop):
            if commands[later].nesting > 0:
                return obligation_of(commands, later)
    return next(iter(obligations_around(commands, index)), None)


def script_before(commands: Sequence[Span], index: int) -> list[int]:
    """The earlier commands that worked on the same open goal."""
    around = obligations_around(commands, index)
    return [i for i in steps_of(commands, around[0]) if i < index] if around else []


def leading_to(commands: Sequence[Span], index: int, most: int | None = None) -> list[int]:
    """The command, the `most` steps before it on its goal, and what chains facts into that goal."""
    earlier = script_before(commands, index)
    if any(commands[i].keyword == "proof" for i in earlier):
        return [index]
    above = (earlier[0] if earlier else index) - 2
    is_chaining = above > 0 and commands[above].keyword in CHAINING
    return [index, *earlier[::-1][:most], *[above] * is_chaining]


def name_of(statement: Span) -> str | None:
    keyword = statement.text.find(statement.keyword)
    return theorem_name(
        statement.text, Command(statement.keyword, keyword, keyword + len(statement.keyword))
    )
