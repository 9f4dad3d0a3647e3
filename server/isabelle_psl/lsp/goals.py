"""What is known about each goal of a buffer, and what an edit does to that knowledge."""

import asyncio
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

from isabelle_psl.lsp.buffer import Buffer
from isabelle_psl.proving.result import Outcome, Problem, Result
from isabelle_psl.theory import Edit, GoalSite, SymbolTable


class Reason(Enum):
    """Why a goal is being worked on."""

    ASKED = auto()
    TYPED = auto()
    SAVED = auto()
    MOVED = auto()
    """Only to check an earlier or a stored script again."""


@dataclass(eq=False)
class Goal:
    site: GoalSite
    result: Result | None = None
    """Holds for the text as it is now."""
    earlier: Result | None = None
    """Had a script before the text above changed. Never offered until it is checked again."""
    wanted: Reason | None = None
    """Outlasts an edit, so that the work starts again after it."""
    strategy: str | None = None
    afresh: bool = False
    """The user wants another search than the one whose proof is in the store."""
    task: asyncio.Task[None] | None = None
    activity: str | None = None
    """What is being tried; None while it waits for its turn."""
    halted: str | None = None
    """Why there is no search, if one was stopped or could not start."""

    @property
    def is_proved(self) -> bool:
        return self.result is not None and self.result.outcome is Outcome.PROVED

    def interrupt(self) -> None:
        if self.task:
            self.task.cancel()
        self.task = self.activity = None

    def stop(self) -> None:
        if self.task or self.wanted:
            self.halted = "Stopped"
        self.interrupt()
        self.wanted = None

    def invalidate(self) -> None:
        self.interrupt()
        if self.result and self.result.script:
            self.earlier = self.result
        self.result = self.halted = None


class GoalBoard:
    """The goals of one open theory."""

    def __init__(self, buffer: Buffer) -> None:
        self.buffer = buffer
        self.goals = {site.start: Goal(site) for site in buffer.sites}
        self.problems: Sequence[Problem] = ()
        self.checking: asyncio.Task[None] | None = None
        """Fetches `problems` for this version of the text."""
        self.symbols: SymbolTable | None = None
        self.last_edit: int | None = None
        self.writes_when_done = False
        self.recalled = False
        """The store has been asked for its proofs since it was opened."""

    def follow(self, buffer: Buffer, edits: Sequence[Edit]) -> None:
        """Goals move with their text. Those below the first edit lose their results."""
        known = self.goals
        for edit in edits:
            growth = len(edit.new_text) - (edit.end - edit.start)
            known = {
                start + growth if start >= edit.end else start: goal
                for start, goal in known.items()
                if not edit.start <= start < edit.end
            }
        first = min((edit.start for edit in edits), default=len(buffer.text))
        goals = {}
        for site in buffer.sites:
            goal = known.get(site.start)
            if goal is None or _search(goal.site) != _search(site):
                goal = Goal(site)
            elif first < site.end or _ending(goal.site) != _ending(site):
                goal.invalidate()
            goal.site = site
            goals[site.start] = goal
        for gone in set(self.goals.values()).difference(goals.values()):
            gone.interrupt()
        if edits:
            self._stop_checking()
            self.writes_when_done = False  # never under the hands of someone who is typing
            self.last_edit = edits[-1].start + len(edits[-1].new_text)
            line = buffer.text.count("\n", 0, first) + 1
            self.problems = [p for p in self.problems if p.file == buffer.path and p.line < line]
        self.buffer, self.goals = buffer, goals

    def invalidate(self) -> None:
        self._stop_checking()
        self.problems = ()
        for goal in self.goals.values():
            goal.invalidate()

    def _stop_checking(self) -> None:
        if self.checking:
            self.checking.cancel()
        self.checking = None

    def next_to_last_edit(self) -> Goal | None:
        """The goal that the user is working on: the first that the last edit could change."""
        if self.last_edit is None:
            return None
        line_start = self.buffer.text.rfind("\n", 0, max(0, self.last_edit - 1)) + 1
        return next((goal for goal in self.goals.values() if goal.site.end >= line_start), None)


def _search(site: GoalSite) -> object:
    return site.command, site.expression


def _ending(site: GoalSite) -> object:
    return site.hole, site.followed_by_proof
