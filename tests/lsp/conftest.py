"""The server and a client in one process, joined by in-memory pipes."""

import asyncio
import logging
import threading

import pytest
from pygls.io_ import run_async

from isabelle_psl.lsp import connection as lsp_connection
from isabelle_psl.lsp import reporter
from isabelle_psl.lsp.server import create_server
from tests.lsp.driver import THREADS, Driver, settle
from tests.lsp.fake_workspace import FakeIsabelle


class Pipe(asyncio.StreamReader):
    def write(self, data):
        self.feed_data(data)

    def close(self):
        self.feed_eof()


@pytest.fixture
def isabelle():
    return FakeIsabelle()


@pytest.fixture
async def connection(tmp_path, isabelle, monkeypatch, caplog):
    """Not yet initialised."""
    monkeypatch.setattr(lsp_connection, "PAUSE_SECONDS", 0)
    monkeypatch.setattr(reporter, "_BATCH_SECONDS", 0)
    asyncio.get_running_loop().set_default_executor(THREADS)
    server, state = create_server(isabelle)
    driver = Driver(tmp_path)
    pumps = []
    for sender, receiver in ((server, driver.client), (driver.client, server)):
        pipe = Pipe()
        sender.protocol.set_writer(pipe)
        pumps.append(asyncio.create_task(run_async(threading.Event(), pipe, receiver.protocol)))
    yield driver
    await state.close()
    for pump in pumps:
        pump.cancel()
    assert all(workspace.closed for workspace in isabelle.workspaces)
    failures = [
        record
        for record in caplog.get_records("call")
        if record.levelno >= logging.ERROR and not record.name.startswith("pygls")
    ]
    assert failures == []
    assert [text for text in driver.messages if "Error in server" in text] == []


@pytest.fixture
async def editor(connection):
    await connection.initialise()
    await settle()
    return connection
