"""The tests of what a proof assumes: how often they run, and for how long."""

from types import SimpleNamespace

import pytest

from isabelle_psl.engine.prover import Answer, Failure, State, StateShape
from isabelle_psl.prover.isabelle import Assumed, Dependencies
from isabelle_psl.proving.goal import vetting
from isabelle_psl.proving.goal.vetting import vet

GOAL = State(StateShape(("goal",)), None)


class SlowTests:
    """A prover on which no test ever ends by itself."""

    def __init__(self, answer):
        self.now, self.limits, self.answer, self.channel = 0.0, [], answer, self

    async def dependencies(self, *_):
        return self.answer

    async def refute(self, state, tool, subgoal, limit):
        self.now += limit
        self.limits.append(limit)
        return Answer(None, limit, Failure.TIMED_OUT)


@pytest.fixture
def prover(monkeypatch):
    facts = tuple(Assumed(name, serial, GOAL) for serial, name in enumerate("abc"))
    prover = SlowTests(Answer(Dependencies(False, (), facts)))
    monkeypatch.setattr(vetting, "time", SimpleNamespace(monotonic=lambda: prover.now))
    return prover


async def test_the_tests_keep_the_deadline_and_none_is_run_twice(prover):
    hurried = await vet(prover, GOAL, "by simp", 10, deadline=3)
    assert (prover.limits, hurried.caveat) == ([2, 1], "There was no time to test b, c")
    for _ in range(2):
        verdict = await vet(prover, GOAL, "by simp", 10, deadline=100)
    assert prover.limits == [2, 1, 2, 2]
    assert (verdict.assumes, verdict.caveat, verdict.rejection) == (("a", "b", "c"), "", "")


@pytest.mark.parametrize(("script", "passes"), [("by simp", True), ("by (tactic ‹x›)", False)])
async def test_where_derivations_cannot_be_read_ml_is_no_proof(prover, script, passes):
    prover.answer = Answer(None, failure=Failure.UNAVAILABLE)
    verdict = await vet(prover, GOAL, script, 10, deadline=100)
    assert (bool(verdict.caveat), bool(verdict.rejection)) == (passes, not passes)
