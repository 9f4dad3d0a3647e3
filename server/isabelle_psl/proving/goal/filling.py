"""A proof text that is run from a state, command by command, with its holes searched on the way."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass

from isabelle_psl.engine.prover import Answer, Failure, State
from isabelle_psl.prover.isabelle import IsabelleProver
from isabelle_psl.result import Result
from isabelle_psl.theory import Keywords, apply_edits
from isabelle_psl.theory.blocks import around_claim, closing, open_at
from isabelle_psl.theory.edits import script_edit
from isabelle_psl.theory.outer_syntax import tags_end
from isabelle_psl.theory.parts import Part, Role, parts_of

Searcher = Callable[[State], Awaitable[Result]]
_ON_ONE_GOAL = ("by", ".", "..", "done", "apply", "using", "unfolding", "back")
_NO_STEP: Answer[State] = Answer(None, 0, Failure.MALFORMED, "This is no command of a proof")


@dataclass(frozen=True)
class Stop:
    """A command that does not pass."""

    part: Part
    state: State
    answer: Answer[State]


class ProofText:
    """`escaped` gives a piece of the text as Isabelle reads it. `limit` is for each command."""

    def __init__(
        self,
        prover: IsabelleProver,
        start: State,
        text: str,
        limit: float,
        keywords: Keywords = (),
        escaped: Callable[[str], str] = str,
    ) -> None:
        self.text, self.parts = text, parts_of(text, keywords)
        self.states = [start]
        """Before each command that has been reached."""
        self.left: dict[int, Result] = {}
        """By its offset, each hole that a search has left open."""
        self._prover, self._limit, self._keywords, self._escaped = prover, limit, keywords, escaped
        self._searched = 0
        """The text before this offset is final."""

    @property
    def holes(self) -> list[Part]:
        return [part for part in self.parts if part.role is Role.HOLE]

    def command(self, part: Part) -> str:
        after = part.start + len(part.keyword)
        return self._escaped(
            part.keyword + self.text[tags_end(self.text, after, part.end) : part.end]
        )

    async def run(self) -> Stop | None:
        """To its end, or to its first error."""
        while len(self.states) <= len(self.parts):
            if stop := await self._step():
                return stop
        return None

    async def fill(self, search: Searcher, widens: bool = False) -> Stop | None:
        """If it `widens`, a claim that stays open gives way to a proof of the block around it."""
        while (index := len(self.states) - 1) < len(self.parts):
            part = self.parts[index]
            is_new = part.start >= self._searched
            if is_new and part.keyword == "sorry" and self.states[-1].shape.open:
                await self._search(search, index, index, widens)
            elif stop := await self._step():  # noqa: SIM102
                if not (is_new and await self._mend(search, index, widens)):
                    return stop
        return None

    def end_with_hole(self) -> None:
        self.text = f"{self.text.rstrip()}\nsorry"
        self.parts = parts_of(self.text, self._keywords)

    async def _step(self) -> Stop | None:
        part, state, answer = self.parts[len(self.states) - 1], self.states[-1], _NO_STEP
        if part.role is not Role.THEORY and state.shape.level:
            answer = await self._prover.check(state, self.command(part), self._limit)
        self.states += [answer.value] if answer.value else []
        return None if answer.value else Stop(part, state, answer)

    async def _mend(self, search: Searcher, index: int, widens: bool) -> bool:
        """A block is only ever replaced by a proof."""
        keyword, last = self.parts[index].keyword, closing(self.parts, index)
        if keyword in _ON_ONE_GOAL and self.states[-1].shape.open:
            await self._search(search, index, len(self.parts) - 1 if last is None else last, widens)
            return True
        blocks = open_at(self.parts, index)
        first = blocks[-1].proof if blocks and keyword == "qed" else index
        if keyword not in ("proof", "qed") or first is None or last is None:
            return False
        return await self._replace_if_proved(search, first, last)

    async def _search(self, search: Searcher, first: int, last: int, widens: bool) -> None:
        result, block = await search(self.states[first]), around_claim(self.parts, first)
        if result.replaces_hole and result.script:
            self._replace(first, last, result.script)
        elif not (widens and block and await self._replace_if_proved(search, *block)):
            self._replace(first, last, result.outline or "sorry")
            self.left[[hole.start for hole in self.holes if hole.start < self._searched][-1]] = (
                result
            )

    async def _replace_if_proved(self, search: Searcher, first: int, last: int) -> bool:
        result = await search(self.states[first])
        if result.replaces_hole and result.script:
            self._replace(first, last, result.script)
        return result.replaces_hole

    def _replace(self, first: int, last: int, script: str) -> None:
        edit = script_edit(self.text, self.parts[first].start, self.parts[last].end, script)
        self.text = apply_edits(self.text, [edit])
        self.parts, self.states = parts_of(self.text, self._keywords), self.states[: first + 1]
        self.left = {start: result for start, result in self.left.items() if start < edit.start}
        self._searched = edit.start + len(edit.new_text)
