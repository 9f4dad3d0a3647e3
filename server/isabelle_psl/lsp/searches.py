"""When searches start and stop: after a pause in typing, on save, and on request."""

import contextlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from isabelle_psl.editing.tracking import Reason, TrackedGoal
from isabelle_psl.editing.work import Listener, Work
from isabelle_psl.errors import PslError
from isabelle_psl.lsp.board import GoalBoard
from isabelle_psl.lsp.buffer import Buffer
from isabelle_psl.lsp.configuration import Configuration, SettingsError
from isabelle_psl.lsp.files import Files, is_file_uri
from isabelle_psl.prover.discovery import choice_notice
from isabelle_psl.proving.model.plans import plan_at
from isabelle_psl.proving.runners.local import LocalRunner
from isabelle_psl.settings import Settings
from isabelle_psl.theory import parse_header


class Searches:
    def __init__(
        self,
        files: Files,
        configuration: Configuration,
        runner: LocalRunner,
        listener: Listener[Buffer],
    ) -> None:
        self.boards: dict[str, GoalBoard] = {}
        self._files, self._configuration = files, configuration
        self._runner, self._listener = runner, listener
        self._work = Work(runner, self._open_theories, listener, self._write_if_done)
        self._used: dict[GoalBoard, Settings] = {}
        self._has_searched = False

    def paused(self, board: GoalBoard) -> None:
        """Takes up what typing has added or interrupted."""
        for other in self._imported_by(board):
            self._check_rest(other)
        if not (settings := self._quiet_settings(board)):
            return
        near = board.next_to_last_edit()
        for goal in self._idle_goals(board):
            if goal.wanted is None and not goal.halted:
                if goal.site.command and settings.search_while_typing:
                    goal.want(Reason.TYPED)
                elif goal.earlier:
                    goal.want(Reason.MOVED)
            if goal.wanted:
                self._start(board, goal, settings, near=goal is near)
        if (board.set_aside or board.wants_repairs) and not board.finding:
            self._find_failures(board, settings)
        self._check_rest(board)
        works_unasked = settings.search_while_typing or settings.prove_on_save
        if works_unasked and board not in self._used:
            self._use(board, settings)
            self._work.warm_up(board, settings)
        if settings.store and works_unasked and not board.recalled:
            board.recalled = True
            self._work.tasks.start(self._offer_stored(board, settings))

    def edited(self, board: GoalBoard) -> None:
        for other in self._imported_by(board):
            other.importers_changed()

    def saved(self, board: GoalBoard) -> None:
        settings = self._quiet_settings(board, needs_goals=False)
        self.paused(board)
        if settings and settings.prove_on_save:
            board.writes_when_done = settings.write_on_save
            self._prove_rest(board, settings)
            self._repair_all(board, settings)
            self._write_if_done(board)

    def prove(self, board: GoalBoard, goal: TrackedGoal, strategy: str | None) -> None:
        settings = self._settings(board)
        plan_at(self._files.analysis(board.buffer), goal.site, None, strategy)
        self._listener.failed(None)
        self._retry_imports(board)
        goal.ask_for(strategy)
        self._start(board, goal, settings, near=True)

    def prove_file(self, board: GoalBoard) -> None:
        settings = self._settings(board)
        self._listener.failed(None)
        self._retry_imports(board)
        for goal in board.goals.values():
            goal.forget_failure()
        self._prove_rest(board, settings)
        none = f"{board.buffer.path.name} has no sorry, oops or search command"
        if not (board.goals or settings.repair):
            raise PslError(none)
        self._repair_all(board, settings, "" if board.goals else f"{none}, and no failing proof")

    def repair_at(self, board: GoalBoard, offset: int, none: str) -> None:
        """For a theorem that has no goal so far."""
        settings = self._settings(board)
        if not settings.repair:
            raise PslError(none)
        self._find_failures(board, settings, offset, none)

    def insert_all(self, board: GoalBoard, *, unasked: bool) -> None:
        if (goals := board.insertable(unasked=unasked)) and board.latest:
            self._work.insert_all(board, goals, board.latest.settings)

    def stop(self, boards: Iterable[GoalBoard]) -> None:
        for board in boards:
            board.writes_when_done = board.wants_repairs = False
            if board.finding:
                board.finding.cancel()
            for goal in board.goals.values():
                goal.stop()
            self._listener.changed()

    def refresh(self, board: GoalBoard) -> None:
        """Not every editor tells us of a change on the disk, nor of every kind of file."""
        if board.is_stale:
            self._start_over(board)

    def restart(self) -> None:
        self._listener.failed(None)
        self._runner.retire()
        for board in self.boards.values():
            self._start_over(board)

    def reconfigure(self) -> None:
        """Starts over wherever other settings now apply, and ends each Isabelle left unused."""
        now: dict[GoalBoard, Settings] = {}
        for board in self.boards.values():
            with contextlib.suppress(PslError):
                settings = self._configuration.settings(board.buffer.path)
                if settings.trusted:
                    now[board] = _deciding(settings)
        outdated = [board for board, used in self._used.items() if now.get(board) != used]
        self._listener.failed(None)
        if self.boards or not self._configuration.is_trusted:
            self._runner.retire(keep=now.values())
        for board in outdated:
            del self._used[board]
            board.invalidate()
            self._listener.changed()
        for board in self.boards.values():
            self.paused(board)

    def files_changed(self, paths: Sequence[Path]) -> None:
        """Imports and sessions are read from the disk."""
        for board in self.boards.values():
            roots = (folder / "ROOT" for folder in board.buffer.path.parents)
            imports = self._files.analysis(board.buffer).imported_files
            if not set(paths).isdisjoint([*roots, *imports]) or board.is_stale:
                self._start_over(board)
            elif any(path.suffix == ".thy" and path != board.buffer.path for path in paths):
                board.importers_changed()
                self._check_rest(board)

    def forget(self, board: GoalBoard) -> None:
        board.invalidate()
        del self.boards[board.buffer.uri]
        if self._used.pop(board, None) and board.latest:
            self._work.tasks.start(self._runner.release(board.latest))
        for other in self._imported_by(board):
            other.importers_changed()
            self._check_rest(other)

    async def close(self) -> None:
        await self._work.tasks.cancel()
        await self._runner.close()

    async def _offer_stored(self, board: GoalBoard, settings: Settings) -> None:
        """What the night has found is there in the morning, without a search."""
        buffer = board.buffer
        sites = set(await self._work.service.sites_with_proofs(board.theory(settings)))
        if board.buffer is not buffer:
            board.recalled = False
        elif self.boards.get(buffer.uri) is board and (now := self._quiet_settings(board)):
            for goal in self._idle_goals(board):
                if goal.site in sites and not (goal.wanted or goal.halted):
                    goal.want(Reason.MOVED)
                    self._start(board, goal, now, near=False)

    def _open_theories(self) -> Iterator[Buffer]:
        return (buffer for buffer in self._files.open.values() if buffer.is_theory)

    def _start_over(self, board: GoalBoard) -> None:
        board.invalidate()
        self._listener.changed()
        self.paused(board)

    def _retry_imports(self, board: GoalBoard) -> None:
        """A search that is asked for also runs again what failed to load, or ran out."""
        if any(goal.result and not goal.is_proved for goal in board.goals.values()):
            board.read_again()

    def _imported_by(self, board: GoalBoard) -> list[GoalBoard]:
        """Those with an edit that depends on their importers, this one among them."""
        waiting = [
            other
            for other in self.boards.values()
            if any(goal.offer and goal.offer.depends_on_rest for goal in other.goals.values())
        ]
        imports = self._files.analysis(board.buffer).imported_files if waiting else ()
        return [other for other in waiting if other.buffer.path in imports]

    def _check_rest(self, board: GoalBoard) -> None:
        goals = [goal for goal in board.goals.values() if goal.needs_check and not goal.halted]
        if goals and (settings := self._quiet_settings(board)):
            for goal in goals:
                self._work.check_rest(board, goal, settings)
            self._listener.changed()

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
        # In an editor that does not watch files, this is how we learn of a change.
        if board in self._used and self._used[board] != _deciding(settings):
            del self._used[board]
            board.invalidate()
            self._runner.retire(keep=[settings, *self._used.values()])
        elif board.is_stale:
            board.invalidate()
        return settings

    def _quiet_settings(self, board: GoalBoard, needs_goals: bool = True) -> Settings | None:
        """For searches that nobody asked for. Only bad settings are worth a message."""
        has_work = board.goals or board.set_aside or board.wants_repairs or not needs_goals
        if not (has_work and board.buffer.is_theory and self._configuration.is_known):
            return None
        try:
            return self._settings(board)
        except SettingsError as error:
            self._listener.failed(str(error))
        except PslError:
            pass
        return None

    def _idle_goals(self, board: GoalBoard) -> Iterator[TrackedGoal]:
        """Without those whose strategy has a flaw: that is a diagnostic already."""
        for goal in board.goals.values():
            if goal.task or goal.result:
                continue
            try:
                if goal.site.command == "find_proof" and goal.strategy is None:
                    self._files.analysis(board.buffer).strategy_of(goal.site)
            except PslError:
                goal.want(None)
            else:
                yield goal

    def _prove_rest(self, board: GoalBoard, settings: Settings) -> None:
        for goal in board.goals.values():
            goal.search_after_all()
        for goal in self._idle_goals(board):
            goal.want(Reason.SAVED)
            self._start(board, goal, settings, near=False)

    def _repair_all(self, board: GoalBoard, settings: Settings, none: str = "") -> None:
        board.wants_repairs = settings.repair
        if settings.repair:
            self._find_failures(board, settings, none=none)

    def _find_failures(
        self, board: GoalBoard, settings: Settings, asked_at: int | None = None, none: str = ""
    ) -> None:
        def found() -> None:
            board.wants_repairs = False
            board.set_aside.clear()

        self._use(board, settings)
        self._work.find_failures(board, settings, found, asked_at, none)

    def _start(self, board: GoalBoard, goal: TrackedGoal, settings: Settings, near: bool) -> None:
        self._use(board, settings)
        self._work.search(board, goal, settings, near)

    def _use(self, board: GoalBoard, settings: Settings) -> None:
        if not self._has_searched and (notice := choice_notice(settings.isabelle)):
            self._listener.informed(notice)
        self._has_searched = True
        self._used[board] = _deciding(settings)

    def _write_if_done(self, board: GoalBoard) -> None:
        goals = board.goals.values()
        if board.writes_when_done and not any(goal.wanted or goal.task for goal in goals):
            board.writes_when_done = False
            self.insert_all(board, unasked=True)


def _deciding(settings: Settings) -> Settings:
    """Without those whose change leaves every result as it is."""
    return replace(
        settings,
        timeout=Settings.timeout,
        search_while_typing=True,
        prove_on_save=True,
        write_on_save=False,
        repair=True,
    )
