"""One failing proof: from the smallest change to the largest, until it passes."""

import re
import time
from dataclasses import replace

from isabelle_psl.language.lexical import newline_of
from isabelle_psl.learning.courses import hints_in
from isabelle_psl.learning.reading import commands_of
from isabelle_psl.porting.news import News
from isabelle_psl.proving.goal.job import Commission, Means
from isabelle_psl.proving.loading.checked_text import CheckedText
from isabelle_psl.proving.loading.checker import UNFINISHED, CommandProblem
from isabelle_psl.proving.model.structure import affected_by, theorem_at
from isabelle_psl.proving.repair.candidates import QUESTION_SECONDS, Candidates, VersionProblem
from isabelle_psl.proving.repair.changes.layout import indentation, spliced
from isabelle_psl.proving.repair.changes.tweaks import calls_in, with_names
from isabelle_psl.proving.repair.declarations import Declaration
from isabelle_psl.proving.repair.instances import instantiated
from isabelle_psl.proving.repair.passages import Passage, Version
from isabelle_psl.proving.repair.renaming import Renaming, missing_name
from isabelle_psl.proving.repair.reordering import is_ill_typed, reordered
from isabelle_psl.proving.repair.searches import WideningSearch
from isabelle_psl.proving.repair.selections import reselected
from isabelle_psl.proving.repair.sites import failing_command
from isabelle_psl.proving.repair.small_changes import tweaked, with_other_cases
from isabelle_psl.result import Outcome, Result
from isabelle_psl.theory import BrokenProof, Edit
from isabelle_psl.theory.offsets import Offsets, for_isabelle
from isabelle_psl.theory.outer_syntax import words_in
from isabelle_psl.theory.preserving import licence_at, loss_by
from isabelle_psl.theory.word_search import common_ends

_MOST_CHANGES = 40
_SHARE_FOR_A_SHORTER = 0.35
_GRAFTING_SECONDS = 1.0
_HAS_HOLE = "The theorem is not proved, as it still has a hole"
_IN_PLAN = "This step leads to a hole, so nothing could show another step to be right"
_IN_CLAIM = "The error is in a claim, and claims are never changed"
_PASSES = Result(Outcome.ERROR, message="It has passed this time, so it may only be slow")


