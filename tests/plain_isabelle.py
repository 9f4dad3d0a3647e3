"""Isabelle's own verdict on a theory, with no agent of ours."""

from isabelle_psl.prover.discovery import find_isabelle
from isabelle_psl.prover.server import Server


async def errors_in(theory):
    return [error["message"] for error in (await _report(theory))["errors"]]


async def messages_in(theory):
    """The kind and text of each, with the errors of its imports."""
    report = await _report(theory)
    messages = [*report["errors"], *report["nodes"][-1]["messages"]]
    return [(message["kind"], message["message"]) for message in messages]


async def _report(theory):
    server = Server(find_isabelle())
    try:
        await server.start()
        session = await server.call("session_start", {"session": "HOL"})
        request = {"theories": [theory.stem], "master_dir": str(theory.parent)}
        report = await server.call("use_theories", request | {"session_id": session["session_id"]})
    finally:
        await server.close()
    assert report["nodes"][-1]["status"]["finished"] > 0
    return report
