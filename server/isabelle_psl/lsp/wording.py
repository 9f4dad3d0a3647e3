"""The state of a goal in words: one line for lenses and diagnostics, a page for hover."""

from lsprotocol import types

from isabelle_psl.editing.tracking import TrackedGoal
from isabelle_psl.lsp.board import GoalBoard
from isabelle_psl.lsp.completion import COMMAND_MEANINGS
from isabelle_psl.lsp.markdown import code_block, markup, plain
from isabelle_psl.result import Outcome, Result
from isabelle_psl.theory import BrokenProof
from isabelle_psl.theory.edits import flush_left
from isabelle_psl.theory.proofs import PassingProof

_HEADLINES = {
    Outcome.PROVED: "Proof found",
    Outcome.PARTIAL: "Partial proof",
    Outcome.REFUTED: "Counterexample found",
    Outcome.EXHAUSTED: "No proof found",
    Outcome.TIMEOUT: "No proof within the limits",
    Outcome.ERROR: "Could not search",
}
_LINE_LENGTH = 80
_NOT_CHECKED = "It can be inserted when what follows it has been checked."


def one_line(text: str) -> str:
    line = " ".join(text.split())
    return line if len(line) <= _LINE_LENGTH else line[: _LINE_LENGTH - 1] + "…"


def readable(board: GoalBoard, text: str) -> str:
    return board.symbols.to_unicode(text) if board.symbols else text


def headline(result: Result) -> str:
    if result.outcome is Outcome.PARTIAL and (left := len(result.remaining)):
        return f"Partial proof, {left} subgoal{'' if left == 1 else 's'} left"
    if result.improvements is not None and result.outcome is not Outcome.ERROR:
        return "Improvement found" if result.improvements else "No improvement found"
    if result.replaces:
        return "Repair suggested" if result.withheld else "Repair found"
    if result.outline:
        return "No proof, but an outline"
    return _HEADLINES[result.outcome]


def summary(board: GoalBoard, result: Result) -> str:
    detail = readable(board, result.shown_script or result.counterexample or result.message)
    text = f"{headline(result)}: {detail}" if detail else headline(result)
    if result.script and result.message:
        text += f"\n{readable(board, result.message)}"
    text += "".join(f"\n{readable(board, note)}" for note in result.notes())
    if result.assumes:
        text += f"\nIt uses unproved facts: {readable(board, ', '.join(result.assumes))}"
    return text


def activity_of(goal: TrackedGoal) -> str:
    return "checking what follows the proof" if goal.offer else goal.activity or "waiting"


def status_line(board: GoalBoard, goal: TrackedGoal) -> str:
    if goal.is_searching:
        return "Searching… (stop)" if goal.activity is not None else "Waiting to search… (stop)"
    if goal.result:
        return one_line(summary(board, goal.result))
    return one_line(f"{goal.halted}. Search again") if goal.halted else "Search for a proof"


def hover_page(board: GoalBoard, goal: TrackedGoal) -> types.MarkupContent:
    if goal.is_searching:
        if goal.activity is None:
            return markup("**Waiting** for other searches.")
        return markup("**Searching**", plain(readable(board, goal.activity)))
    if goal.result:
        waits = goal.needs_check and goal.offer and not goal.offer.edit
        return markup(*_result_paragraphs(board, goal.result), _NOT_CHECKED if waits else "")
    kind = "A failing proof." if isinstance(goal.site, BrokenProof) else "An open goal."
    kind = "A proof to improve." if isinstance(goal.site, PassingProof) else kind
    meaning = COMMAND_MEANINGS.get(goal.site.command or "", kind)
    return markup(meaning, plain(goal.halted or "Not searched yet."))


def _result_paragraphs(board: GoalBoard, result: Result) -> list[str]:
    def block(title: str, text: str | None) -> list[str]:
        return [title, code_block(readable(board, text), "isabelle")] if text else []

    times = f"after {_duration(result.seconds)}{' in an earlier run' if result.stored else ''}"
    if result.check_seconds is not None:
        times += f"; Isabelle checks it in {_duration(result.check_seconds)}"
    # In the buffer's form, because people copy it.
    script = result.shown_script and board.spelled(result.shown_script)
    remaining = (f"{number}. {goal}" for number, goal in enumerate(result.remaining, 1))
    return [
        f"**{headline(result)}** {times}",
        code_block(script, "isabelle") if script else "",
        *block("In place of:", flush_left(result.replaces or "")),
        *block("", result.counterexample),
        *block("", result.message if "\n" in result.message else None),
        plain(readable(board, result.message)) if "\n" not in result.message else "",
        *(plain(readable(board, note)) for note in result.notes()),
        *(
            ["Outline:", code_block(board.spelled(result.outline), "isabelle")]
            if result.outline
            else []
        ),
        *block("It uses facts left with `sorry`:", "\n".join(result.assumes)),
        *block("Left to prove:", "\n".join(remaining)),
        *(block(wider.title, wider.script) if (wider := result.enclosing) else []),
        *block("What the strategy did:", str(result.explanation or "")),
        *block("Goal:", result.goal),
    ]


def _duration(seconds: float) -> str:
    return f"{seconds * 1000:.0f} ms" if seconds < 1 else f"{seconds:.1f} s"
