"""The user's theories for a release whose ML calls we do not know.

The server runs them as plain Isar, and they hand their states to the agent. To go on from a state,
the server needs the commands that led to it, so each state has a trace.
"""

import asyncio
import itertools
import weakref
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from isabelle_psl.engine.prover import Answer, Failure, State
from isabelle_psl.errors import PslError
from isabelle_psl.prover.channel import Handle
from isabelle_psl.prover.isabelle import IsabelleProver, handle_of
from isabelle_psl.prover.session import MlSession, quoted_imports
from isabelle_psl.prover.theories import Parent, TheoryFile, TheoryRunner

NOTICE = (
    "This release of Isabelle is new to isabelle-psl, so theories load through its server, which"
    " is slower"
)
_ONLY_HEADER = ("",)


@dataclass(frozen=True, eq=False)
class _Trace:
    theory: TheoryFile
    text: str
    """The last command, or the header."""
    previous: "_Trace | None" = None
    imports: tuple["_Trace", ...] = ()
    """Keeps their files on the server."""

    def then(self, command: str) -> "_Trace":
        return _Trace(self.theory, command, self)

    def lines(self) -> list[str]:
        trace, lines = self, [self.text]
        while trace.previous:
            trace = trace.previous
            lines.append(trace.text)
        return lines[::-1]


