"""The combinator `Analogy`: a twin's whole proof is run on the goal, and mended where it fails."""

import re
from collections.abc import Awaitable, Callable, Sequence
from typing import NamedTuple

from isabelle_psl.engine.extension import Invocation, Proposal
from isabelle_psl.engine.printing import text_of
from isabelle_psl.engine.proofs import Block, Verbatim
from isabelle_psl.engine.prover import State
from isabelle_psl.engine.shorten import shorten
from isabelle_psl.engine.steps import DONE
from isabelle_psl.engine.term_queries import TermQueries
from isabelle_psl.isar import Rehearsal, structured
from isabelle_psl.learning.analogues import Commands
from isabelle_psl.theory.edits import flush_left
from isabelle_psl.theory.keywords import usual_kind

Twins = Callable[[State], Awaitable[Sequence[Commands]]]

_STARTING_SECONDS = 0.3
_SHORTENING_SECONDS = 0.3
_MOST_SEARCHES = 6
_MOST_DROPPED = 2
_OPTIONAL_CLAIMS = ("have", "hence")
_CHAINING = ("from", "with", "then", "moreover", "also")
# Without one of these, the step after it may still pass, or be found.
_OPTIONAL = (*_CHAINING, "using", "note", "ultimately", "finally")
_BLANKS = re.compile(r"\s*$")


class _Written(NamedTuple):
    text: str
    end: State


async def analogies(terms: TermQueries, twins: Twins, call: Invocation) -> Sequence[Proposal]:
    """Only for the statement of a theorem."""
    node, shape = call.node, call.node.shape
    if (
        node.origin
        or shape.schematic
        or shape.chained
        or not (state := await call.memo.state(node))
    ):
        return []
    if call.budget:
        await call.budget.turn(_STARTING_SECONDS)
    for commands in await twins(state):
        if written := await _Replay(terms, call, commands).proof(state, 0):
            return [Verbatim((), text=flush_left(written.text))]
    return []


class _Replay:
    def __init__(self, terms: TermQueries, call: Invocation, commands: Commands) -> None:
        self._terms, self._call, self._commands = terms, call, commands
        self._searches = self._dropped = 0

    async def proof(self, goal: State, first: int) -> _Written | None:
        """By the commands from `first` to the end of the goal's proof."""
        done = [_Written("", goal)]
        index, end = first, self._end_of(first)
        while index < end:
            (keyword, text), (so_far, state) = self._commands[index], done[-1]
            is_claim = usual_kind(keyword) == "prf_goal"
            after = await self._run(state, text)
            if after and is_claim:
                inner = await self.proof(after, index + 1)
                text, after = (text + inner.text, inner.end) if inner else ("", None)
            if after:
                done.append(_Written(so_far + text, after))
            elif keyword in _OPTIONAL_CLAIMS and self._dropped < _MOST_DROPPED:
                self._dropped += 1
                if self._commands[index - 1][0] in _CHAINING and done[1:]:
                    done.pop()
            elif keyword not in _OPTIONAL:
                return await self._mended(done, first, end)
            index = self._end_of(index + 1) if is_claim else index + 1
        return done[-1]

    async def _mended(self, done: Sequence[_Written], first: int, end: int) -> _Written | None:
        """From where the goal was last open. The theorem itself is being searched anyway."""
        goal = done[0].end
        last = [w for w in done if w.end.shape.open and w.end.shape.level == goal.shape.level][-1]
        if (not first and last.end.shape == goal.shape) or self._searches >= _MOST_SEARCHES:
            return None
        self._searches += 1
        if not (found := await self._searched(last.end)):
            return None
        before = "".join(text for _, text in self._commands[:first]) + last.text
        line = before.rpartition("\n")[2]
        margin = line[: len(line) - len(line.lstrip())] + "  " * bool(line.strip())
        blanks = _BLANKS.findall(self._commands[end - 1][1])[0]
        return _Written(last.text + found.text.replace("\n", f"\n{margin}") + blanks, found.end)

    async def _searched(self, state: State) -> _Written | None:
        prover, limit = self._call.memo.prover, self._call.memo.limits.hammer
        if not (steps := await self._call.members[0](state)):
            return None
        script = Block(steps.items, DONE)
        if not (end := (await prover.check(state, text_of(script), limit)).value):
            return None
        if not (
            short := await shorten(prover, state, (script,), end.shape, limit, _SHORTENING_SECONDS)
        ):
            return None
        rehearsal = Rehearsal(prover, self._terms, short.seconds)
        proof = await structured(rehearsal, state, short.script[0])
        return _Written(text_of(proof) if proof else short.text, short.end)

    async def _run(self, state: State, text: str) -> State | None:
        budget, memo = self._call.budget, self._call.memo
        if budget:
            await budget.turn(0)
        answer = await memo.prover.check(state, text, memo.limits.step)
        memo.questions += 1
        if budget:
            budget.spend(answer.seconds)
        return answer.value

    def _end_of(self, first: int) -> int:
        """After the proof that begins with this command."""
        depth = 1
        for index in range(first, len(self._commands)):
            kind = usual_kind(self._commands[index][0])
            depth += (kind == "prf_goal") - (kind == "qed")
            if not depth:
                return index + 1
        return len(self._commands)
