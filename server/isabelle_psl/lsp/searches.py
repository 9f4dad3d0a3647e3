"""When searches start and stop: after a pause in typing, on save, and on request."""

import asyncio
import contextlib
import logging
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Protocol

from isabelle_psl.errors import PslError
from isabelle_psl.language import compile_strategy
from isabelle_psl.lsp.attempts import Attempt
from isabelle_psl.lsp.configuration import Configuration, SettingsError
from isabelle_psl.lsp.files import Files, is_file_uri
from isabelle_psl.lsp.goals import Goal, GoalBoard, Reason
from isabelle_psl.lsp.provers import Document, Provers, isabelle_settings
from isabelle_psl.lsp.recall import Recall
from isabelle_psl.lsp.tasks import Tasks
from isabelle_psl.lsp.turns import Turns
from isabelle_psl.settings import Settings
from isabelle_psl.theory import parse_header

logger = logging.getLogger(__name__)


class Listener(Protocol):
    def changed(self) -> None: ...

    def failed(self, message: str | None) -> None:
        """None says that all is well again."""

    def warned(self, message: str) -> None: ...

    def write_proofs(self, board: GoalBoard, *, unasked: bool) -> None: ...


class Searches:
    def __init__(
        self, files: Files, configuration: Configuration, provers: Provers, listener: Listener
    ) -> None:
        self.boards: dict[str, GoalBoard] = {}
        self._files, self._configuration = files, configuration
        self._provers, self._listener = provers, listener
        self._turns = Turns()
        self._recall = Recall(files, listener.warned)
        self._tasks = Tasks()
        self._used: dict[GoalBoard, Settings] = {}

    def paused(self, board: GoalBoard) -> None:
        """Takes up what typing has added or interrupted."""
        if not (settings := self._quiet_settings(board)):
            return
        near = board.next_to_last_edit()
        for goal in self._idle_goals(board):
            if goal.wanted is None and not goal.halted:
                if goal.site.command and settings.search_while_typing:
                    goal.wanted, goal.strategy = Reason.TYPED, None
                elif goal.earlier:
                    goal.wanted = Reason.MOVED
            if goal.wanted:
                self._start(board, goal, settings, urgent=goal is near)
        works_unasked = settings.search_while_typing or settings.prove_on_save
        if settings.store and works_unasked and not board.recalled:
            board.recalled = True
            self._tasks.start(self._offer_stored(board))

    async def _offer_stored(self, board: GoalBoard) -> None:
        """What the night has found is there in the morning, without a search."""
        buffer = board.buffer
        sites = set(await self._recall.sites_with_proofs(buffer))
        if board.buffer is not buffer:
            board.recalled = False
        elif self.boards.get(buffer.uri) is board and (settings := self._quiet_settings(board)):
            for goal in self._idle_goals(board):
                if goal.site in sites and not (goal.wanted or goal.halted):
                    goal.wanted = Reason.MOVED
                    self._start(board, goal, settings, urgent=False)

    def saved(self, board: GoalBoard) -> None:
        self.paused(board)
        settings = self._quiet_settings(board)
        if settings and settings.prove_on_save:
            board.writes_when_done = settings.write_on_save
            self._prove_rest(board, settings)
            self._write_if_done(board)

    def prove(self, board: GoalBoard, goal: Goal, strategy: str | None) -> None:
        settings = self._settings(board)
        analysis = self._files.analysis(board.buffer)
        if strategy is not None:
            compile_strategy(strategy, analysis.environment_at(goal.site.start))
        elif goal.site.command == "find_proof":
            analysis.strategy_of(goal.site)
        self._listener.failed(None)
        goal.interrupt()
        goal.afresh = goal.is_proved
        goal.result = goal.earlier = None
        goal.wanted, goal.strategy = Reason.ASKED, strategy
        self._start(board, goal, settings, urgent=True)

    def prove_file(self, board: GoalBoard) -> None:
        settings = self._settings(board)
        self._listener.failed(None)
        for goal in board.goals.values():
            if goal.result and not goal.is_proved:
                goal.result = None
        self._prove_rest(board, settings)

    def stop(self, boards: Iterable[GoalBoard]) -> None:
        for board in boards:
            board.writes_when_done = False
            for goal in board.goals.values():
                goal.stop()
            self._listener.changed()

    def start_over(self, board: GoalBoard) -> None:
        """Something that the theory rests on has changed."""
        board.invalidate()
        self._provers.reopen(board.buffer.path)
        self._listener.changed()
        self.paused(board)

    def restart(self) -> None:
        self._listener.failed(None)
        self._provers.retire()
        for board in self.boards.values():
            self.start_over(board)

    def reconfigure(self) -> None:
        """Starts over wherever other settings now apply, and ends each Isabelle left unused."""
        now: dict[GoalBoard, Settings] = {}
        for board in self.boards.values():
            with contextlib.suppress(PslError):
                settings = self._configuration.settings(board.buffer.path)
                if settings.trusted:
                    now[board] = isabelle_settings(settings)
        outdated = [board for board, used in self._used.items() if now.get(board) != used]
        self._listener.failed(None)
        if self.boards or not self._configuration.is_trusted:
            self._provers.retire(keep=list(now.values()))
        for board in outdated:
            del self._used[board]
            board.invalidate()
            self._listener.changed()
        for board in self.boards.values():
            self.paused(board)

    def files_changed(self, paths: Sequence[Path]) -> None:
        """Imports and sessions are read from the disk."""
        for board in list(self._used):
            roots = (folder / "ROOT" for folder in board.buffer.path.parents)
            if not set(paths).isdisjoint(
                [*roots, *self._files.analysis(board.buffer).imported_files]
            ):
                self.start_over(board)

    def forget(self, board: GoalBoard) -> None:
        board.invalidate()
        del self.boards[board.buffer.uri]
        self._used.pop(board, None)
        self._provers.forget(board.buffer.path)

    async def close(self) -> None:
        await self._tasks.cancel()
        await self._provers.close()

    def _settings(self, board: GoalBoard) -> Settings:
        """Every way to Isabelle leads through here."""
        buffer = board.buffer
        if not self._configuration.is_trusted:
            raise PslError(
                "Proof search is off in an untrusted workspace: loading a theory runs its ML code."
            )
        if not self._configuration.is_known:
            raise PslError("The editor has not sent its settings yet.")
        if not is_file_uri(buffer.uri):
            raise PslError("Save this theory as a file before searching in it.")
        parse_header(buffer.text)
        settings = self._configuration.settings(buffer.path)
        if board in self._used and self._used[board] != isabelle_settings(settings):
            # The project file has changed, in an editor that does not watch files.
            del self._used[board]
            board.invalidate()
        return settings

    def _quiet_settings(self, board: GoalBoard) -> Settings | None:
        """For searches that nobody asked for. Only bad settings are worth a message."""
        if not (board.goals and self._configuration.is_known):
            return None
        try:
            return self._settings(board)
        except SettingsError as error:
            self._listener.failed(str(error))
        except PslError:
            pass
        return None

    def _idle_goals(self, board: GoalBoard) -> Iterator[Goal]:
        """Without those whose strategy has a flaw: that is a diagnostic already."""
        for goal in board.goals.values():
            if goal.task or goal.result:
                continue
            try:
                if goal.site.command == "find_proof" and goal.strategy is None:
                    self._files.analysis(board.buffer).strategy_of(goal.site)
            except PslError:
                goal.wanted = None
            else:
                yield goal

    def _prove_rest(self, board: GoalBoard, settings: Settings) -> None:
        for goal in board.goals.values():
            if goal.wanted is Reason.MOVED:
                goal.wanted = Reason.SAVED
        for goal in self._idle_goals(board):
            goal.wanted, goal.strategy = Reason.SAVED, None
            self._start(board, goal, settings, urgent=False)

    def _start(self, board: GoalBoard, goal: Goal, settings: Settings, *, urgent: bool) -> None:
        changed = self._listener.changed
        attempt = Attempt(board, goal, settings, self._provers, self._turns, self._recall, changed)
        urgent = goal.wanted is Reason.ASKED or (urgent and goal.wanted is Reason.TYPED)
        goal.halted = None
        goal.task = self._tasks.start(self._work(board, goal, attempt, urgent))
        self._used[board] = isabelle_settings(settings)
        changed()

    async def _work(self, board: GoalBoard, goal: Goal, attempt: Attempt, urgent: bool) -> None:
        result = failure = None
        try:
            result = await attempt.run(urgent=urgent)
        except PslError as error:
            failure = str(error)
        except Exception as error:
            logger.exception("The work on line %d failed", goal.site.line)
            failure = f"Internal error: {error!r}"
        # A cancelled search may still end with an answer, which is for a text that is gone.
        if goal.task is not asyncio.current_task():
            return
        goal.task = goal.activity = goal.wanted = None
        goal.result, goal.afresh = result, False
        if failure:
            goal.halted = "Isabelle is not available"
        elif result and not goal.is_proved and attempt.document:
            self._ask_for_problems(board, attempt.document, attempt.text)
        self._listener.failed(failure)
        self._listener.changed()
        self._write_if_done(board)

    def _ask_for_problems(self, board: GoalBoard, document: Document, text: str) -> None:
        async def ask() -> None:
            with contextlib.suppress(PslError):
                board.problems = await document.problems()
                self._listener.changed()

        if board.checking is None and board.buffer.text == text:
            board.checking = self._tasks.start(ask())

    def _write_if_done(self, board: GoalBoard) -> None:
        if board.writes_when_done and not any(goal.wanted for goal in board.goals.values()):
            board.writes_when_done = False
            self._listener.write_proofs(board, unasked=True)
