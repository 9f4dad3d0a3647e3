"""What a plain `isabelle server` says about texts."""

import json
import os
import re
import socket
import subprocess
import uuid
from collections import namedtuple
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

TOOL = os.environ.get("ISABELLE_TOOL", "isabelle")
PATIENCE = 40  # Half seconds without progress, after which a proof is taken to loop.
KEYWORDS = r"""theory Slip_Keywords imports Main begin ML \<open>
  val table = Thy_Header.get_keywords \<^theory>;
  fun entry word = word ^ " " ^ the (Keyword.command_kind table word);
  error (cat_lines (map entry (Keyword.dest_commands table)))\<close> end"""

# Each error is a position in the text and a message.
Verdict = namedtuple("Verdict", "errors ended settled", defaults=(True, True))


class Refused(Exception):
    pass


def isabelle_home():
    return Path(subprocess.check_output([TOOL, "getenv", "-b", "ISABELLE_HOME"], text=True).strip())


@contextmanager
def isabelle():
    command = [TOOL, "server", "-n", f"slips-{uuid.uuid4()}"]
    with TemporaryDirectory() as folder, subprocess.Popen(command, stdout=subprocess.PIPE) as run:
        port, password = re.search(rb':(\d+) \(password "(.*)"', run.stdout.readline()).groups()
        with socket.create_connection(("127.0.0.1", int(port)), 600) as connection:
            connection.sendall(password + b"\n")
            try:
                yield Session(connection, Path(folder))
            finally:
                connection.sendall(b"shutdown\n")
                run.wait(60)


class Session:
    def __init__(self, connection, folder):
        self.connection, self.replies, self.folder = connection, connection.makefile("rb"), folder
        options = ["headless_consolidate_delay=0.1", "headless_check_delay=0.1", "threads=2"]
        self.id = self._call("session_start", session="HOL", options=options)["session_id"]
        self.verdict = cache(self._verdict)
        [(_, table)] = self.verdict("Slip_Keywords", KEYWORDS).errors
        self.keywords = dict(line.split() for line in table.splitlines() if line.count(" ") == 1)

    def _call(self, command, **arguments):
        self.connection.sendall(f"{command} {json.dumps(arguments)}\n".encode())
        while line := self.replies.readline():
            if line.strip().isdigit():
                line = self.replies.read(int(line))
            kind, _, body = line.decode().partition(" ")
            if kind == "FINISHED":
                return json.loads(body)
            if kind in ("FAILED", "ERROR"):
                raise Refused(body)
        raise ConnectionError("the Isabelle server has ended")

    def second_verdict(self, name, text):
        """A busy machine is silent for a while, and then has the errors of the text before."""
        self._verdict(name, f"theory {name} imports Main begin end")
        return self._verdict(name, text, silences=20)

    def _verdict(self, name, text, silences=2):
        # Texts of one name take turns in one file, so Isabelle checks only from where they differ.
        (self.folder / f"{name}.thy").write_text(text, encoding="utf-8")
        request = {"session_id": self.id, "theories": [name], "master_dir": str(self.folder)}
        idle = 0
        for _ in range(PATIENCE):
            try:
                node = self._call("use_theories", **request, watchdog_timeout=0.5)["nodes"][-1]
            except Refused as refusal:
                return Verdict([(0, str(refusal))], ended=False)
            status = node["status"]
            # A text without its `end` is never consolidated; it only falls silent.
            idle = 0 if status["running"] or status["unprocessed"] else idle + 1
            if settled := status["consolidated"] or idle == silences:
                break
        else:
            self._verdict(name, f"theory {name} imports Main begin end")  # Frees the cores.
        # Isabelle counts symbols, from 1.
        starts = [0, *(symbol.start() for symbol in re.finditer(r"(?s)\\<\^?\w+>|.", text))]
        errors = [
            (starts[min(each.get("pos", {}).get("offset", 0), len(starts) - 1)], each["message"])
            for each in node["messages"]
            if each["kind"] == "error"
        ]
        return Verdict(errors, status["consolidated"], settled)
