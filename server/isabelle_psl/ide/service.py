"""Answers the commands of one running Isabelle. isabelle/ide/engine.ML describes the messages."""

import asyncio
import gc
import os
from collections import deque
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from isabelle_psl.errors import PslError
from isabelle_psl.ide.strategies import (
    BadStrategy,
    TheoryStrategies,
    check_definition,
    environment_of,
    strategy_of,
)
from isabelle_psl.ide.wording import message_of, progress_line
from isabelle_psl.prover.channel import Channel, Listener, Reply
from isabelle_psl.prover.faults import ProverFault
from isabelle_psl.prover.isabelle import IsabelleProver, decode_state
from isabelle_psl.prover.slots import Slots
from isabelle_psl.proving.goal import Attempt, Goal
from isabelle_psl.proving.plans import Plan, plan_for
from isabelle_psl.proving.result import Outcome, Result
from isabelle_psl.settings import load_settings
from isabelle_psl.store import GoalKey, Store
from isabelle_psl.store.keys import digest, fingerprint

_CONNECT_SECONDS = 60
_FIRST_PROGRESS_SECONDS = 1.0
# Each line of progress comes this many times later than the last, since floods stall jEdit.
_PROGRESS_GROWTH = 3
_IDLE_SECONDS = 2.0


async def serve(login_file: Path) -> None:
    """Until Isabelle has gone, or says that a build is over."""
    async with Listener() as listener:
        _write_privately(login_file, f"{listener.address}\n{listener.password}\n")
        try:
            channel = await asyncio.wait_for(listener.channel, _CONNECT_SECONDS)
        except TimeoutError:
            raise PslError(f"Isabelle did not connect to {listener.address}") from None
        finally:
            login_file.unlink(missing_ok=True)
    await Service(channel).run()


def _write_privately(file: Path, text: str) -> None:
    # Renamed when complete, since Isabelle reads it as soon as it exists.
    unfinished = file.with_name(file.name + ".new")
    descriptor = os.open(unfinished, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
    with os.fdopen(descriptor, "wb") as stream:
        stream.write(text.encode())
    unfinished.replace(file)


@dataclass(frozen=True)
class _Cores:
    slots: Slots
    turns: asyncio.Semaphore
    """Limits the searches that run at once, or they would use up each other's time."""


class Service:
    def __init__(self, channel: Channel) -> None:
        self._channel = channel
        self._tasks: dict[str, asyncio.Task[None]] = {}
        self._cores: dict[int, _Cores] = {}
        self._collection: asyncio.TimerHandle | None = None

    async def run(self) -> None:
        questions = self._channel.expect("ide")
        self._channel.send("ready", "ide_ready", "0", "")
        try:
            while self._accept(await questions.get()):
                pass
        finally:
            tasks = list(self._tasks.values())
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)
            await self._channel.close()

    def _accept(self, event: Reply | None) -> bool:
        if event is None or event.value["command"] == "stop":
            return False
        name = event.value["question"]
        if event.value["command"] != "cancel":
            self._tasks[name] = asyncio.create_task(self._reply(event.value))
            self._tasks[name].add_done_callback(lambda _: self._forget(name))
        elif name in self._tasks:
            self._tasks[name].cancel()
        return True

    def _forget(self, name: str) -> None:
        del self._tasks[name]
        if self._collection:
            self._collection.cancel()
        # States are released by the garbage collector, which an idle process never runs.
        self._collection = asyncio.get_running_loop().call_later(_IDLE_SECONDS, gc.collect)

    async def _reply(self, question: Any) -> None:
        try:
            answer = ["ok", *await self._answer(question)]
        except BadStrategy as error:
            answer = ["error"]
            for flaw in error.flaws:
                answer += [flaw.message, str(flaw.tokens.start), str(flaw.tokens.stop)]
        except PslError as error:
            answer = ["error", str(error)]
        except Exception as error:
            # The command waits for an answer, whatever has happened.
            answer = ["error", f"isabelle-psl: internal error: {error!r}. Please report it."]
        await self._say("ide_answer", question, *answer)

    async def _answer(self, question: Any) -> tuple[str, ...]:
        theories = [
            TheoryStrategies(row["name"], frozenset(row["sees"]), tuple(row["definitions"]))
            for row in question["theories"]
        ]
        if question["command"] == "strategy":
            check_definition(question["pieces"], question["theory"], theories)
            return ()
        result = await self._search(question, theories)
        if result.outcome is Outcome.ERROR:
            raise PslError(result.message)
        return message_of(result)

    async def _search(self, question: Any, theories: list[TheoryStrategies]) -> Result:
        settings = load_settings(Path(question["file"]), {})
        environment = environment_of(theories)
        if question["command"] == "find_proof":
            plan = Plan(strategy_of(question["pieces"], environment), wants_proof=False)
        else:
            plan = plan_for(question["command"], settings.strategy, environment)
        threads = question["threads"]
        # One more than there are cores, so that a quick search can pass the long ones.
        cores = self._cores.setdefault(
            threads, _Cores(Slots(threads), asyncio.Semaphore(threads + 1))
        )
        if cores.turns.locked():
            await self._say("ide_progress", question, "Waiting for other searches ...")
        async with cores.turns:
            latest = deque([""], maxlen=1)
            progress = asyncio.create_task(self._report_progress(question, latest))
            try:
                prover = IsabelleProver(self._channel, cores.slots, smt=settings.smt)
                goal = Goal(decode_state(question["goal"]))
                attempt = Attempt(prover, goal, settings, latest.append)
                if not settings.store:
                    return await attempt.prove(plan)
                is_default = question["command"] != "find_proof" and not settings.strategy
                strategy = "" if is_default else fingerprint(plan.strategy)
                key = GoalKey(Path(question["file"]), "", strategy)
                return await self._recalled_or_found(attempt, plan, key, settings.smt)
            finally:
                progress.cancel()

    async def _recalled_or_found(
        self, attempt: Attempt, plan: Plan, key: GoalKey, smt: bool
    ) -> Result:
        """Isabelle gives us the goal but not the text before it, so the goal finds the proof."""
        warnings: list[str] = []
        store, shown = Store(warnings.append), await attempt.shown()
        for proof in await store.proofs(key, smt=smt, goal=shown) if shown else ():
            if result := await attempt.recheck(proof):
                return result
        result = await attempt.prove(plan)
        if result.outcome is Outcome.PROVED:
            await store.keep_proof(replace(key, place=digest(shown)), result)
        return replace(result, message="\n".join(filter(None, [result.message, *warnings])))

    async def _report_progress(self, question: Any, latest: deque[str]) -> None:
        passed, due = 0.0, _FIRST_PROGRESS_SECONDS
        while True:
            await asyncio.sleep(due - passed)
            await self._say("ide_progress", question, progress_line(due, latest[0]))
            passed, due = due, due * _PROGRESS_GROWTH

    async def _say(self, operation: str, question: Any, *words: str) -> None:
        with suppress(ProverFault):  # Isabelle has gone, which `run` is about to learn
            await self._channel.call(operation, None, question["question"], *words)
