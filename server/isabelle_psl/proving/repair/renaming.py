"""The new name of a fact that is gone."""

from collections.abc import Sequence
from dataclasses import dataclass

from isabelle_psl.engine.outline import Fact
from isabelle_psl.mending.names import (
    citing_words,
    likeness,
    quoted_names,
    renamed,
    uncited_theorems,
)
from isabelle_psl.mending.tweaks import calls_in, citations_in, without
from isabelle_psl.prover.portraits import IsabellePortraits
from isabelle_psl.proving.repair.facts import fitting_facts
from isabelle_psl.proving.repair.passages import Version
from isabelle_psl.proving.repair.tries import QUESTION_SECONDS, Fault, Tries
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


async def missing_name(tries: Tries, fault: Fault) -> str | None:
    """A word of the command that the error quotes, and that is no fact."""
    symbols = tries.passage.checked.symbols
    for name in quoted_names(fault.version.text, fault.command, fault.setback.message, symbols):
        if not await IsabellePortraits(tries.means.prover).defined(
            fault.state, [symbols.to_escapes(name)]
        ):
            return name
    return None


async def successors(tries: Tries, fault: Fault, old: str, fitting: Sequence[Fact]) -> Successors:
    means, passage = tries.means, tries.passage
    old = passage.checked.symbols.to_escapes(old)
    known = [*filter(None, [means.renamings.get(old)]), *means.news.successors(old)]
    if any(call.name.text == old for call in calls_in(fault.version.text, fault.command)):
        return Successors(known, [], [])
    similar = await means.prover.similar_facts(fault.state, old, _SIMILAR_NAMES, QUESTION_SECONDS)
    scores = {name: likeness(old, name) + 0.1 * (not in_main) for name, in_main in similar.items()}
    fits = [fact.name for fact in fitting if not fact.is_quoted]
    uncited = uncited_theorems(passage.checked.text, passage.start)
    for names, weight in ((fits, 0.6), (uncited, 0.3)):
        for rank, name in enumerate(names[:_MOST_CANDIDATES]):
            scores[name] = scores.get(name, likeness(old, name)) + weight / (1 + rank / 8)
    ranked = sorted(scores.keys() - {*known}, key=lambda name: (-scores[name], name))
    alike = [name for name in ranked if likeness(old, name) >= _ALIKE]
    # A common word in the old name must not crowd out a lemma whose new name is quite another.
    own = [name for name in ranked if name in uncited[:_MOST_CANDIDATES]]
    others = [*ranked[:_LIKELIEST], *own[:_LIKELIEST], *ranked[:_MOST_CANDIDATES]]
    return Successors(known, alike[:3], list(dict.fromkeys(others)))


class Renaming:
    """For one fact that a proof cites."""

    def __init__(self, tries: Tries, fault: Fault, old: str) -> None:
        self.fault, self.old = fault, old
        self.new: str | None = None
        """Once there is evidence for it."""
        self._tries = tries

    async def mended(self) -> Version | None:
        """If nothing makes the step pass: with the likeliest name, or without the fact."""
        tries, fault = self._tries, self.fault
        text = self._dropped()
        dropped = await tries.version(text) if text else None
        left = await tries.first_fault(dropped, fault) if dropped else fault
        fitting = await fitting_facts(tries.means.prover, left or fault)
        names = await successors(tries, fault, self.old, fitting)
        fits = {fact.name for fact in fitting}
        # Where the proof passes without the fact, any would do.
        guesses = names.others if left else [name for name in names.alike if name in fits]
        if version := await self.among([*names.known, *guesses], is_evidence=bool(left)):
            return version
        if dropped and not left and await tries.is_proof(dropped, fault):
            return dropped
        # A rule that opens a block is told by the cases that it gives.
        opens = names.others if fault.command.keyword == "proof" else []
        for new in (*names.known, *opens, *names.alike):
            if tries.left() > 0 and (version := await self._furthering(new, new in opens)):
                self.new = new if new in names.known or new in opens else None
                return version
        return dropped

    async def among(self, names: Sequence[str], is_evidence: bool = True) -> Version | None:
        texts = {self._with(new): new for new in reversed(names)}
        tries = self._tries
        version = await tries.first_passing(
            map(self._with, names), self.fault, max(1.0, _SHARE * tries.left())
        )
        if version and (is_evidence or texts[version.text] == tries.means.renamings.get(self.old)):
            self.new = texts[version.text]
        return version

    async def _furthering(self, new: str, must_close: bool) -> Version | None:
        version = await self._tries.version(self._with(new))
        left = await self._tries.first_fault(version, self.fault, inner=False)
        if left and (must_close or f'"{new}"' in left.setback.message):
            return None
        return version

    def _with(self, new: str) -> str:
        text, fault = self.fault.version.text, self.fault
        return renamed(text, citing_words(text, fault.command, fault.end), self.old, new)

    def _dropped(self) -> str | None:
        text, command = self.fault.version.text, self.fault.command
        for citation in citations_in(text, command):
            if any(word.text == self.old for word in tokens(text, citation.start, citation.end)):
                return without(text, command, citation)
        return None
