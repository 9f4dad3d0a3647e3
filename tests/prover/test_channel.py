import asyncio
import json
import random
from contextlib import suppress

import pytest

from isabelle_psl.prover.channel import AgentPort
from isabelle_psl.prover.faults import ProverFault
from isabelle_psl.prover.slots import Slots


async def connect(listener, password):
    reader, writer = await asyncio.open_connection(*listener.address.split(":"))
    writer.write(f"{password}\n".encode())
    return reader, writer


async def next_request(reader):
    sizes = (await reader.readline()).split(b",")
    chunks = [(await reader.readexactly(int(size))).decode() for size in sizes]
    return await next_request(reader) if chunks == ["release"] else chunks


@pytest.fixture
async def agent():
    async with AgentPort() as listener:
        reader, writer = await connect(listener, listener.password)
        channel = await listener.channel
    yield channel, reader, writer
    writer.close()
    await channel.close()


async def test_a_stranger_gets_nothing_and_does_not_shut_out_the_agent():
    async with AgentPort() as listener:
        assert listener.address.startswith("127.0.0.1:")
        reader, stranger = await connect(listener, "0" * 32)
        assert await reader.read() == b""
        assert not listener.channel.done()
        _, writer = await connect(listener, listener.password)
        await (await listener.channel).close()
        stranger.close()
        writer.close()


async def test_a_cancelled_request_is_interrupted_until_it_ends_and_its_late_state_released(agent):
    channel, reader, writer = agent
    call = asyncio.create_task(channel.call("step", None, "apply simp", limit=0.25))
    assert await next_request(reader) == ["1", "step", "250", "", "apply simp"]
    call.cancel()
    assert await next_request(reader) == ["cancel", "1"]
    assert await next_request(reader) == ["cancel", "1"]
    late = {"id": "1", "status": "ok", "value": {"state": {"$handle": "77"}}}
    writer.write(json.dumps(late).encode() + b"\n")
    while (request := await next_request(reader)) == ["cancel", "1"]:
        pass
    assert request == ["release", "77"]


@pytest.mark.parametrize("last_words", [b"", b"[1]\n", b"not json\n"])
async def test_a_broken_agent_is_a_fault_for_every_request(agent, last_words):
    channel, reader, writer = agent
    call = asyncio.create_task(channel.call("status"))
    await next_request(reader)
    writer.write(last_words) if last_words else writer.close()
    for request in (call, channel.call("status")):
        with pytest.raises(ProverFault):
            await request


async def test_any_message_is_a_sound_reply_or_a_fault():
    chance = random.Random(8)
    junk = [None, True, 3, 0.5, "", "ok", "1", [], [1], {}, {"$handle": 7}, {"$handle": [None]}]
    endings = set()
    for _ in range(300):
        message = {"id": "1", "status": "ok", "value": 1, "message": None, "seconds": 0.1}
        message |= {name: chance.choice(junk) for name in chance.sample(sorted(message), 2)}
        async with AgentPort() as listener:
            reader, writer = await connect(listener, listener.password)
            channel = await listener.channel
        call = asyncio.create_task(channel.call("status"))
        await next_request(reader)
        writer.write(json.dumps(message).encode() + b"\n")
        writer.close()
        await channel.closed
        with suppress(ProverFault):
            reply = await call
            assert isinstance(reply.status + reply.message, str)
            assert reply.seconds >= 0
            assert isinstance(getattr(reply.value, "name", ""), str)
        endings.add(type(call.exception()))
    assert endings == {type(None), ProverFault}


async def test_foreground_work_goes_before_background_work():
    slots, order = Slots(1), []

    async def work(name, background):
        async with slots.taken(background):
            order.append(name)
            await asyncio.sleep(0)

    await asyncio.gather(work("first", False), work("saved", True), work("typed", False))
    assert order == ["first", "typed", "saved"]


async def test_awaited_work_takes_turns_on_one_spare_slot():
    slots, running, most = Slots(1), set(), []

    async def work(name):
        async with slots.taken(False, is_awaited=True):
            running.add(name)
            await asyncio.sleep(0)
            most.append(len(running))
            running.remove(name)

    async with slots.taken(False):
        await asyncio.wait_for(asyncio.gather(*map(work, "abc")), 60)
    assert most == [1, 1, 1]
    await asyncio.gather(*map(work, "abc"))
    assert max(most) == 2
