"""From the status of the agent's reply to what the search makes of it."""

import pytest

from isabelle_psl.engine.budget import Limits
from isabelle_psl.engine.prover import Failure, State, StateShape
from isabelle_psl.engine.search import Search
from isabelle_psl.prover.channel import Handle, Reply
from isabelle_psl.prover.isabelle import IsabelleProver
from isabelle_psl.prover.slots import Slots
from tests.engine.toy_prover import strategy


class OneReply:
    """A channel whose agent says the same to everything."""

    slowdown = 1.0

    def __init__(self, reply):
        self._reply = reply

    async def call(self, operation, *_, limit):
        return Reply("ok", ["e"]) if operation == "provers" else self._reply

    async def replies(self, *_):
        yield self._reply

    def release(self, name):
        pass


def replying(status, message=""):
    channel = OneReply(Reply(status, message=message))
    return IsabelleProver(channel, Slots(1)), State(StateShape(("goal",)), Handle("1", channel))


@pytest.mark.parametrize(
    ("status", "message", "failure", "ran_out"),
    [
        ("ok", "", None, False),
        ("failed", "Failed to apply proof method", Failure.FAILED, False),
        ("failed", 'Undefined fact: "lost"', Failure.FAILED, False),
        ("malformed", "In other words", Failure.MALFORMED, False),
        ("timeout", "", Failure.TIMED_OUT, True),
        ("interrupted", "", Failure.INTERRUPTED, True),
        ("unavailable", "Not in this Isabelle", Failure.UNAVAILABLE, False),
    ],
)
async def test_a_reply_becomes_a_typed_failure(status, message, failure, ran_out):
    prover, state = replying(status, message)
    answer = await prover.refute(state, "quickcheck", 1, 1.0)
    assert (answer.value, answer.failure, answer.message) == (None, failure, message)
    assert answer.ran_out is ran_out


@pytest.mark.parametrize(
    ("status", "failure"),
    [("ok", Failure.TIMED_OUT), ("failed", Failure.FAILED), ("unavailable", Failure.UNAVAILABLE)],
)
async def test_sledgehammer_without_a_proof_may_find_one_in_more_time(status, failure):
    prover, state = replying(status)
    assert (await prover.hammer(state, 1.0)).failure is failure


@pytest.mark.parametrize(("status", "complaints"), [("malformed", ["up: Why"]), ("failed", [])])
async def test_the_search_complains_only_of_a_malformed_step(status, complaints):
    search = Search(*replying(status, "Why"), Limits())
    assert [trail async for trail in search.results(strategy("up"))] == []
    assert list(search.atoms.complaints) == complaints


@pytest.mark.parametrize(
    ("suggestion", "is_tried"),
    [
        ("by (metis good[of x])", True),
        ("by (metis wrong[of x] good)", False),
        ('by (metis\n    T.wrong(2)[of _ "y + 1"])', False),
        ("using wrong[of x] by (metis good)", False),
        ("by (simp add: wrong[symmetric])", False),
        ("by (metis wrong_again)", True),
    ],
)
async def test_no_form_of_a_banned_fact_is_taken_from_sledgehammer(suggestion, is_tried):
    class Suggesting(OneReply):
        steps = 0

        async def call(self, operation, *_, limit):
            if operation == "provers":
                return Reply("ok", ["e"])
            self.steps += 1
            return Reply("failed")

    channel = Suggesting(Reply("event", suggestion))
    prover = IsabelleProver(channel, Slots(1))
    prover.banned.add("wrong")
    await prover.hammer(State(StateShape(("goal",)), Handle("1", channel)), 5)
    assert channel.steps == is_tried


@pytest.mark.parametrize(("text", "count"), [("Auto", 1), ("Cut 1 (Dynamic (Auto))", 0)])
async def test_no_complaint_is_about_a_variant_that_the_user_did_not_write(text, count):
    prover, state = replying("malformed", "Bad method")
    search = Search(prover, state, Limits())
    assert [trail async for trail in search.results(strategy(text))] == []
    assert len(search.atoms.complaints) == count
