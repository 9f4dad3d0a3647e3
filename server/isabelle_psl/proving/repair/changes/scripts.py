"""An `apply` script with a step less or a step more, and a step taken apart."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from isabelle_psl.prover.theories import Span
from isabelle_psl.proving.model.structure import obligation_of, obligations_around, script_before
from isabelle_psl.proving.repair.changes.calls import methods_of
from isabelle_psl.proving.repair.changes.layout import indentation, inserted, removed, replaced
from isabelle_psl.proving.repair.changes.tweaks import calls_in
from isabelle_psl.theory.outer_syntax import starts_line

_STEPS = ("apply", "subgoal", "back", "defer", "prefer")
_CLOSERS = ("simp", "auto[1]", "blast", "fastforce")


def steps_before(commands: Sequence[Span], index: int) -> list[int]:
    return [i for i in script_before(commands, index) if commands[i].keyword in _STEPS]


def with_a_step_less(text: str, commands: Sequence[Span], index: int) -> Iterator[str]:
    """Where an earlier step now does more, the one that fails need not be the one to go."""
    for step in (index, *reversed(steps_before(commands, index))):
        if commands[step].keyword in _STEPS:
            last = obligation_of(commands, step).last if commands[step].nesting > 0 else step
            yield removed(text, commands[step].start, commands[last].end)


def ended_before(text: str, commands: Sequence[Span], index: int) -> str:
    """For a goal that has no subgoal left at this command."""
    while commands[index - 1].keyword in ("using", "unfolding"):
        index -= 1
    last = commands[obligations_around(commands, index)[0].last]
    if last.keyword == "done" and commands[index] is not last:
        return removed(text, commands[index].start, len(text[: last.start].rstrip()))
    return replaced(text, commands[index].start, last.end, "done")


def with_a_closer(text: str, commands: Sequence[Span], index: int) -> Iterator[str]:
    """For a subgoal that is new. The script's own last step may well close it too."""
    own = [
        commands[i].text for i in steps_before(commands, index) if commands[i].keyword == "apply"
    ]
    steps = [*own[-1:], *(f"apply {method}" for method in _CLOSERS)]
    steps += ["apply auto"] * (commands[index].keyword == "done")
    yield from (with_steps(text, commands, index, [step]) for step in dict.fromkeys(steps))


def with_steps(text: str, commands: Sequence[Span], index: int, lines: Sequence[str]) -> str:
    """Before the command, and indented like the step above."""
    like = [commands[i].start for i in (*script_before(commands, index), index)]
    like = like[:-1] if commands[index].keyword == "done" else like
    start = next((s for s in reversed(like) if starts_line(text, s)), commands[index].start)
    margin = indentation(text, start)
    return inserted(text, commands[index].start, [margin + line for line in lines])


def as_steps(script: str) -> list[str] | None:
    """The lines of a script without the end of the proof, if they can be told apart."""
    *lines, last = script.splitlines()
    if last == "done":
        return lines
    preparation, by, methods = last.rpartition("by ")
    if not by or last.startswith(("subgoal", " ")):
        return None
    steps = [f"apply {last[s:e]}" for s, e in methods_of(last, len(preparation), len(last))]
    return [*lines, preparation + steps[0], *steps[1:]] if methods else None


@dataclass(frozen=True)
class LastCall:
    """The method with which a step ends, apart from those before it."""

    name: str
    opening: Sequence[str]
    """The other methods, as steps."""
    leaves: int | None
    """How many subgoals it does not take up; None if it takes up just the first."""

    def closes(self, subgoals: int) -> int:
        return 1 if self.leaves is None else subgoals - self.leaves


def last_call(text: str, command: Span, subgoals: int) -> LastCall | None:
    """`subgoals` are those before the step. None if it cannot be taken apart."""
    if command.keyword not in ("by", "apply"):
        return None
    methods = methods_of(text, command.start, command.end)
    calls = calls_in(text, command)
    if not calls or calls[-1].name.start < methods[-1][0]:
        return None
    call, (*earlier, (start, end)) = calls[-1], methods
    opening = [f"apply {text[slice(*method)]}" for method in earlier]
    before, after = text[start : call.name.start].rstrip("( \t\r\n"), text[call.end : end]
    leaves = 0 if command.keyword == "by" or "+" in after else None
    if before:
        first, separator = before[1:-1].strip(), before[-1]
        if separator not in ",;" or first.count("(") != first.count(")"):
            return None
        # Before a semicolon, a method sees only the first subgoal.
        restriction = "[1]" * (separator == ";" and subgoals > 1)
        opening.append(f"apply {first if first.isidentifier() else f'({first})'}{restriction}")
        leaves = subgoals - 1 if separator == ";" and leaves is None else leaves
    return LastCall(call.name.text, opening, leaves)
