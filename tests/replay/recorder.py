"""Runs the command line on the real Isabelle, and writes down both conversations.

Usage: recorder.py RECORDING ARGUMENT...
"""

import json
import re
import sys
from pathlib import Path

from isabelle_psl.cli.main import main
from isabelle_psl.prover.channel import Channel
from isabelle_psl.prover.server import Server


def question(chunks):
    """What identifies a request: not its id, its time limit or the scratch folder."""
    _, operation, _, state, *arguments = chunks
    if operation == "begin":
        arguments = arguments[1:]
    return [operation, state, *([] if operation == "sledgehammer" else arguments)]


def record(arguments):
    entries, requests = [], {}
    send, route, call = Channel.send, Channel._route, Server.call

    def sending(channel, *chunks):
        if chunks[0].isdigit():
            requests[chunks[0]] = {"agent": question(chunks), "replies": []}
            entries.append(requests[chunks[0]])
        send(channel, *chunks)

    def routing(channel, message):
        if message["id"] in requests:
            reply = {key: value for key, value in message.items() if key != "id"}
            requests[message["id"]]["replies"].append(reply)
        else:
            entries.append({"unasked": message})
        route(channel, message)

    async def calling(server, name, argument=None, on_note=None):
        # A short run may end before the answer comes.
        entry = {"server": [name, *(argument or {}).get("theories", [])], "result": None}
        entries.extend([entry] * bool(argument))
        result = await call(server, name, argument, on_note)
        if argument:
            entry["result"] = {k: result[k] for k in ("ok", "errors", "session_id") if k in result}
        return result

    Channel.send, Channel._route, Server.call = sending, routing, calling
    return main(arguments), entries


if __name__ == "__main__":
    status, entries = record(sys.argv[2:])
    text = "".join(json.dumps(entry, separators=(",", ":")) + "\n" for entry in entries)
    # A replay must not find the sources of the Isabelle that was recorded.
    text = re.sub(r'"/[^"]*/src/([^"]*\.thy)"', r'"src/\1"', text)
    Path(sys.argv[1]).write_text(re.sub(r'/[^\s"\\]*/isabelle-psl-[^\s"\\]*/', "", text))
    sys.exit(status)
