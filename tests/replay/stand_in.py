"""Plays `isabelle server` and its agent from a recording, over real sockets.

Usage: stand_in.py RECORDING MISSES server -n NAME

Each question that the recording lacks is added to the file MISSES.
"""

import json
import re
import socket
import sys
import threading
from collections import defaultdict
from pathlib import Path

from recorder import question

NOT_RECORDED = "Not recorded; run the tests with --record"


class Player:
    def __init__(self, recording, misses):
        self.misses = misses
        self.results, self.unasked, self.replies = {}, {}, defaultdict(list)
        for entry in map(json.loads, recording.read_text().splitlines()):
            if "server" in entry:
                self.results[tuple(entry["server"])] = entry["result"]
            elif "unasked" in entry:
                self.unasked[entry["unasked"]["id"]] = entry["unasked"]
            else:
                self.replies[tuple(entry["agent"])].append(entry["replies"])

    def serve(self, stream):
        def say(kind, value):
            stream.write(f"{kind} {json.dumps(value)}\n".encode())
            stream.flush()

        assert stream.readline() == b"secret\n"
        say("OK", {"isabelle_name": "Replayed"})
        for number, line in enumerate(stream):
            name, _, text = line.decode().partition(" ")
            if not text:  # echo
                say("OK", None)
                continue
            argument, task = json.loads(text), {"task": f"task-{number}"}
            say("OK", task)
            theories = argument.get("theories", [])
            for theory in theories:
                self.load(Path(argument["master_dir"], f"{theory}.thy"))
            if (name, *theories) not in self.results:
                say("FAILED", self.missed([name, *theories]) | task)
            elif (result := self.results[name, *theories]) is not None:
                say("FINISHED", result | task)

    def load(self, theory):
        if login := re.search(r'address = "(.*):(\d+)", password = "(\w+)"', theory.read_text()):
            self.agent = socket.create_connection((login[1], int(login[2])))
            self.agent.sendall(f"{login[3]}\n".encode())
            threading.Thread(target=self.answer_requests, daemon=True).start()
        if theory.stem in self.unasked:
            self.send(self.unasked[theory.stem])

    def answer_requests(self):
        stream = self.agent.makefile("rb")
        for header in stream:
            chunks = [stream.read(int(size)).decode() for size in header.split(b",")]
            if chunks[0].isdigit():
                known = self.replies.get(tuple(question(chunks)))
                if not known:
                    known = [[{"status": "failed"} | self.missed(question(chunks))]]
                for reply in known.pop(0) if len(known) > 1 else known[0]:
                    self.send(reply | {"id": chunks[0]})

    def missed(self, asked):
        with self.misses.open("a") as file:
            print(json.dumps(asked), file=file)
        return {"message": NOT_RECORDED}

    def send(self, message):
        data = json.dumps(message).encode()
        self.agent.sendall(b"%d\n%s" % (len(data), data))


if __name__ == "__main__":
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port = listener.getsockname()[1]
        print(f'server "{sys.argv[-1]}" = 127.0.0.1:{port} (password "secret")', flush=True)
        Player(*map(Path, sys.argv[1:3])).serve(listener.accept()[0].makefile("rwb"))
