"""Results as messages of Isabelle's own, on the hole and on the search command.

So Isabelle draws the underline, the icon, the tooltip and the Output panel, in the user's colours.
"""

import itertools
import re
from collections.abc import Iterable
from dataclasses import dataclass

from isabelle_psl.editing.tracking import TrackedGoal
from isabelle_psl.jedit.texts import JEditBoard
from isabelle_psl.jedit.wire import Plugin
from isabelle_psl.jedit.wording import message_of
from isabelle_psl.proving import Outcome

INSERT, INSERT_LEMMAS, INSERT_OUTLINE = "insert", "insert-lemmas", "insert-outline"
INSERT_ENCLOSING = "insert-enclosing"
_NOT_CHECKED = "It can be inserted when what follows it has been checked."
_LIFT = "Insert it with its lemmas above the theorem"
# Two of these delimit Isabelle's markup.
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f]")


@dataclass(frozen=True)
class Mark:
    board: JEditBoard
    goal: TrackedGoal
    offset: int
    words: tuple[str, ...]


def words_of(goal: TrackedGoal) -> tuple[str, ...]:
    """The kind of message, and each line after the action that a click on it takes."""
    if not (offer := goal.offer):
        return ()
    headline, script, details = message_of(offer.result)
    wider = offer.result.enclosing
    lines = [
        ("", headline),
        (INSERT if offer.edit else "", script),
        ("", "Or:" if offer.with_lemmas else ""),
        (INSERT_LEMMAS, _LIFT if offer.with_lemmas else ""),
        ("", "Or an outline of the whole:" if script and offer.result.outline else ""),
        (INSERT_OUTLINE if offer.outline else "", offer.result.outline or ""),
        ("", details),
        ("", wider.title if wider else ""),
        (INSERT_ENCLOSING if offer.enclosing else "", wider.script if wider else ""),
        ("", _NOT_CHECKED if goal.needs_check and not offer.edit else ""),
    ]
    is_wrong = offer.result.outcome is Outcome.REFUTED or offer.result.mistake
    has_text = script or offer.result.outline
    kind = "information" if has_text else "warning" if is_wrong else "writeln"
    words = (word for action, line in lines if line for word in (action, _CONTROLS.sub(" ", line)))
    return kind, *words


class Marks:
    def __init__(self, plugin: Plugin) -> None:
        self._plugin = plugin
        self._numbers = itertools.count()
        self._keys: dict[Mark, str] = {}

    def show(self, boards: Iterable[JEditBoard], address: str) -> None:
        """Clicks come through the agent at `address`."""
        wanted = {
            Mark(board, goal, offset, words)
            for board in boards
            for goal in board.goals.values()
            if (words := words_of(goal))
            for offset in (goal.site.start, goal.site.hole_start)
            if offset is not None
        }
        for mark in self._keys.keys() - wanted:
            self._plugin.send("detach", self._keys.pop(mark))
        for mark in wanted - self._keys.keys():
            key = self._keys[mark] = f"mark{next(self._numbers)}"
            place = (mark.board.buffer.number, mark.board.buffer.units(mark.offset), "at")
            self._plugin.send("attach", key, *place, "psl_mark", address, *mark.words)

    def take(self, key: str) -> Mark | None:
        """Isabelle takes one click on a message, so it is removed, to be shown anew."""
        mark = next((mark for mark, known in self._keys.items() if known == key), None)
        if mark:
            self._plugin.send("detach", self._keys.pop(mark))
        return mark
