"""A fact that is gone, in a command outside proofs: `lemmas`, `declare`, `text`, ..."""

from dataclasses import replace

from isabelle_psl.prover.theories import Span
from isabelle_psl.proving.loading.checker import Checker, CommandProblem
from isabelle_psl.proving.model.structure import theorem_at
from isabelle_psl.proving.repair.candidates import PATIENT_SECONDS, Candidates, VersionProblem
from isabelle_psl.proving.repair.changes.names import (
    citing_words,
    missing_fact,
    renamed,
    saying_nothing,
)
from isabelle_psl.proving.repair.facts import fitting_facts
from isabelle_psl.proving.repair.passages import Version
from isabelle_psl.proving.repair.renaming import successors
from isabelle_psl.theory.outer_syntax import tokens

_MOST_WITNESSES = 6
_MOST_CANDIDATES = 12


class Declaration:
    """Any fact would pass here. A name that is not known, and mends no later proof, is a guess."""

    def __init__(
        self, candidates: Candidates, problem: VersionProblem, old: str, index: int
    ) -> None:
        """`index` is that of the command in the whole text."""
        self.old = old
        self.new: str | None = None
        self.guess: str | None = None
        self._candidates, self._problem, self._index = candidates, problem, index
        self._whole = candidates.passage.checked.checker

    async def mended(self) -> Version | None:
        candidates, witnesses = self._candidates, await self._witnesses()
        whole = Version("", self._whole.spans, self._whole)
        goals = (VersionProblem.of(whole, found) for found in witnesses)
        goal = next((goal for goal in goals if goal.state.shape.subgoals), None)
        fitting = await fitting_facts(candidates.means.prover, goal) if goal else []
        names = await successors(candidates, self._problem, self.old, fitting)
        for new in names.known:
            if version := await self._with(new):
                self.new = new
                return version
        if witnesses and (proven := await self._mending_most(names.others, witnesses)):
            self.new = proven
            return await self._with(proven)
        for new in names.alike[:1]:
            self.guess = new
            return await self._with(new)
        return None

    async def _with(self, new: str) -> Version | None:
        """It may still fail, for another name."""
        problem = self._problem
        words = citing_words(problem.version.text, [problem.command])
        text = renamed(problem.version.text, words, self.old, new)
        version = await self._candidates.version(text)
        left = await self._candidates.first_problem(version, problem)
        return version if not left or missing_fact(left.message) not in (None, new) else None

    async def _witnesses(self) -> list[CommandProblem]:
        """The first later errors. Those that name the old fact, or what is declared, go first."""
        if self._problem.command.is_harmless:
            return []
        await self._whole.end()
        later = [s for s in self._whole.command_problems if s.index > self._index and not s.ran_out]
        words = [f'"{word.text}"' for word in tokens(self._whole.spans[self._index].text)]
        later.sort(key=lambda found: not any(word in found.message for word in words))
        return later[:_MOST_WITNESSES]

    async def _mending_most(self, names: list[str], witnesses: list[CommandProblem]) -> str | None:
        best, fewest = None, await self._errors(None, witnesses)
        for new in names[:_MOST_CANDIDATES]:
            if not fewest or self._candidates.left() <= 0:
                break
            if (count := await self._errors(new, witnesses)) is not None and count < fewest:
                best, fewest = new, count
        return best

    async def _errors(self, new: str | None, witnesses: list[CommandProblem]) -> int | None:
        """With the new name everywhere, and `sorry` for the proofs that are no witnesses.

        Without one, the fact says nothing. None if the declaration itself fails.
        """
        whole, old = self._whole, self._candidates.passage.checked.symbols.to_escapes(self.old)
        spans: list[Span] = []
        index, last = self._index, max(found.index for found in witnesses)
        while index <= last:
            theorem = range(index, theorem_at(whole.spans, index).stop)
            own = [whole.spans[i] for i in theorem if not whole.spans[i].is_harmless]
            if own[1:] and own[0].nesting > 0 and not any(s.index in theorem for s in witnesses):
                own = [own[0], replace(own[-1], text="sorry", keyword="sorry", kind="qed")]
            spans += (
                replace(
                    s,
                    text=renamed(s.text, tokens(s.text), old, new)
                    if new
                    else saying_nothing(s.text, old),
                )
                for s in own
            )
            index = theorem.stop

        def limit_of(span: Span) -> float:
            return whole.limit_of(span) if span.is_of_theory else PATIENT_SECONDS

        start = whole.state_before(self._index)
        checker = Checker(whole.runner, whole.path, spans, (), start, {}, limit_of)
        self._candidates.count += 1
        await checker.end()
        is_made = checker.has_passed(0) or missing_fact(checker.command_problems[0].message)
        return len(checker.command_problems) if is_made else None
