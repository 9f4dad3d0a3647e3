"""Answers the commands of one running Isabelle."""

import asyncio
import gc
from collections import deque
from dataclasses import replace
from pathlib import Path

from isabelle_psl.errors import PslError
from isabelle_psl.jedit.strategies import (
    BadStrategy,
    check_definition,
    environment_of,
    plan_of,
    strategy_of,
)
from isabelle_psl.jedit.wording import message_of, progress_line
from isabelle_psl.prover.questions import LiveState, Question, Questions
from isabelle_psl.proving import Outcome, Result
from isabelle_psl.proving.service.service import GoalRequest, ProvingService
from isabelle_psl.settings import load_settings
from isabelle_psl.tasks import Tasks

_FIRST_PROGRESS_SECONDS = 1.0
# Each line of progress comes this many times later than the last, since floods stall jEdit.
_PROGRESS_GROWTH = 3
_IDLE_SECONDS = 2.0
_WHOLE_COMMAND = range(0)
_WAITING = "Waiting for other searches ..."


async def serve(login_file: Path) -> None:
    """Until Isabelle has gone, or says that a build is over."""
    await Answers(await Questions.connected(login_file)).run()


class Answers:
    def __init__(self, questions: Questions) -> None:
        self._questions = questions
        self._warnings: list[str] = []
        self._service = ProvingService(self._warnings.append)
        self._tasks = Tasks()
        self._open: dict[str, asyncio.Task[None]] = {}
        self._collection: asyncio.TimerHandle | None = None

    async def run(self) -> None:
        try:
            async for question in self._questions:
                if isinstance(question, Question):
                    self._accept(question)
                elif question.name in self._open:
                    self._open[question.name].cancel()
        finally:
            await self._tasks.cancel()
            await self._questions.close()

    def _accept(self, question: Question) -> None:
        self._open[question.name] = task = self._tasks.start(self._reply(question))
        task.add_done_callback(lambda _: self._forget(question.name))

    def _forget(self, name: str) -> None:
        del self._open[name]
        if self._collection:
            self._collection.cancel()
        # States are released by the garbage collector, which an idle process never runs.
        self._collection = asyncio.get_running_loop().call_later(_IDLE_SECONDS, gc.collect)

    async def _reply(self, question: Question) -> None:
        try:
            if question.goal:
                result = await self._search(question, question.goal)
                headline, script, details = message_of(result)
                words = (headline, script or result.outline or "", details)
                return await self._questions.answer(question, words)
            if question.command == "check":
                strategy_of(question.pieces, environment_of(question.theories))
            else:
                check_definition(question.pieces, question.theory, question.theories)
            return await self._questions.answer(question, ())
        except BadStrategy as error:
            errors = [(flaw.message, flaw.tokens) for flaw in error.flaws]
        except PslError as error:
            errors = [(str(error), _WHOLE_COMMAND)]
        except Exception as error:
            # The command waits for an answer, whatever has happened.
            internal = f"isabelle-psl: internal error: {error!r}. Please report it."
            errors = [(internal, _WHOLE_COMMAND)]
        await self._questions.refuse(question, errors)

    async def _search(self, question: Question, goal: LiveState) -> Result:
        notes: list[str] = []
        settings = load_settings(goal.file, {}, on_warning=notes.append)
        plan = plan_of(question.command, question.pieces, settings, question.theories)
        latest, started = deque([""], maxlen=1), asyncio.Event()

        def progress(step: str | None) -> None:
            if step is None:
                self._tasks.start(self._questions.progress(question, _WAITING))
            else:
                latest.append(step)
                started.set()

        reporting = self._tasks.start(self._report_progress(question, started, latest))
        try:
            request = GoalRequest(on_progress=progress)
            result = await self._service.solve_live(goal, plan, settings, request)
        finally:
            reporting.cancel()
        if not result or result.outcome is Outcome.ERROR:
            raise PslError(result.message if result else "No search has run")
        notes, self._warnings[:] = [result.message, *notes, *self._warnings], []
        return replace(result, message="\n".join(filter(None, notes)))

    async def _report_progress(
        self, question: Question, started: asyncio.Event, latest: deque[str]
    ) -> None:
        await started.wait()
        passed, due = 0.0, _FIRST_PROGRESS_SECONDS
        while True:
            await asyncio.sleep(due - passed)
            await self._questions.progress(question, progress_line(due, latest[0]))
            passed, due = due, due * _PROGRESS_GROWTH