class ServerTheoryRunner(TheoryRunner):
    def __init__(self, session: MlSession, prover: IsabelleProver) -> None:
        super().__init__(session, prover)
        self._numbers = itertools.count(1)
        self._traces: weakref.WeakKeyDictionary[Handle, _Trace] = weakref.WeakKeyDictionary()
        self._ahead: weakref.WeakKeyDictionary[Handle, tuple[str, Answer[State]]]
        self._ahead = weakref.WeakKeyDictionary()
        self._imported: weakref.WeakKeyDictionary[_Trace, Path] = weakref.WeakKeyDictionary()
        self._unused: list[tuple[Path, str]] = []
        self._most_ahead: int | None = None
        """While we look for a forked proof that does not end."""

    async def begin(self, theory: TheoryFile, parents: Sequence[Parent], patience: float) -> State:
        own = {p: self._traces[handle_of(p.state)] for p in parents if not p.library_name}
        names = [parent.library_name or self._importable(own[parent]) for parent in parents]
        header, text = theory.header, theory.text
        if not header.imports:
            raise PslError("The theory has no imports")
        before, after = header.imports[0].start, header.imports[-1].end
        opening = text[header.start : before] + quoted_imports(names) + text[after : header.end]
        trace = _Trace(theory, opening, imports=tuple(own.values()))
        (answer,) = await self._served(trace, _ONLY_HEADER, patience)
        if not answer.value:
            raise PslError(answer.message or f"Its imports did not load within {patience:g} s")
        self._traces[handle_of(answer.value)] = trace
        return answer.value

    async def run(
        self, state: State, command: str, upcoming: Iterable[str], limit: float
    ) -> Answer[State]:
        handle = handle_of(state)
        if self._session.agent_runs_commands:
            answer = await super().run(state, command, upcoming, limit)
        else:
            if self._ahead.get(handle, ("",))[0] != command:
                # A caller that gives up must not leave the server in the middle of a theory.
                running = asyncio.create_task(self._run_ahead(state, [command, *upcoming], limit))
                running.add_done_callback(lambda done: done.cancelled() or done.exception())
                await asyncio.shield(running)
            if self._ahead.get(handle, ("",))[0] != command:  # another caller has taken it
                return await self.run(state, command, (), limit)
            answer = self._ahead.pop(handle)[1]
        if answer.value:
            self._traces[handle_of(answer.value)] = self._traces[handle].then(command)
        return answer

    async def _run_ahead(self, state: State, commands: list[str], limit: float) -> None:
        """Each use of the server starts from the header, so it runs all that it can."""
        trace = self._traces[handle_of(state)]
        while not (answers := await self._served(trace, commands[: self._most_ahead], limit)):
            self._most_ahead = len(commands[: self._most_ahead]) // 2
        if answers[-1].ran_out:
            self._most_ahead = None
        for command, answer in zip(commands, answers, strict=False):
            if not (answer.value or answer.failure):
                # No state can be offered after the end of the theory.
                answer = Answer(await self._prover.enter(state))
            self._ahead[handle_of(state)] = (command, answer)
            state = answer.value or state

    async def _served(
        self, trace: _Trace, commands: Sequence[str], limit: float
    ) -> list[Answer[State]]:
        """The answers up to the first without a state; none if it is unclear which does not end."""
        copy = str(next(self._numbers))
        names = [f"PSL_State_{copy}_{index}" for index in range(len(commands))]
        probed = [line for c, n in zip(commands, names, strict=True) for line in (c, _offering(n))]
        file = self._written(trace.theory, [*trace.lines(), *probed], copy)
        # On one thread no proof is forked, so a command that does not end holds up the rest.
        async with self._session.loading(threads=1), self._session.offers(names) as offered:
            try:
                report = await self._processed(file, limit)
            finally:
                if commands == _ONLY_HEADER:
                    # The agent goes on in this folder, and loads the theory's files from it.
                    weakref.finalize(trace, self._unused.append, (file, copy))
                else:
                    self._unused.append((file, copy))
                await self._purge()
        stalled = _is_busy(report)
        if stalled and not any(node["status"]["unprocessed"] for node in report["nodes"]):
            return [] if len(commands) > 1 else [Answer(None, limit, Failure.TIMED_OUT)]
        errors = iter(_errors_between(names, report))
        answers: list[Answer[State]] = []
        for command, name in zip(commands, names, strict=True):
            messages = next(errors, [])
            if name in offered and not messages:
                answers.append(Answer(offered[name]))
            elif name not in offered and stalled:
                return [*answers, Answer(None, limit, Failure.TIMED_OUT)]
            elif name not in offered and command == "end":
                return [*answers, Answer(None)]
            else:
                message = self._session.readable(messages[0]) if messages else "It has failed"
                return [*answers, Answer(None, failure=Failure.FAILED, message=message)]
        return answers

    async def _processed(self, file: Path, limit: float) -> Any:
        """The server waits for a theory's `end`, which this may lack. So we ask until it rests."""
        keeping = asyncio.create_task(self._session.use_theory(file, limit))
        try:
            while not keeping.done():
                if not _is_busy(report := await self._session.status_of(file)):
                    return report
            return keeping.result()
        finally:
            keeping.cancel()
            await asyncio.gather(keeping, return_exceptions=True)

    def _importable(self, trace: _Trace) -> str:
        """A theory of the commands that have passed, so with no errors of its own."""
        if trace not in self._imported:
            copy, lines = str(next(self._numbers)), trace.lines()
            ended = lines if trace.text == "end" else [*lines, "end"]
            file = self._imported[trace] = self._written(trace.theory, ended, copy)
            weakref.finalize(trace, self._unused.append, (file, copy))
        return self._session.isabelle_path(self._imported[trace].with_suffix(""))

    def _written(self, theory: TheoryFile, lines: Sequence[str], copy: str) -> Path:
        # The server insists on the name in the header.
        path = theory.path.with_name(f"{theory.header.name}.thy")
        return self._session.scratch.mirror(path, "\n".join(lines), theory.files, copy)

    async def _purge(self) -> None:
        """What the server still holds on to is left for the next time."""
        for file, copy in self._unused[::-1]:
            if self._session.server.alive and await self._session.purge(file):
                self._unused.remove((file, copy))
                self._session.scratch.remove(copy)


def _offering(name: str) -> str:
    return f'ML_val \\<open>psl_offer "{name}" @{{Isar.state}}\\<close>'


def _is_busy(report: Any) -> bool:
    statuses = [node["status"] for node in report["nodes"]]
    return any(item["unprocessed"] or item["running"] or not item["total"] for item in statuses)


def _errors_between(marks: Sequence[str], report: Any) -> list[list[str]]:
    """Those before each mark in the theory that was asked for, which is the server's last."""
    groups: list[list[str]] = [[]]
    known = set(marks)
    for message in report["nodes"][-1]["messages"]:
        if message["message"] in known:
            groups.append([])
        elif message["kind"] == "error":
            groups[-1].append(message["message"])
    return groups
