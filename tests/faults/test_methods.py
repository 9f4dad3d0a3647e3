"""Methods that do not end cost their step, and no more."""

import asyncio

import pytest

from isabelle_psl.proving import Workspace
from isabelle_psl.settings import Settings
from tests.running import PATIENCE, goal, theory

pytestmark = pytest.mark.isabelle


@pytest.fixture(scope="module")
async def workspace():
    async with Workspace(Settings(jobs=2, timeout=120, step_timeout=0.3)) as workspace:
        yield workspace


@pytest.mark.parametrize("method", ["spin", "deaf", "hoard"])
async def test_the_search_goes_on_and_the_thread_ends(workspace, tmp_path, method):
    path = theory(tmp_path, goal("stuck", method, "Ors [{}, Auto_Solve]"))
    document = await workspace.open(path, path.read_text())
    result = await document.prove(document.sites[0])
    assert (result.script, (tmp_path / "stuck").read_text()) == ("by auto", "x")
    channel = document.loader.session.channel
    async with asyncio.timeout(PATIENCE):
        while channel.stopping or (await channel.call("status")).value["running"]:
            await asyncio.sleep(0.1)
    assert channel.alive
