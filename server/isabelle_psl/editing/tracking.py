"""What is known about one goal of a buffer. Every change to that is a method here.

    idle ──want──▶ wanted ──begin──▶ searching ──found──▶ checking ──checked──▶ done
      ▲              ▲                   │                    ▲                  │
      └── stop, halt │◀── invalidate ────┘                    └── rest_changed ──┘

`checking` is passed over unless the edit depends on the text below the goal.
"""

import asyncio
from enum import Enum, auto

from isabelle_psl.proving.service.edits import Offer
from isabelle_psl.result import Outcome, Result
from isabelle_psl.theory import GoalSite


class Reason(Enum):
    """Why a goal is being worked on."""

    ASKED = auto()
    TYPED = auto()
    SAVED = auto()
    MOVED = auto()
    """Only to check an earlier or a stored script again."""


class TrackedGoal:
    def __init__(self, site: GoalSite) -> None:
        self.site = site
        self.offer: Offer | None = None
        """Holds for the text as it is now."""
        self.earlier: Result | None = None
        """Had a script before the text above changed. Never offered until it is checked again."""
        self.wanted: Reason | None = None
        """Outlasts an edit, so that the work starts again after it."""
        self.strategy: str | None = None
        self.afresh = False
        """The user wants another search than the one whose proof is in the store."""
        self.task: asyncio.Task[None] | None = None
        self.activity: str | None = None
        """What is being tried; None while it waits for its turn."""
        self.halted: str | None = None
        """Why there is no search, if one was stopped or could not start."""
        self._unchecked: Offer | None = None
        """The part of the offer that holds whatever follows the goal."""

    @property
    def result(self) -> Result | None:
        return self.offer.result if self.offer else None

    @property
    def is_proved(self) -> bool:
        return self.result is not None and self.result.outcome is Outcome.PROVED

    @property
    def is_searching(self) -> bool:
        return bool(self.task and not self.offer)

    @property
    def needs_check(self) -> bool:
        """Against what follows it."""
        return bool(self.offer and self.offer is self._unchecked and self.offer.depends_on_rest)

    @property
    def is_being_checked(self) -> bool:
        """It has a proof, which may be on offer in a moment."""
        is_due = self.earlier or self.needs_check or self.wanted is Reason.MOVED
        return bool(is_due) and not self.halted

    def want(self, reason: Reason | None) -> None:
        self.wanted, self.strategy = reason, None

    def ask_for(self, strategy: str | None) -> None:
        self.interrupt()
        self.afresh = self.is_proved
        self.offer = self.earlier = None
        self.wanted, self.strategy = Reason.ASKED, strategy

    def search_after_all(self) -> None:
        """A save makes a search of what was only to be checked again."""
        if self.wanted is Reason.MOVED:
            self.wanted = Reason.SAVED

    def forget_failure(self) -> None:
        if not self.is_proved and self.offer:
            self.interrupt()
            self.offer = None

    def begin(self, task: asyncio.Task[None]) -> None:
        self.task, self.halted = task, None

    def progress(self, activity: str | None) -> None:
        self.activity = activity

    def found(self, offer: Offer | None) -> None:
        """None if there was only an earlier script to check, and it no longer holds."""
        self.offer = self._unchecked = offer
        self.task = self.activity = self.wanted = self.earlier = None
        self.afresh = False

    def checked(self, offer: Offer) -> None:
        self.offer, self.task = offer, None

    def halt(self, reason: str) -> None:
        self.task = self.activity = self.wanted = None
        self.afresh, self.halted = False, reason

    def interrupt(self) -> None:
        if self.task:
            self.task.cancel()
        self.task = self.activity = None

    def stop(self) -> None:
        if self.task or self.wanted:
            self.halted = "Stopped"
        self.interrupt()
        self.wanted = None

    def move(self, site: GoalSite) -> None:
        self.site = site

    def invalidate(self) -> None:
        """The text above it has changed."""
        self.interrupt()
        if self.offer and self._unchecked and self._unchecked.result.script:
            self.earlier = self._unchecked.result
        self.offer = self.halted = None

    def rest_changed(self) -> None:
        if self.offer and self.offer.depends_on_rest:
            self.interrupt()
            self.offer, self.halted = self._unchecked, None
