"""A goal that stays open goes on as its outline, whose holes are goals of their own."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace

from isabelle_psl.engine.prover import State
from isabelle_psl.engine.shorten import Checked
from isabelle_psl.learning import Experience
from isabelle_psl.prover.isabelle import IsabelleProver
from isabelle_psl.proving.goal.concluding import Conclusions, OpenGoal
from isabelle_psl.proving.goal.filling import ProofText
from isabelle_psl.proving.goal.searching import GoalSearch
from isabelle_psl.proving.goal.vetting import Verdict
from isabelle_psl.proving.model.effort import Share
from isabelle_psl.proving.model.plans import Plan
from isabelle_psl.result import Outcome, Result
from isabelle_psl.settings import Settings

_LEAST_SECONDS = 0.25
_CLOSING = ("by", ".", "..")
_NO_TIME = Result(Outcome.TIMEOUT, message="The budget ended before this goal", ran_out=True)


@dataclass(frozen=True)
class Pursuit:
    """Each goal gets `share`. None is begun after `deadline`, which is on the monotonic clock."""

    prover: IsabelleProver
    settings: Settings
    experience: Experience
    plan: Plan
    share: Share
    deadline: float
    on_progress: Callable[[str], None] | None = None

    async def result(self, goal: OpenGoal, explains: bool = True) -> Result:
        started, settings = time.monotonic(), self.settings
        result = await GoalSearch(
            self.prover,
            goal,
            settings,
            self.on_progress,
            share=self.share,
            experience=self.experience,
            explains=explains,
        ).prove(self.plan)
        if not (settings.outline and result.outline):
            return result
        result = await self._through_outline(goal, result, result.outline)
        return replace(result, seconds=time.monotonic() - started)

    async def aside(self, state: State, depth: int = 0, within: str = "") -> Result:
        """Another goal on the way, which may have outlines to this depth."""
        seconds = min(self.share.seconds, self.deadline - time.monotonic())
        if seconds < min(_LEAST_SECONDS, self.share.seconds):
            return _NO_TIME
        inner = replace(
            self,
            settings=replace(self.settings, explain=False, outline_depth=depth),
            plan=replace(self.plan, fallback=None, is_explained=False),
            share=replace(self.share, seconds=seconds),
        )
        return await inner.result(OpenGoal(state, "sorry", within=within), explains=depth > 0)

    async def _through_outline(self, goal: OpenGoal, result: Result, outline: str) -> Result:
        lenient, depth = self.prover.for_outlines(), self.settings.outline_depth - 1
        limit = Conclusions(lenient, goal, self.settings).check_limit
        proof = ProofText(lenient, goal.state, outline, limit)
        stop = await proof.fill(lambda state: self.aside(state, depth, f"{goal.within}\n{outline}"))
        answer = await lenient.check(goal.state, proof.text, limit)
        if flaw := _flaw_of(proof) or ("it does not pass" if stop or not answer.value else ""):
            return _without_outline(result, flaw)
        assert answer.value
        prover = lenient if proof.holes else self.prover
        found = await Conclusions(prover, goal, self.settings).of(
            Checked(proof.text, answer.seconds, answer.value), has_holes=bool(proof.holes)
        )
        if isinstance(found, Verdict) or found.outcome is not Outcome.PROVED:
            return _without_outline(result, "it rests on something false or unchecked")
        if not proof.holes:
            found = replace(found, goal=result.goal, steps_tried=result.steps_tried)
            return replace(found, explanation=result.explanation)
        ran_out = result.ran_out or any(hole.ran_out for hole in proof.left.values())
        return replace(result, outline=proof.text, assumes=found.assumes, ran_out=ran_out)


def _flaw_of(proof: ProofText) -> str:
    if refuted := next((hole for hole in proof.left.values() if hole.counterexample), None):
        return f"a case of it is refuted: {refuted.goal}"
    has_proved = any(p.keyword in _CLOSING or (p.keyword == "qed" and p.words) for p in proof.parts)
    return "" if has_proved or not proof.holes else "no case of it was proved"


def _without_outline(result: Result, flaw: str) -> Result:
    message = ". ".join(filter(None, [result.message, f"An outline was dropped, as {flaw}"]))
    assumes = result.assumes if result.script else ()
    return replace(result, outline=None, message=message, assumes=assumes)
