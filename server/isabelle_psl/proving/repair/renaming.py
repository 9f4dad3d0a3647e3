"""The new name of a fact that is gone."""

from collections.abc import Sequence
from dataclasses import dataclass

from isabelle_psl.engine.survey import Fact
from isabelle_psl.porting.news import likeness
from isabelle_psl.proving.repair.candidates import QUESTION_SECONDS, Candidates, VersionProblem
from isabelle_psl.proving.repair.changes.names import (
    citing_words,
    renamed,
    uncited_theorems,
    undefined_name,
)
from isabelle_psl.proving.repair.changes.tweaks import calls_in, citations_in, without
from isabelle_psl.proving.repair.facts import fitting_facts
from isabelle_psl.proving.repair.passages import Version
from isabelle_psl.theory.outer_syntax import tokens

# From here on, a name is evidence by itself.
_ALIKE = 0.8
_SIMILAR_NAMES = 40
_LIKELIEST = 10
_MOST_CANDIDATES = 30
_SHARE = 0.25


@dataclass(frozen=True)
class Successors:
    known: list[str]
    """From this run, and from NEWS."""
    alike: list[str]
    others: list[str]
    """They count only if a proof passes with them that does not pass without."""


def missing_name(candidates: Candidates, problem: VersionProblem) -> str | None:
    symbols = candidates.passage.checked.symbols
    return undefined_name(problem.version.text, problem.command, problem.message, symbols)


async def successors(
    candidates: Candidates, problem: VersionProblem, old: str, fitting: Sequence[Fact]
) -> Successors:
    means, passage = candidates.means, candidates.passage
    old = passage.checked.symbols.to_escapes(old)
    known = [*filter(None, [means.renamings.get(old)]), *candidates.news.successors(old)]
    if any(call.name.text == old for call in calls_in(problem.version.text, problem.command)):
        return Successors(known, [], [])
    similar = await means.prover.similar_facts(problem.state, old, _SIMILAR_NAMES, QUESTION_SECONDS)
    scores = {name: likeness(old, name) + 0.1 * (not in_main) for name, in_main in similar.items()}
    fits = [fact.name for fact in fitting if not fact.is_quoted]
    uncited = uncited_theorems(passage.checked.text, passage.start)
    for names, weight in ((fits, 0.6), (uncited, 0.3)):
        for rank, name in enumerate(names[:_MOST_CANDIDATES]):
            scores[name] = scores.get(name, likeness(old, name)) + weight / (1 + rank / 8)
    # A fact may have moved to another theory.
    scores |= {old.partition(".")[2]: 2.0} if "." in old and old[0].isupper() else {}
    ranked = sorted(scores.keys() - {*known}, key=lambda name: (-scores[name], name))
    alike = [name for name in ranked if likeness(old, name) >= _ALIKE or old.endswith(f".{name}")]
    # A common word in the old name must not crowd out a lemma whose new name is quite another.
    own = [name for name in ranked if name in uncited[:_MOST_CANDIDATES]]
    others = [*ranked[:_LIKELIEST], *own[:_LIKELIEST], *ranked[:_MOST_CANDIDATES]]
    return Successors(known, alike[:3], list(dict.fromkeys(others)))


class Renaming:
    """For one fact that a proof cites."""

    def __init__(self, candidates: Candidates, problem: VersionProblem, old: str) -> None:
        self.problem, self.old = problem, old
        self.new: str | None = None
        """Once there is evidence for it."""
        self.guess: str | None = None
        self._candidates = candidates

    async def mended(self) -> Version | None:
        """If nothing makes the step pass: with the likeliest name, or without the fact."""
        candidates, problem = self._candidates, self.problem
        if problem.is_in_plan or problem.settles_statement:
            return await self._without_evidence()
        text = self._dropped()
        dropped = await candidates.version(text) if text else None
        left = await candidates.first_problem(dropped, problem) if dropped else problem
        fitting = await fitting_facts(candidates.means.prover, left or problem)
        names = await successors(candidates, problem, self.old, fitting)
        fits = {fact.name for fact in fitting}
        # Where the proof passes without the fact, any would do.
        guesses = names.others if left else [name for name in names.alike if name in fits]
        if version := await self.among([*names.known, *guesses], is_evidence=bool(left)):
            return version
        if dropped and not left and await candidates.is_proof(dropped, problem):
            return dropped
        # A rule that opens a block is told by the cases that it gives.
        opens = names.others if problem.command.keyword == "proof" else []
        for new in (*names.known, *opens, *names.alike):
            if candidates.left() > 0 and (version := await self._furthering(new, new in opens)):
                self.new = new if new in names.known or new in opens else None
                return version
        return dropped

    async def _without_evidence(self) -> Version | None:
        """Where passing shows nothing, a name that is not known can only be suggested."""
        candidates, problem = self._candidates, self.problem
        fitting = await fitting_facts(candidates.means.prover, problem)
        names = await successors(candidates, problem, self.old, fitting)
        for new in names.known:
            if version := await self._furthering(new, must_close=False):
                self.new = new
                return version
        guesses = names.alike if problem.is_in_plan else names.others
        if version := await self.among(guesses, is_evidence=False):
            self.guess = next(new for new in guesses if self._with(new) == version.text)
        return version

    async def among(self, names: Sequence[str], is_evidence: bool = True) -> Version | None:
        texts = {self._with(new): new for new in reversed(names)}
        candidates = self._candidates
        version = await candidates.first_passing(
            map(self._with, names), self.problem, max(1.0, _SHARE * candidates.left())
        )
        if version and (
            is_evidence or texts[version.text] == candidates.means.renamings.get(self.old)
        ):
            self.new = texts[version.text]
        return version

    async def _furthering(self, new: str, must_close: bool) -> Version | None:
        version = await self._candidates.version(self._with(new))
        left = await self._candidates.first_problem(version, self.problem, inner=False)
        if left and (must_close or f'"{new}"' in left.message):
            return None
        return version

    def _with(self, new: str) -> str:
        text, problem = self.problem.version.text, self.problem
        commands = [c for c in problem.version.commands[problem.index :] if c.end <= problem.end]
        return renamed(text, citing_words(text, commands), self.old, new)

    def _dropped(self) -> str | None:
        text, command = self.problem.version.text, self.problem.command
        for citation in citations_in(text, command):
            if any(word.text == self.old for word in tokens(text, citation.start, citation.end)):
                return without(text, command, citation)
        return None
