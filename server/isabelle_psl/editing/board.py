"""The goals of one open theory, and what an edit does to them."""

import asyncio
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Generic, Protocol, Self, TypeVar

from isabelle_psl.editing.tracking import TrackedGoal
from isabelle_psl.errors import PslError
from isabelle_psl.proving.model.development import Development
from isabelle_psl.proving.model.runner import Theory
from isabelle_psl.proving.service.edits import changes_rest
from isabelle_psl.result import Problem
from isabelle_psl.settings import Settings
from isabelle_psl.theory import BrokenProof, Edit, GoalSite, Keywords, Source, SymbolTable
from isabelle_psl.theory.commands import theorem_around
from isabelle_psl.theory.edits import widest
from isabelle_psl.theory.proofs import PassingProof, proof_around


class TextVersion(Protocol):
    """One version of a text in an editor, which never changes."""

    @property
    def path(self) -> Path: ...

    @property
    def text(self) -> str: ...

    @property
    def keywords(self) -> Keywords: ...

    @property
    def sites(self) -> list[GoalSite]: ...

    def with_keywords(self, keywords: Keywords) -> Self: ...


B = TypeVar("B", bound=TextVersion)


class Board(Generic[B]):
    def __init__(self, buffer: B) -> None:
        self.buffer = buffer
        self.goals: dict[int, TrackedGoal] = {}
        self.problems: Sequence[Problem] = ()
        self.checking: asyncio.Task[None] | None = None
        """Fetches `problems` for this version of the text."""
        self.inserting: asyncio.Task[None] | None = None
        """Checks all proofs together, for this version of the text."""
        self.symbols: SymbolTable | None = None
        self.last_edit: int | None = None
        self.settings: Settings | None = None
        """Those under which its results were found."""
        self.writes_when_done = False
        self.inserts_when_checked = False
        """All proofs were asked for while some were being checked again."""
        self.recalled = False
        """The store has been asked for its proofs since it was opened."""
        self.latest: Theory | None = None
        self.finding: asyncio.Task[None] | None = None
        """Looks for the failing proofs of this version of the text."""
        self.wants_repairs = False
        """All failing proofs are to be searched when they are found."""
        self.set_aside: dict[object, TrackedGoal] = {}
        """Failing proofs below an edit, until it is known whether they still fail."""
        self._development = Development([_source(buffer)])
        self.follow(buffer, [])

    @property
    def is_stale(self) -> bool:
        """An import, or a file that one of them or this theory loads, has changed on the disk."""
        return self._development.is_stale(apart_from=self.buffer.path)

    def theory(self, settings: Settings) -> Theory:
        """The same one, for as long as nothing changes."""
        known = self.latest
        if not (known and known.development is self._development and known.settings == settings):
            known = self.latest = Theory(_source(self.buffer), settings, self._development)
        return known

    def spelled(self, script: str) -> str:
        return self.symbols.in_form_of(self.buffer.text, script) if self.symbols else script

    def insertable(self, *, unasked: bool = False) -> list[TrackedGoal]:
        """Those with a complete proof that has passed its checks. Unasked, only for `sorry`."""
        goals = (g for g in self.goals.values() if not (unasked and _needs_asking(g.site)))
        return [
            goal
            for goal in goals
            if goal.offer and goal.offer.edit and goal.offer.result.replaces_hole
        ]

    def independent_edits(self, goals: Sequence[TrackedGoal]) -> list[Edit] | None:
        """None if one of them may break another, so that they must be checked together."""
        if len(goals) > 1 and any(g.result and changes_rest(g.site, g.result) for g in goals):
            return None
        return widest(goal.offer.edit for goal in goals if goal.offer and goal.offer.edit)

    @property
    def sites(self) -> list[GoalSite]:
        """The failing proofs too."""
        return [goal.site for goal in self.goals.values()]

    def take_failures(self, sites: Sequence[BrokenProof]) -> list[TrackedGoal]:
        known = self._failing()
        goals = {start: goal for start, goal in self.goals.items() if goal not in known}
        for site in (site for site in sites if site.is_mendable and site.start not in goals):
            goal = next((goal for goal in known if goal.site.start == site.start), None)
            goal = goal or self.set_aside.pop(_failure(site), None) or TrackedGoal(site)
            goal.move(site)
            goals[site.start] = goal
        for gone in set(known).difference(goals.values()):
            gone.interrupt()
        self.goals = dict(sorted(goals.items()))
        return self._failing()

    def take_proof(self, offset: int, aims: tuple[str, ...]) -> TrackedGoal:
        """That of the theorem at this offset. It is a goal only until the next change."""
        text, keywords = self.buffer.text, self.buffer.keywords
        site = proof_around(text, keywords, offset)
        first, last = site.theorem if site else (0, 0)
        inside = [goal for goal in self.goals.values() if first <= goal.site.start < last]
        if not site or not all(isinstance(goal.site, PassingProof) for goal in inside):
            raise PslError("There is no finished proof at the caret")
        for goal in inside:
            goal.interrupt()
        goal = TrackedGoal(replace(site, aims=aims))
        self.goals = dict(sorted((self.goals | {site.start: goal}).items()))
        return goal

    def follow(self, buffer: B, edits: Sequence[Edit]) -> None:
        """Goals move with their text. Those below the first edit lose their results."""
        if edits:
            self._development = self._development.with_texts({buffer.path: buffer.text})
        if (keywords := self._development.keywords(buffer.path)) != buffer.keywords:
            buffer = buffer.with_keywords(keywords)
        failing = self._failing()
        known = {start: goal for start, goal in self.goals.items() if _is_hole(goal.site)}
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
                goal = TrackedGoal(site)
            elif first < site.end or _ending(goal.site) != _ending(site):
                goal.invalidate()
            elif edits:
                goal.rest_changed()
            goal.move(site)
            goals[site.start] = goal
        if failing:
            # An edit after its last command may still be a part of its proof.
            untouched = theorem_around(buffer.text, buffer.keywords, first)[0] if edits else first
            goals = dict(sorted((goals | self._above(untouched, bool(edits))).items()))
        for gone in set(self.goals.values()).difference(goals.values()):
            gone.interrupt()
        if edits:
            self._stop_checking()
            # Never under the hands of someone who is typing.
            self.writes_when_done = self.inserts_when_checked = False
            self.last_edit = edits[-1].start + len(edits[-1].new_text)
            line = buffer.text.count("\n", 0, first) + 1
            self.problems = [p for p in self.problems if p.file == buffer.path and p.line < line]
        self.buffer, self.goals = buffer, goals

    def invalidate(self) -> None:
        """Something that the theory rests on has changed, so all of that is read again."""
        self._stop_checking()
        self.problems = ()
        for goal in self.goals.values():
            goal.invalidate()
        self._above(0, is_edited=False)
        self.take_failures([])
        self.read_again()

    def stop(self) -> None:
        """Nothing more is searched or inserted until it is asked for."""
        self.writes_when_done = self.inserts_when_checked = self.wants_repairs = False
        for task in filter(None, (self.inserting, self.finding)):
            task.cancel()
        self.inserting = self.finding = None
        self.set_aside.clear()
        for goal in self.goals.values():
            goal.stop()

    def read_again(self) -> None:
        self._development = Development([_source(self.buffer)])
        self.follow(self.buffer, [])

    def importers_changed(self) -> None:
        for goal in self.goals.values():
            goal.rest_changed()

    def next_to_last_edit(self) -> TrackedGoal | None:
        """The goal that the user is working on: the first that the last edit could change."""
        if self.last_edit is None:
            return None
        line_start = self.buffer.text.rfind("\n", 0, max(0, self.last_edit - 1)) + 1
        return next((goal for goal in self.goals.values() if goal.site.end >= line_start), None)

    def _failing(self) -> list[TrackedGoal]:
        return [goal for goal in self.goals.values() if isinstance(goal.site, BrokenProof)]

    def _above(self, offset: int, is_edited: bool) -> dict[int, TrackedGoal]:
        """The failing proofs whose theorems end there. The others are set aside."""
        kept = {}
        for goal in self._failing():
            assert isinstance(goal.site, BrokenProof)
            if goal.site.theorem[1] > offset:
                goal.invalidate()
                self.set_aside[_failure(goal.site)] = goal
                continue
            if is_edited:
                goal.rest_changed()
            kept[goal.site.start] = goal
        return kept

    def _stop_checking(self) -> None:
        for task in filter(None, (self.checking, self.inserting, self.finding)):
            task.cancel()
        self.checking = self.inserting = self.finding = None


def _needs_asking(site: GoalSite) -> bool:
    return site.hole == "oops" or not _is_hole(site)


def _is_hole(site: GoalSite) -> bool:
    """Or a search command."""
    return not isinstance(site, BrokenProof | PassingProof)


def _failure(site: BrokenProof) -> object:
    return site.name, site.error, site.start - site.theorem[0]


def _source(buffer: TextVersion) -> Source:
    return Source(buffer.path, buffer.text, "utf-8", b"", b"")


def _search(site: GoalSite) -> object:
    return site.command, site.expression


def _ending(site: GoalSite) -> object:
    return site.hole, site.followed_by_proof