class Repairer:
    """The checker of the text has to have reached the end of the site's theorem."""

    def __init__(self, checked: CheckedText, site: BrokenProof, means: Means, news: News) -> None:
        checker = checked.checker
        self._site, self._means, self._news = site, means, news
        self._index = checker.index_at(checked.offsets.seen(site.start))
        self._theorem = theorem_at(checker.spans, self._index)
        self._passage = Passage(checked, self._theorem)
        self._problem = next(
            (s for s in checker.command_problems if failing_command(checker, s) == self._index),
            None,
        )
        self._renamed: dict[str, str] = {}
        self._guessed: dict[str, str] = {}
        self._notes: list[str] = []
        self._dropped: Renaming | None = None
        self._failure = Result(Outcome.EXHAUSTED, message="No small change mends it")

    async def shown(self) -> str:
        state = self._passage.checked.checker.state_before(self._index)
        prover = self._means.prover
        ask = prover.subgoals if state.shape.open else prover.pending
        return "\n".join(await ask(state, QUESTION_SECONDS)) if state.shape.level else ""

    async def search(self, commission: Commission) -> Result:
        if self._problem and (self._problem.slip or self._problem.is_in_comment):
            what = "A command that does not parse" if self._problem.slip else "A comment"
            return self._not_repairable(f"{what} is never changed")
        candidates = Candidates(self._passage, self._means, self._news, commission.share.seconds)
        if not (aim := await self._aim(candidates)):
            return _PASSES
        version: Version | None = aim.version
        problem = aim if aim.version.text == self._passage.text else None
        has_begun_again = False
        for _ in range(_MOST_CHANGES):
            if not version:
                break
            if problem := problem or await self._next_problem(candidates, version, aim):
                version, problem = await self._mended(candidates, commission, problem), None
            elif await candidates.is_proof(version, aim):
                return await self._completed(candidates, self._change(candidates, version))
            elif has_begun_again or aim.is_in_plan:
                break
            else:
                # It passes by way of a refuted fact, which a search knows to avoid.
                self._renamed.clear()
                candidates.vetted.clear()
                search, has_begun_again = WideningSearch(candidates, commission, aim), True
                version, self._failure = await search.mended(whole_goals=True), search.failure
        if candidates.unvetted and self._failure.outcome is not Outcome.REFUTED:
            version, reason = candidates.unvetted
            message = f"Suggested, not written. {reason}"
            change = replace(self._change(candidates, version), outcome=Outcome.PARTIAL)
            self._failure = replace(change, message=message, replaces_hole=False, withheld=True)
        failure = self._failure
        if failure.outcome is Outcome.TIMEOUT:
            share = commission.share
            message = f"No repair within {round(share.seconds, 2):g} s; {share.sequel}"
            failure = replace(failure, message=message.removesuffix("; "))
        return await self._completed(candidates, failure)

    async def recheck(self, earlier: Result) -> Result | None:
        """It may have been found in a text that spells its symbols or line breaks otherwise."""
        passage, symbols = self._passage, self._passage.checked.symbols
        candidates = Candidates(passage, self._means, self._news, self._means.settings.timeout)
        if not (earlier.script and earlier.replaces and (aim := await self._aim(candidates))):
            return None
        offsets, old = Offsets(passage.text, symbols), for_isabelle(earlier.replaces, symbols)
        failing = offsets.seen(self._site.start - passage.start)
        seen = for_isabelle(passage.text, symbols)
        start = seen.find(old, max(0, failing + 1 - len(old)), failing + len(old))
        if start < 0:
            return None
        script = for_isabelle(earlier.script, symbols).replace("\n", newline_of(passage.text))
        if passage.text.startswith(earlier.replaces, offsets.written(start)):
            script = earlier.script
        end = offsets.written(start + len(old))
        text = spliced(passage.text, offsets.written(start), end, script)
        change = Edit(offsets.written(start), end, script)
        if loss_by([change], passage.text, passage.checked.file.keywords, licence_at(self._site)):
            # What bore it out is not kept, so it has to be found again.
            return None
        version = await candidates.version(text, candidates.seconds)
        if await self._next_problem(candidates, version, aim) or not await candidates.is_proof(
            version, aim
        ):
            return None
        result = await self._completed(candidates, self._change(candidates, version))
        return replace(result, seconds=earlier.seconds, stored=earlier.stored)

    async def _aim(self, candidates: Candidates) -> VersionProblem | None:
        """An unfinished proof is first given an end, which may then fail like any other."""
        if not self._problem:
            return None
        text, index = self._passage.text, self._index - self._theorem.start
        version = await candidates.version(text)
        await version.checker.reach(index + 1)
        if self._problem.message != UNFINISHED:
            return VersionProblem.of(version, replace(self._problem, index=index))
        last, is_open = version.commands[index], version.state_before(index + 1).shape.open
        ending = "qed" if not is_open else "done" if last.keyword == "apply" else "by simp"
        margin = indentation(text, last.start) + "  " * last.is_of_theory
        version = await candidates.version(
            spliced(text, last.end, last.end, newline_of(text) + margin + ending)
        )
        await version.checker.end()
        return VersionProblem.of(version, CommandProblem(index + 1, UNFINISHED))

    async def _next_problem(
        self, candidates: Candidates, version: Version, aim: VersionProblem
    ) -> VersionProblem | None:
        """One in an inner proof outside the replaced text is a failing proof of its own."""
        passage = self._passage
        head, tail = common_ends(passage.text, version.text)
        tail = min(tail, passage.start + len(passage.text) - self._site.end)
        async for problem, is_inner in candidates.problems(version, aim):
            is_changed = (
                head < problem.command.end and problem.command.start < len(version.text) - tail
            )
            if is_changed or not is_inner:
                return problem
        return None

    async def _mended(
        self, candidates: Candidates, commission: Commission, problem: VersionProblem
    ) -> Version | None:
        if problem.slip or problem.is_in_comment:
            message = f"The same proof has another error, which comes first: {problem.message}"
            self._failure = Result(Outcome.ERROR, message=message)
            return None
        old = missing_name(candidates, problem)
        if not affected_by(problem.version.commands, problem.index):
            return await self._outside_proofs(candidates, problem, old)
        if old and problem.command.keyword != "case":
            commission.on_progress(f"looking for the new name of {old}")
            renaming = Renaming(candidates, problem, old)
            version = await renaming.mended()
            self._dropped = None if self._learn(renaming) else renaming
            if version:
                return version
        if problem.is_in_plan:
            self._failure = Result(Outcome.ERROR, message=_IN_PLAN)
            return None
        if problem.is_in_claim:
            self._failure = Result(Outcome.ERROR, message=_IN_CLAIM)
        commission.on_progress("trying small changes")
        # The method of a `qed` may only lack a fact, which is less than a case.
        has_method = bool(calls_in(problem.version.text, problem.command))
        first = (tweaked, with_other_cases) if has_method else (with_other_cases, tweaked)
        changes = (reordered, *first) if is_ill_typed(problem) else (*first, reordered)
        for change in (reselected, *changes):
            if version := await change(candidates, problem):
                return version
        before, found = len(candidates.vetted), await instantiated(candidates, problem)
        if found and found.is_short:
            return found.version
        search = WideningSearch(candidates, commission, problem)
        if self._site.wants_short:
            return await search.step(_SHARE_FOR_A_SHORTER, only_modest=True)
        version = await (search.step(_SHARE_FOR_A_SHORTER) if found else search.mended())
        if found and version and len(version.text) > len(found.version.text):
            del candidates.vetted[-1]
            return found.version
        if self._failure.message != _IN_CLAIM or search.failure.outcome is Outcome.REFUTED:
            self._failure = search.failure
        if not version:
            return found.version if found else None
        del candidates.vetted[before:-1]
        if search.failure.counterexample:
            self._notes.append(
                f"A claim within the proof is false: {search.failure.counterexample}"
            )
        return await self._grafted(candidates, problem, search.script) or version

    async def _outside_proofs(
        self, candidates: Candidates, problem: VersionProblem, old: str | None
    ) -> Version | None:
        if not (old and problem.command.nesting <= 0):
            self._failure = self._not_repairable("Only proofs and the names of facts are repaired")
            return None
        declaration = Declaration(candidates, problem, old, self._index)
        if version := await declaration.mended():
            self._learn(declaration)
            return version
        failure = self._not_repairable(f"Nothing shows what {old} is called now")
        self._failure = replace(failure, outcome=Outcome.EXHAUSTED)
        return None

    def _not_repairable(self, reason: str) -> Result:
        count = self._site.consequences
        sequel = f". {count} later {'error follows' if count == 1 else 'errors follow'} from it"
        return Result(Outcome.ERROR, message=reason + sequel * bool(count))

    async def _grafted(
        self, candidates: Candidates, problem: VersionProblem, script: str
    ) -> Version | None:
        """The author's own step may only lack the facts that the search has used."""
        own = {word.text for word in words_in(problem.command.text)}
        used = hints_in(commands_of(script))[-1].facts
        facts = [fact for fact in used if own.isdisjoint((fact, fact.removeprefix("local.")))]
        searched, version = candidates.vetted.pop(), None
        if facts and self._dropped and (version := await self._dropped.among(facts)):
            self._learn(self._dropped)
        elif facts and (texts := list(with_names(problem.version.text, problem.command, facts))):
            longest = len(problem.version.text) + len(script)
            shorter = (text for text in texts if len(text) <= longest)
            version = await candidates.first_passing(shorter, problem, _GRAFTING_SECONDS)
        candidates.vetted += [] if version else [searched]
        return version

    def _learn(self, renaming: Renaming | Declaration) -> bool:
        old = self._passage.checked.symbols.to_escapes(renaming.old)
        if renaming.guess and not renaming.new:
            self._guessed[old] = renaming.guess
        if renaming.new:
            self._renamed[old] = renaming.new
            self._means.renamings.setdefault(old, renaming.new)
        return bool(renaming.new)

    def _change(self, candidates: Candidates, version: Version) -> Result:
        """Whole commands, among them the one that failed."""
        passage, site = self._passage, self._site
        old, new, failing = passage.text, version.text, site.start - passage.start
        head, tail = common_ends(old, new)
        start, end = min(head, failing), max(len(old) - tail, site.end - passage.start)
        for index in self._theorem:
            command = passage.checked.written(index)
            first, last = command.start - passage.start, command.end - passage.start
            is_empty = not new[start : end + len(new) - len(old)].strip()
            if (first < end or is_empty) and last > start:
                start, end = min(start, first), max(end, last)
        script = new[start : end + len(new) - len(old)]
        is_schematic = passage.checked.checker.state_before(self._theorem[0] + 1).shape.schematic
        has_hole = version.has_hole()
        notes = [*(part.message for part in candidates.vetted), *self._notes, _HAS_HOLE * has_hole]
        theorems = [name for part in candidates.vetted for name in part.assumed_theorems]
        return Result(
            Outcome.PARTIAL if has_hole else Outcome.PROVED,
            script,
            check_seconds=candidates.vetted[-1].check_seconds if candidates.vetted else None,
            assumes=tuple(dict.fromkeys(self._assumed(candidates, theorems, has_hole))),
            oracles=tuple(
                dict.fromkeys(name for part in candidates.vetted for name in part.oracles)
            ),
            message=". ".join(dict.fromkeys(filter(None, notes))),
            assumed_theorems=tuple(dict.fromkeys(theorems)),
            replaces_hole=True,
            fixes_statement=is_schematic,
            replaces=old[start:end],
            replaces_at=start - failing,
            renamed=tuple(self._renamed.items()),
            guessed=tuple(self._guessed.items()),
        )

    def _assumed(self, candidates: Candidates, theorems: list[str], has_hole: bool) -> list[str]:
        """Without the theorem's own steps that fail: each has its own result."""
        names = [name for part in candidates.vetted for name in part.assumes]
        if has_hole:
            return names
        text = for_isabelle(self._passage.text, self._passage.checked.symbols)
        labels = set(re.findall(r"([^\s\"]+?)\"?\s*(?:\[[^]]*\])?:\s", text))
        labels -= {theorem.rpartition(".")[2] for theorem in theorems}
        fails_elsewhere = (
            sum(
                problem.index in self._theorem
                for problem in self._passage.checked.checker.command_problems
            )
            > 1
        )
        own = [name for name in names if name in labels or name.startswith("\\<open>")]
        return [name for name in names if not (fails_elsewhere and name in own)]

    async def _completed(self, candidates: Candidates, result: Result) -> Result:
        seconds = time.monotonic() - candidates.started
        return replace(
            result, goal=await self.shown(), seconds=seconds, steps_tried=candidates.count
        )
