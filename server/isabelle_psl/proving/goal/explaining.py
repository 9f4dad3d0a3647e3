"""What a goal that stays open gets: its likely mistake, or else an outline."""

import time
from dataclasses import dataclass, replace

from isabelle_psl.engine.prover import State
from isabelle_psl.engine.search import Search
from isabelle_psl.prover.isabelle import IsabelleProver
from isabelle_psl.proving.goal.concluding import OpenGoal
from isabelle_psl.proving.goal.mistakes import Mistakes, Proves
from isabelle_psl.proving.goal.presenting import best_outline
from isabelle_psl.result import Outcome, Result
from isabelle_psl.settings import Settings

# For finding a mistake, and again for an outline.
_EXPLAINING_SECONDS = 4.0


@dataclass(frozen=True)
class Explainer:
    prover: IsabelleProver
    goal: OpenGoal
    settings: Settings
    proves: Proves

    async def explained(
        self, result: Result, search: Search | None, start: State, deadline: float
    ) -> Result:
        """An outline is made of what `search` has tried from `start`."""
        is_false = result.outcome is Outcome.REFUTED
        seconds = min(_EXPLAINING_SECONDS, self.settings.timeout)
        mistakes = Mistakes(self.prover, self.goal.state, self.proves)
        # An open goal leaves half of the time for its outline.
        left = (deadline - time.monotonic()) / (1 if is_false else 2)
        if mistake := await mistakes.likeliest(is_false, min(seconds, left)):
            return replace(result, mistake=mistake.description, correction=mistake.correction)
        if is_false or not search or (seconds := min(seconds, deadline - time.monotonic())) <= 0:
            return result
        style, within = self.settings.style, self.goal.within
        if not (found := await best_outline(self.prover, search, start, style, seconds, within)):
            return result
        outline, verdict = found
        message = ". ".join(filter(None, [result.message, verdict.caveat]))
        return replace(verdict.noted_in(result), outline=outline, message=message)
