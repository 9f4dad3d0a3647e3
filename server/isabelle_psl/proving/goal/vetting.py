"""Whether a script that passes is a proof: what it rests on, and whether that is false."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

from isabelle_psl.engine.prover import Failure, State, StateShape
from isabelle_psl.prover.channel import Channel
from isabelle_psl.prover.isabelle import Assumed, IsabelleProver
from isabelle_psl.result import Result

# For each subgoal.
REFUTATION_SECONDS = 2.0
_SUBGOALS_TO_TEST = 8
_EVALUATION = ("Code_Generator.holds_by_evaluation", "Code_Generator.normalization_by_evaluation")
_CHEATS = "The script that was found skips the proof (the oracle skip_proof), so it is no proof"
_UNKNOWN = "Could not tell whether the script uses an oracle, or a fact left with sorry"
# Where derivations cannot be read, these are the ways into ML and to the oracle of SMT.
_SUSPECT_WORDS = ("tactic", "Skip_Proof", "smt_oracle")
# By serial number, whether a statement is false. It holds for as long as its Isabelle runs.
_TESTED: WeakKeyDictionary[Channel, dict[int, bool]] = WeakKeyDictionary()


@dataclass(frozen=True)
class Verdict:
    rejection: str = ""
    """Why the script is no proof."""
    refuted: str | None = None
    """The false fact that it uses."""
    ran_out: bool = False
    is_unknown: bool = False
    """The derivation could not be examined."""
    assumes: tuple[str, ...] = ()
    assumed_theorems: tuple[str, ...] = ()
    oracles: tuple[str, ...] = ()
    caveat: str = ""
    doubtful: bool = False
    """It may rest on something false, so the goal itself is worth a test."""

    @property
    def is_clean(self) -> bool:
        """It is known to rest on nothing but the logic."""
        return not (self.rejection or self.doubtful)

    def noted_in(self, result: Result) -> Result:
        return replace(
            result,
            assumes=self.assumes,
            assumed_theorems=self.assumed_theorems,
            oracles=self.oracles,
            message=self.caveat,
        )


async def vet(
    prover: IsabelleProver,
    goal: State,
    script: str,
    limit: float,
    deadline: float,
    is_outline: bool = False,
) -> Verdict:
    """`limit` is for running the script. Facts are tested until `deadline`."""
    answer = await prover.dependencies(goal, script, limit)
    if not (found := answer.value):
        # Where the check is turned off for good, a warning is all that we can give.
        is_off = answer.failure is Failure.UNAVAILABLE
        if is_off and not any(word in script for word in _SUSPECT_WORDS):
            return Verdict(caveat=_UNKNOWN, doubtful=True)
        rejection = f"{_UNKNOWN}: {answer.message or 'it took too long'}"
        return Verdict(rejection, ran_out=answer.ran_out, is_unknown=True, doubtful=True)
    if found.cheats and not is_outline:
        return Verdict(_CHEATS, doubtful=True)
    untested = []
    for fact in found.assumed:
        is_false = await _is_false(prover, fact, deadline)
        if is_false:
            rejection = f"The proof found uses {fact.name}, which is refuted"
            return Verdict(rejection, fact.name, doubtful=True)
        if is_false is None:
            untested.append(fact.name)
    oracles = tuple(name for name in found.oracles if name not in _EVALUATION)
    return Verdict(
        assumes=tuple(dict.fromkeys(fact.name for fact in found.assumed)),
        assumed_theorems=tuple(fact.theorem for fact in found.assumed if fact.theorem),
        oracles=oracles,
        caveat=f"There was no time to test {', '.join(untested)}" if untested else "",
        doubtful=bool(found.assumed or oracles),
    )


def subgoals_to_test(shape: StateShape) -> Iterator[int]:
    return iter(range(1, min(len(shape.subgoals), _SUBGOALS_TO_TEST) + 1))


async def _is_false(prover: IsabelleProver, fact: Assumed, deadline: float) -> bool | None:
    """None if the time ended before the test did."""
    tested = _TESTED.setdefault(prover.channel, {})
    if fact.goal and fact.serial not in tested:
        for subgoal in subgoals_to_test(fact.goal.shape):
            if (limit := min(REFUTATION_SECONDS, deadline - time.monotonic())) <= 0:
                return None
            answer = await prover.refute(fact.goal, "quickcheck", subgoal, limit)
            if answer.value:
                return tested.setdefault(fact.serial, True)
            cut_short = answer.failure is Failure.TIMED_OUT and limit < REFUTATION_SECONDS
            if cut_short or answer.failure is Failure.INTERRUPTED:
                return None
    return tested.setdefault(fact.serial, False)
