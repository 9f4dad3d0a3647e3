"""From the tallies of a search to its explanation."""

from collections.abc import Iterator
from textwrap import shorten

from isabelle_psl.engine.furthest import DeadEnd, Furthest
from isabelle_psl.engine.memo import Memo, Node
from isabelle_psl.engine.printing import text_of
from isabelle_psl.engine.proofs import Proof
from isabelle_psl.engine.prover import Failure, State
from isabelle_psl.engine.script import script_of
from isabelle_psl.engine.search import Search
from isabelle_psl.engine.tallies import Tally, with_tallies
from isabelle_psl.engine.trail import Trail
from isabelle_psl.explanation import Explanation, FurthestState, MemberRow
from isabelle_psl.language.strategy import Strategy
from isabelle_psl.prover.isabelle import IsabelleProver

_MOST_LINES, _MOST_SUBGOALS = 16, 6
_NAME_LENGTH, _TEXT_LENGTH = 60, 500
_LIMIT_SECONDS = 2.0


class Trace:
    """Of one goal. A search that begins again, without a refuted fact, adds to the same tallies."""

    def __init__(self, prover: IsabelleProver) -> None:
        self._prover = prover
        self._tallies: list[Tally] = []

    def counted(self, strategy: Strategy) -> Strategy:
        copy = with_tallies(strategy)
        self._tallies.append(copy.tally)
        return copy

    def follow(self, search: Search) -> None:
        search.atoms.furthest = Furthest()

    async def explanation(self, search: Search, is_proved: bool) -> Explanation:
        rows = tuple(row for tally in self._tallies for row in _rows(tally, 0))
        end = None if is_proved or not search.atoms.furthest else search.atoms.furthest.dead_end
        return Explanation(rows, await self._described(search.memo, end) if end else None)

    async def _described(self, memo: Memo, end: DeadEnd) -> FurthestState:
        state = await memo.state(end.node)
        subgoals = await self._prover.subgoals(state, _LIMIT_SECONDS) if state else ()
        shown = [_short(subgoal) for subgoal in subgoals[:_MOST_SUBGOALS]]
        shown += [f"and {len(subgoals) - len(shown)} more"] * (len(subgoals) > len(shown))
        lines = "\n".join(map(text_of, script_of(_trail_to(end.node)))).splitlines()
        steps = [*["..."] * (len(lines) > _MOST_LINES), *lines[-_MOST_LINES:]]
        message = _short(await self._message(state, end))
        way = "\n".join(line if len(line) <= _TEXT_LENGTH else _short(line) for line in steps)
        return FurthestState(way, tuple(shown), _short(_text(end)), message)

    async def _message(self, state: State | None, end: DeadEnd) -> str:
        """A search does not wait for Isabelle to word its failures, so the step is run again."""
        if end.answer.ran_out:
            is_late = end.answer.failure is Failure.TIMED_OUT
            return f"It ran out of {'time' if is_late else 'memory'}"
        message = end.answer.message
        if state and not isinstance(end.what, str) and end.answer.failure is Failure.FAILED:
            message = (await self._prover.check(state, _text(end), _LIMIT_SECONDS)).message
        # The subgoals are shown above it.
        return message.partition("\ngoal (")[0].rstrip(":") or "It has no result"


def _rows(tally: Tally, depth: int) -> Iterator[MemberRow]:
    members = [member for member in tally.members if member.name]
    is_passed_on = any(member.overdue == tally.overdue for member in members)
    overdue = "" if is_passed_on else _short(tally.overdue, _NAME_LENGTH)
    name, seconds = _short(tally.name, _NAME_LENGTH), round(tally.seconds, 3)
    yield MemberRow(name, depth, *tally.counts(), tally.ran_out, overdue, seconds)
    for member in members:
        yield from _rows(member, depth + 1)


def _text(end: DeadEnd) -> str:
    if isinstance(end.what, str):
        return end.what
    return text_of(end.what) if isinstance(end.what, Proof) else " ".join(end.what.commands)


def _trail_to(node: Node) -> Trail:
    moves = []
    while node.origin:
        moves.append((node.origin[1], node))
        node = node.origin[0]
    trail = Trail(node)
    for step, after in reversed(moves):
        trail = Trail(after, step, trail)
    return trail


def _short(text: str, length: int = _TEXT_LENGTH) -> str:
    """At a blank, since half a symbol would be shown as an error."""
    return shorten(text, length, placeholder=" ...", break_long_words=False, break_on_hyphens=False)
