"""Others who reach the agent's port before the agent does."""

import asyncio
from unittest.mock import Mock

import pytest

from isabelle_psl.prover.channel import AgentPort
from isabelle_psl.proving import Workspace
from isabelle_psl.proving.batch import Batch, Observer, Theory
from isabelle_psl.settings import Settings
from isabelle_psl.theory import read_source
from tests.running import goal, theory

pytestmark = pytest.mark.isabelle

GREETINGS = [b"", b"0" * 32 + b"\n", b'{"id": "1", "status": "ok", "value": null}\n' * 100]


async def test_they_hear_nothing_and_the_run_goes_on(tmp_path, monkeypatch):
    listen, addresses, strangers = AgentPort.__aenter__, [], []

    async def listen_among_strangers(listener):
        await listen(listener)
        addresses.append(listener.address.split(":"))
        for greeting in GREETINGS:
            strangers.append(await asyncio.open_connection(*addresses[0]))
            strangers[-1][1].write(greeting)
        return listener

    monkeypatch.setattr(AgentPort, "__aenter__", listen_among_strangers)
    proved = Theory(read_source(theory(tmp_path, goal("secret"))))
    async with Workspace(Settings(jobs=1)) as workspace:
        await Batch(workspace, Mock(Observer)).run([proved])
        with pytest.raises(ConnectionRefusedError):
            await asyncio.open_connection(*addresses[0])
    assert [result.script for result in proved.results.values()] == ["by auto"]
    assert [await reader.read() for reader, _ in strangers] == [b""] * 3
    for _, writer in strangers:
        writer.close()
