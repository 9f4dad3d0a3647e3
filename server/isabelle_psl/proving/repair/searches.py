"""Searches for the failing step, then for the block around it, and last for the whole theorem."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

from isabelle_psl.language.strategy import Combinator, User
from isabelle_psl.learning.courses import hints_in
from isabelle_psl.proving.goal.concluding import OpenGoal
from isabelle_psl.proving.goal.job import Commission
from isabelle_psl.proving.goal.searching import GoalSearch
from isabelle_psl.proving.model.plans import plan_for
from isabelle_psl.proving.model.structure import Obligation, obligations_around, script_before
from isabelle_psl.proving.repair.candidates import PATIENT_SECONDS, Candidates, VersionProblem
from isabelle_psl.proving.repair.changes import scripts
from isabelle_psl.proving.repair.changes.calls import methods_of
from isabelle_psl.proving.repair.changes.layout import replaced, spliced
from isabelle_psl.proving.repair.changes.modesty import is_modest
from isabelle_psl.proving.repair.passages import Version
from isabelle_psl.result import Outcome, Result
from isabelle_psl.theory import find_commands
from isabelle_psl.theory.parts import Role, parts_of

# A step is nearly always easier than the goals around it, unless it has become false.
_SHARE_OF_THE_STEP = 0.8
_SHARE_OF_A_PART = 0.2
_LEAST_SECONDS = 0.25
_CHECK_SECONDS = 10.0


@dataclass(frozen=True)
class _Reach:
    """The commands from `first` to the end of a proof."""

    first: int
    obligation: Obligation

    @property
    def is_whole(self) -> bool:
        return self.first == self.obligation.statement + 1


class WideningSearch:
    def __init__(
        self, candidates: Candidates, commission: Commission, problem: VersionProblem
    ) -> None:
        self.script = ""
        """The one that was put in."""
        self.failure = Result(Outcome.EXHAUSTED, message="No small change mends it")
        """Also beside a script, if that does without a claim that is false."""
        self._candidates, self._commission, self._problem = candidates, commission, problem
        self._text, self._commands = problem.version.text, problem.version.commands

    async def mended(self, whole_goals: bool = False) -> Version | None:
        """With `whole_goals`, no step of the author's stays in the proof that is changed."""
        if not whole_goals and (
            version := await self._one_subgoal() or await self._second_method()
        ):
            return version
        reaches = [r for r in self._reaches(whole_goals) if r.is_whole or not whole_goals]
        results = {}
        for number, reach in enumerate(reaches):
            later = len(reaches) - number - 1
            share = _SHARE_OF_THE_STEP if later and not number else 1 / (later + 1)
            result = results[reach] = await self._search(reach, "try_hard_all", share)
            if result.replaces_hole and result.script:
                texts = self._with_script(reach, result.script)
                if version := await self._taken(texts, result, reach.is_whole):
                    false = (
                        results[r]
                        for r in results
                        if results[r].counterexample and self._is_a_claim(r)
                    )
                    self.failure = next(false, self.failure)
                    return version
                results[reach] = replace(self.failure, message="A script did not pass in place")
        if results:
            self.failure = self._telling(results)
        return None

    async def step(self, share: float, only_modest: bool = False) -> Version | None:
        """Only the failing step, for this share of the time."""
        reach = self._step()
        result = await self._search(reach, "try_hard_all", share)
        if not (result.replaces_hole and result.script) or self._has_hole(reach):
            return None
        if only_modest and not is_modest(result.script, self._source(reach)):
            return None
        return await self._taken(self._with_script(reach, result.script), result, reach.is_whole)

    def _step(self) -> _Reach:
        return _Reach(
            self._problem.index, obligations_around(self._commands, self._problem.index)[0]
        )

    def _reaches(self, from_statement: bool) -> Iterator[_Reach]:
        commands, index = self._commands, self._problem.index
        around = obligations_around(commands, index)[self._problem.fits_no_goal :]
        is_step = around and self._problem.state.shape.open and not self._problem.fits_no_goal
        reaches = [self._step()] if is_step else []
        # Facts that are chained only help, so `using` alone is no reason to start again.
        is_new = (
            from_statement
            or not reaches
            or any(commands[i].keyword != "using" for i in script_before(commands, index))
        )
        wider = [*around[:1] * is_new, *around[bool(reaches) :][:1], *around[1:][-1:]]
        reaches += (_Reach(obligation.statement + 1, obligation) for obligation in wider)
        return (reach for reach in dict.fromkeys(reaches) if not self._has_hole(reach))

    async def _one_subgoal(self) -> Version | None:
        """So that the rest of an `apply` script can stay."""
        text, commands, problem = self._text, self._commands, self._problem
        if problem.command.keyword != "apply" or len(problem.state.shape.subgoals) < 2:
            return None
        reach = self._step()
        result = await self._search(reach, "try_hard_one", _SHARE_OF_A_PART)
        if not (script := result.script):
            return None
        texts = [
            replaced(text, problem.command.start, problem.command.end, script),
            scripts.with_steps(text, commands, problem.index, script.splitlines()),
        ]
        return await self._taken(iter(texts), result)

    async def _second_method(self) -> Version | None:
        """So that the first method of a `by` can stay."""
        text, command, state = self._text, self._problem.command, self._problem.state
        methods = methods_of(text, command.start, command.end) if command.keyword == "by" else []
        if len(methods) != 2 or not state.shape.open:
            return None
        first, prover = text[slice(*methods[0])], self._candidates.means.prover
        opening = self._candidates.passage.checked.symbols.to_escapes(first)
        if not (await prover.step(state, [f"apply {opening}"], PATIENT_SECONDS)).value:
            return None
        reach = self._step()
        result = await self._search(reach, "try_hard_all", _SHARE_OF_A_PART, opening)
        if not (result.replaces_hole and (script := result.script)):
            return None
        texts = list(self._with_script(reach, script))
        if script.startswith("by ") and len(found := methods_of(script, 0, len(script))) == 2:
            texts.insert(0, spliced(text, *methods[1], script[slice(*found[1])]))
        return await self._taken(iter(texts), result)

    async def _search(self, reach: _Reach, command: str, share: float, opening: str = "") -> Result:
        """`opening` is a method that has to come first."""
        candidates, commission, version = self._candidates, self._commission, self._problem.version
        means, spans = candidates.means, version.checker.spans
        own = spans[reach.obligation.statement + 1 : reach.obligation.last + 1]
        hints = hints_in([(span.keyword, span.text) for span in own])
        experience = replace(await means.experience(), hints=hints, above="")
        is_script = scripts.steps_before(self._commands, reach.first) or any(
            span.keyword == "apply" for span in spans[reach.first : reach.first + 1]
        )
        settings = replace(means.settings, style="apply") if is_script else means.settings
        seconds = max(_LEAST_SECONDS, share * candidates.left())
        is_like_the_old = partial(is_modest, old=self._source(reach) + " apply" * bool(is_script))
        search = GoalSearch(
            means.prover,
            OpenGoal(version.state_before(reach.first), "sorry", prefers=is_like_the_old),
            settings,
            commission.on_progress,
            share=replace(commission.share, seconds=seconds, is_thorough=False),
            experience=experience,
            explains=self._is_the_theorem(reach) and not opening and command == "try_hard_all",
        )
        environment = commission.analysis.environment_at(candidates.passage.start)
        strategy = commission.strategy or settings.strategy
        plan = plan_for(command, strategy, environment)
        if opening:
            plan = replace(plan, strategy=Combinator("Thens", (User(opening), plan.strategy)))
        result = await search.prove(plan)
        candidates.count += result.steps_tried
        return result

    def _source(self, reach: _Reach) -> str:
        return self._problem.version.source(reach.first, reach.obligation.last)

    def _with_script(self, reach: _Reach, script: str) -> Iterator[str]:
        text, commands = self._text, self._commands
        first, last, above = (
            commands[i] for i in (reach.first, reach.obligation.last, reach.first - 1)
        )
        is_ended = last.keyword == "done" and reach.first == self._problem.index
        if is_ended and (steps := scripts.as_steps(script)):
            if first is last:
                yield scripts.with_steps(text, commands, reach.first, steps)
            else:
                end = commands[reach.obligation.last - 1].end
                yield replaced(text, first.start, end, "\n".join(steps))
        if above.keyword == "using" and script.startswith("using "):
            rest = find_commands(script)[1].start
            facts = script[len("using") : rest].rstrip()
            yield spliced(
                replaced(text, first.start, last.end, script[rest:]), above.end, above.end, facts
            )
        yield replaced(text, first.start, last.end, script)

    async def _taken(
        self, texts: Iterator[str], result: Result, is_whole: bool = False
    ) -> Version | None:
        for text in texts:
            version = await self._candidates.version(text, _CHECK_SECONDS)
            if not await self._candidates.first_problem(version, self._problem):
                self._candidates.accept(version, result, is_whole)
                self.script = result.script or ""
                return version
        return None

    def _telling(self, results: dict[_Reach, Result]) -> Result:
        """A state within a script may be false though no statement is."""
        refuted = [reach for reach in results if results[reach].outcome is Outcome.REFUTED]
        for reach in reversed(refuted):
            if self._is_the_theorem(reach):
                return results[reach]
            if self._is_a_claim(reach):
                message = "A claim within the proof is false; the theorem was not refuted"
                return replace(results[reach], message=message)
        others = [result for reach, result in results.items() if reach not in refuted]
        timed_out = (result for result in others if result.outcome is Outcome.TIMEOUT)
        return replace(next(timed_out, others[0] if others else self.failure), outline=None)

    def _is_a_claim(self, reach: _Reach) -> bool:
        before = range(reach.obligation.statement + 1, reach.first)
        is_stated = self._commands[reach.obligation.statement].keyword != "subgoal"
        return is_stated and all(self._commands[i].keyword == "using" for i in before)

    def _is_the_theorem(self, reach: _Reach) -> bool:
        return self._is_a_claim(reach) and self._commands[reach.obligation.statement].is_of_theory

    def _has_hole(self, reach: _Reach) -> bool:
        """Or text that does not parse."""
        start, end = self._commands[reach.first - 1].end, self._commands[reach.obligation.last].end
        return any(
            part.role in (Role.HOLE, Role.THEORY) for part in parts_of(self._text[start:end])
        )
