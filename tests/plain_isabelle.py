"""Isabelle's own verdict on a theory, with no agent and no PSL."""

from isabelle_psl.prover.discovery import find_isabelle
from isabelle_psl.prover.server import Server


async def errors_in(theory):
    server = Server(find_isabelle())
    try:
        await server.start()
        session = await server.call("session_start", {"session": "HOL"})
        request = {"theories": [theory.stem], "master_dir": str(theory.parent)}
        result = await server.call("use_theories", request | {"session_id": session["session_id"]})
    finally:
        await server.close()
    assert result["nodes"][-1]["status"]["finished"] > 0
    return [error["message"] for error in result["errors"]]
