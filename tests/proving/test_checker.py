"""What is remembered of a command, on an Isabelle that answers as it is told."""

from pathlib import Path

import pytest

from isabelle_psl.engine.prover import Answer, Failure, State, StateShape
from isabelle_psl.prover.theories import Span
from isabelle_psl.proving.loading.checker import Checker

THEORY = StateShape((), open=False, level=0)
START = State(THEORY, "start")


class Told:
    def __init__(self, *failures):
        self.failures, self.runs = list(failures), 0

    async def run(self, state, command, upcoming, limit):
        self.runs += 1
        if self.failures:
            return Answer(None, failure=self.failures.pop(0))
        return Answer(State(THEORY, command))


async def errors_of_two_versions(runner):
    history, spans, counts = {}, [Span(0, 1, "fun f", "fun", "thy_defn")], []
    for _ in range(2):
        checker = Checker(runner, Path("T.thy"), spans, [], START, history, lambda _: 120)
        await checker.end()
        counts.append(len(checker.problems))
    return counts


@pytest.mark.parametrize(
    ("failures", "errors", "runs"),
    [
        ([], [0, 0], 1),
        ([Failure.FAILED], [1, 1], 1),
        ([Failure.TIMED_OUT], [1, 0], 2),
        ([Failure.INTERRUPTED], [0, 0], 2),
        ([Failure.INTERRUPTED] * 2, [1, 0], 3),
    ],
)
async def test_only_a_real_failure_is_remembered(failures, errors, runs):
    runner = Told(*failures)
    assert (await errors_of_two_versions(runner), runner.runs) == (errors, runs)
