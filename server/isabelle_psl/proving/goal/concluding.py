"""From a script that passes at a goal to its result."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace

from isabelle_psl.engine.budget import Limits
from isabelle_psl.engine.memo import Memo
from isabelle_psl.engine.prover import State
from isabelle_psl.engine.search import Search
from isabelle_psl.engine.shorten import Checked
from isabelle_psl.prover.isabelle import IsabelleProver
from isabelle_psl.proving.goal.refuting import Refuter
from isabelle_psl.proving.goal.vetting import REFUTATION_SECONDS, Verdict, vet
from isabelle_psl.result import Outcome, Result
from isabelle_psl.settings import Settings

_LEAST_CHECK_SECONDS = 10.0


@dataclass(frozen=True)
class OpenGoal:
    state: State
    hole: str | None = None
    takes: Callable[[Checked], bool] = lambda _: True
    """The search goes on past a script that it does not take."""
    prefers: Callable[[str], bool] = lambda _: True
    """It looks on for a third of its time after a script that it does not prefer."""
    within: str = ""
    """The outlines around it, whose splits its own does not repeat."""


class Conclusions:
    def __init__(self, prover: IsabelleProver, goal: OpenGoal, settings: Settings) -> None:
        self.check_limit = max(settings.timeout, settings.step_timeout, _LEAST_CHECK_SECONDS)
        self.started = time.monotonic()
        self.refuter = Refuter(prover, settings.timeout, self.shown)
        self._prover, self._goal, self._settings = prover, goal, settings

    async def shown(self) -> str:
        return "\n".join(await self._prover.subgoals(self._goal.state, self._settings.step_timeout))

    async def recheck(self, earlier: Result) -> Result | None:
        """A result found before, if its script still passes here and ends as it did."""
        state = self._goal.state
        if not ((script := earlier.script) and state.shape.open):
            return None
        answer = await self._prover.check(state, script, self.check_limit)
        if not answer.value:
            return None
        result = await self.of(Checked(script, answer.seconds, answer.value))
        if isinstance(result, Verdict) or result.outcome != earlier.outcome:
            return None
        return replace(
            result,
            goal=await self.shown(),
            seconds=earlier.seconds,
            lifted=earlier.lifted,
            ran_out=earlier.ran_out,
            stored=earlier.stored,
        )

    async def of(
        self, checked: Checked, search: tuple[Memo, State] | None = None, has_holes: bool = False
    ) -> Result | Verdict:
        """The verdict, if the script is no proof. `search` has found it: its memo and its start."""
        timeout, state = self._settings.timeout, self._goal.state
        limits = Limits(step=self._settings.step_timeout)
        memo, start = search or (Search(self._prover, state, limits).memo, state)
        # A script that is found at the last moment still gets a short test.
        deadline = max(self.started + timeout, time.monotonic() + min(timeout, REFUTATION_SECONDS))
        verdict = await vet(
            self._prover, state, checked.text, self.check_limit, deadline, has_holes
        )
        if verdict.doubtful and (refuted := await self.refuter.refuted(memo, start)):
            return replace(refuted, message="" if verdict.refuted else verdict.rejection)
        if verdict.rejection:
            return verdict
        result = verdict.noted_in(
            Result(Outcome.PROVED, checked.text, check_seconds=checked.seconds)
        )
        end = checked.end.shape
        if end.level >= state.shape.level:
            remaining = await self._prover.subgoals(checked.end, self._settings.step_timeout)
            return replace(result, outcome=Outcome.PARTIAL, remaining=remaining)
        if self._goal.hole == "oops" and end.level:
            message = "This oops also gives up the proof around the goal, so it has to stay"
            return replace(result, message=message)
        return replace(result, replaces_hole=True)
