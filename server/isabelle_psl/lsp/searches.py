"""The policy for the language server: its settings, its trust, and the files on the disk."""

import contextlib
from collections.abc import Iterator, Sequence
from pathlib import Path

from isabelle_psl.editing.policy import Policy
from isabelle_psl.editing.tracking import TrackedGoal
from isabelle_psl.editing.work import Listener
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
from isabelle_psl.theory.proofs import PassingProof


class Searches(Policy[Buffer, GoalBoard]):
    def __init__(
        self,
        files: Files,
        configuration: Configuration,
        runner: LocalRunner,
        listener: Listener[Buffer],
    ) -> None:
        super().__init__(runner, listener)
        self.boards: dict[str, GoalBoard] = {}
        self._files, self._configuration, self._runner = files, configuration, runner
        self._used: set[GoalBoard] = set()
        """Those that Isabelle has been asked about."""
        self._has_searched = False

    def paused(self, board: GoalBoard) -> None:
        for other in self._imported_by(board):
            self._check_rest(other)
        if settings := self._quiet_settings(board):
            self.on_pause(board, settings, board.next_to_last_edit())

    def edited(self, board: GoalBoard) -> None:
        for other in self._imported_by(board):
            other.importers_changed()

    def saved(self, board: GoalBoard) -> None:
        settings = self._quiet_settings(board, needs_goals=False)
        self.paused(board)
        if settings:
            self.on_save(board, settings)

    def prove(self, board: GoalBoard, goal: TrackedGoal, strategy: str | None) -> None:
        settings = self._settings(board)
        plan_at(self._files.analysis(board.buffer), goal.site, None, strategy)
        self._listener.failed(None)
        if not isinstance(goal.site, PassingProof):
            self._retry_imports(board)
        self.ask(board, goal, settings, strategy)

    def prove_file(self, board: GoalBoard) -> None:
        settings = self._settings(board)
        self._listener.failed(None)
        self._retry_imports(board)
        for goal in board.goals.values():
            goal.forget_failure()
        self.prove_rest(board, settings)
        none = f"{board.buffer.path.name} has no sorry, oops or search command"
        if not (board.goals or settings.repair):
            raise PslError(none)
        board.wants_repairs = settings.repair
        if settings.repair:
            none = "" if board.goals else f"{none}, and no failing proof"
            self._look_for_failures(board, settings, none=none)

    def improve_at(self, board: GoalBoard, offset: int, aims: tuple[str, ...]) -> None:
        settings = self._settings(board)
        self._listener.failed(None)
        self.improve(board, offset, settings, aims)

    def repair_at(self, board: GoalBoard, offset: int, none: str) -> None:
        """For a theorem that has no goal so far."""
        settings = self._settings(board)
        if not settings.repair:
            raise PslError(none)
        self._look_for_failures(board, settings, offset, none)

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
                    now[board] = settings
        self._listener.failed(None)
        if self.boards or not self._configuration.is_trusted:
            self._runner.retire(keep=now.values())
        for board in list(self._used):
            if board not in now:
                board.invalidate()
            if board not in now or self.on_settings(board, now[board]):
                self._used.remove(board)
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
        if board in self._used and board.latest:
            self._work.tasks.start(self._runner.release(board.latest))
        self._used.discard(board)
        for other in self._imported_by(board):
            other.importers_changed()
            self._check_rest(other)

    async def close(self) -> None:
        await self._work.tasks.cancel()
        await self._runner.close()

    def _is_open(self, board: GoalBoard) -> bool:
        return self.boards.get(board.buffer.uri) is board and self._configuration.is_trusted

    def _open_texts(self) -> Iterator[Buffer]:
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
        is_due = any(goal.needs_check for goal in board.goals.values())
        if is_due and (settings := self._quiet_settings(board)):
            self.check_rest(board, settings)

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
        if self.on_settings(board, settings):
            self._used.discard(board)
            self._runner.retire(keep=[settings, *filter(None, (b.settings for b in self._used))])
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

    def _is_searchable(self, board: GoalBoard, goal: TrackedGoal) -> bool:
        """Not if its strategy has a flaw: that is a diagnostic already."""
        try:
            if goal.site.command == "find_proof" and goal.strategy is None:
                self._files.analysis(board.buffer).strategy_of(goal.site)
        except PslError:
            goal.want(None)
            return False
        return True

    def _find_failures(self, board: GoalBoard, settings: Settings) -> None:
        if board.set_aside or board.wants_repairs:
            self._look_for_failures(board, settings)

    def _look_for_failures(
        self, board: GoalBoard, settings: Settings, asked_at: int | None = None, none: str = ""
    ) -> None:
        def found() -> None:
            board.wants_repairs = False
            board.set_aside.clear()

        self._use(board, settings)
        self._work.find_failures(board, settings, found, asked_at, none)

    def _warm_up(self, board: GoalBoard, settings: Settings) -> None:
        if board not in self._used:
            self._use(board, settings)
            self._work.warm_up(board, settings)

    def _search(self, board: GoalBoard, goal: TrackedGoal, settings: Settings, near: bool) -> None:
        self._use(board, settings)
        super()._search(board, goal, settings, near)

    def _use(self, board: GoalBoard, settings: Settings) -> None:
        if not self._has_searched and (notice := choice_notice(settings.isabelle)):
            self._listener.informed(notice)
        self._has_searched = True
        self._used.add(board)
