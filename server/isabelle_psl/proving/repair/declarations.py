"""A fact that is gone, in a command outside proofs: `lemmas`, `declare`, `text`, ..."""

from dataclasses import replace

from isabelle_psl.mending.names import citing_words, renamed
from isabelle_psl.mending.structure import theorem_at
from isabelle_psl.prover.theories import Span
from isabelle_psl.proving.checker import Checker, Setback
from isabelle_psl.proving.repair.facts import fitting_facts
from isabelle_psl.proving.repair.passages import Version
from isabelle_psl.proving.repair.renaming import successors
from isabelle_psl.proving.repair.tries import PATIENT_SECONDS, Fault, Tries
from isabelle_psl.theory.outer_syntax import tokens

_MOST_WITNESSES = 6
_MOST_CANDIDATES = 12
_SAYS_NOTHING = "Pure.reflexive"


class Declaration:
    """Any fact would pass here. So a name has to be known, or alike, or to mend later proofs."""

    def __init__(self, tries: Tries, fault: Fault, old: str, index: int) -> None:
        """`index` is that of the command in the whole text."""
        self.old = old
        self.new: str | None = None
        self._tries, self._fault, self._index = tries, fault, index
        self._whole = tries.passage.checked.checker

    async def mended(self) -> Version | None:
        tries, witnesses = self._tries, await self._witnesses()
        whole = Version("", self._whole.spans, self._whole)
        goals = (Fault(whole, setback) for setback in witnesses)
        goal = next((goal for goal in goals if goal.state.shape.subgoals), None)
        fitting = await fitting_facts(tries.means.prover, goal) if goal else []
        names = await successors(tries, self._fault, self.old, fitting)
        for new in names.known:
            if version := await self._with(new):
                self.new = new
                return version
        if witnesses and (proven := await self._mending_most(names.others, witnesses)):
            self.new = proven
            return await self._with(proven)
        for new in names.alike[:1]:
            return await self._with(new)
        return None

    async def _with(self, new: str) -> Version | None:
        """It may still fail, for another name."""
        fault = self._fault
        words = citing_words(fault.version.text, fault.command, fault.command.end)
        text = renamed(fault.version.text, words, self.old, new)
        version = await self._tries.version(text)
        left = await self._tries.first_fault(version, fault)
        message = left.setback.message if left else ""
        return version if not left or ('"' in message and f'"{new}"' not in message) else None

    async def _witnesses(self) -> list[Setback]:
        """The first later errors. Those that name the old fact, or what is declared, go first."""
        if self._fault.command.is_harmless:
            return []
        await self._whole.end()
        later = [s for s in self._whole.setbacks if s.index > self._index and not s.ran_out]
        words = [f'"{word.text}"' for word in tokens(self._whole.spans[self._index].text)]
        later.sort(key=lambda setback: not any(word in setback.message for word in words))
        return later[:_MOST_WITNESSES]

    async def _mending_most(self, names: list[str], witnesses: list[Setback]) -> str | None:
        best, fewest = None, await self._errors(_SAYS_NOTHING, witnesses)
        for new in names[:_MOST_CANDIDATES]:
            if not fewest or self._tries.left() <= 0:
                break
            if (count := await self._errors(new, witnesses)) < fewest:
                best, fewest = new, count
        return best

    async def _errors(self, new: str, witnesses: list[Setback]) -> int:
        """With the new name everywhere, and `sorry` for the proofs that are no witnesses."""
        whole, old = self._whole, self._tries.passage.checked.symbols.to_escapes(self.old)
        spans: list[Span] = []
        index, last = self._index, max(setback.index for setback in witnesses)
        while index <= last:
            theorem = range(index, theorem_at(whole.spans, index).stop)
            own = [whole.spans[i] for i in theorem if not whole.spans[i].is_harmless]
            if own[1:] and own[0].nesting > 0 and not any(s.index in theorem for s in witnesses):
                own = [own[0], replace(own[-1], text="sorry", keyword="sorry", kind="qed")]
            spans += (replace(s, text=renamed(s.text, tokens(s.text), old, new)) for s in own)
            index = theorem.stop

        def limit_of(span: Span) -> float:
            return whole.limit_of(span) if span.is_of_theory else PATIENT_SECONDS

        start = whole.state_before(self._index)
        checker = Checker(whole.runner, whole.path, spans, (), start, {}, limit_of)
        self._tries.count += 1
        await checker.end()
        return len(checker.setbacks)
