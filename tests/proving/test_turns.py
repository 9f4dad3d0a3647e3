import asyncio

from isabelle_psl.proving.model.effort import Rank
from isabelle_psl.proving.service.turns import Turns


async def admitted(tickets):
    await asyncio.sleep(0)
    return [name for name, t in tickets.items() if t.turn.done() and not t.turn.cancelled()]


async def test_a_theory_that_is_loading_lets_another_go_first():
    turns = Turns()
    tickets = {
        name: turns.join(Rank.NORMAL, name[0], lambda: 2) for name in ("a1", "a2", "b1", "b2")
    }
    assert await admitted(tickets) == ["a1", "b1"]
    turns.loaded(tickets["b1"])
    turns.leave(tickets.pop("b1"))
    assert await admitted(tickets) == ["a1", "b2"]


async def test_work_that_changes_rank_is_never_out_of_line():
    turns = Turns()
    ranks = {"recalling": Rank.RECHECK, "dear": Rank.DEAR}
    tickets = {name: turns.join(rank, None, lambda: 2) for name, rank in ranks.items()}
    assert await admitted(tickets) == ["recalling"]
    await turns.again(tickets["recalling"], Rank.CHEAP, 0)
    assert await admitted(tickets) == ["recalling"]
    turns.leave(tickets.pop("recalling"))
    assert await admitted(tickets) == ["dear"]


async def test_urgent_work_never_waits_and_work_that_left_is_passed_over():
    turns = Turns()
    ranks = {"gone": Rank.NORMAL, "a": Rank.NORMAL, "b": Rank.NORMAL}
    ranks |= {"now": Rank.URGENT, "too": Rank.URGENT}
    tickets = {name: turns.join(rank, None, lambda: 1) for name, rank in ranks.items()}
    turns.leave(tickets["gone"])
    assert await admitted(tickets) == ["a", "now", "too"]
