"""Asks Isabelle where the commands of theories are. scanner.scala is the other half."""

import graphlib
import json
import os
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path

from isabelle_psl.errors import PslError
from isabelle_psl.theory import parse_header, read_source
from isabelle_psl.theory.files import is_file, normalised
from isabelle_psl.theory.sessions import nearest_sessions

_LOGICS = ("Pure", "HOL", "HOL/HOLCF", "FOL")


class Library:
    """Finds the file of any import, also in other sessions. One bad ROOT spoils no other."""

    def __init__(self, home, folders):
        self._home = home
        roots = (root for folder in (home / "src", *folders) for root in folder.rglob("ROOT"))
        self._sessions = {s.name: s for root in roots for s in nearest_sessions(root.parent)}
        self._owners = {d: s for s in self._sessions.values() for d in s.directories}

    def find(self, importer, name):
        qualifier, _, base = name.rpartition(".")
        if "/" in name:
            folders, base = [importer.parent], name.replace("~~", str(self._home))
        elif qualifier:
            folders = self._sessions[qualifier].directories if qualifier in self._sessions else []
        else:
            # A global theory, such as Main or ZF, is in an ancestor of the session.
            folders, session = [importer.parent], self._owners.get(importer.parent)
            while session:
                folders += session.directories
                session = self._sessions.get(session.parent)
            folders += [self._home / "src" / logic for logic in _LOGICS]
        return next(filter(is_file, (normalised(f / f"{base}.thy") for f in folders)), None)


def import_graph(files, library):
    """The imports of each theory that can be followed to Pure, in an order for loading."""
    graph, waiting = {}, list(files)
    while waiting:
        if (file := waiting.pop()) not in graph:
            graph[file] = [None]
            with suppress(PslError):
                imports = parse_header(read_source(file).text).imports
                graph[file] = [library.find(file, item.name) for item in imports]
            if file in graph[file]:
                graph[file] = [None]
            waiting += filter(None, graph[file])
    complete = {}
    for file in graphlib.TopologicalSorter(graph).static_order():
        if file and all(parent in complete for parent in graph[file]):
            complete[file] = graph[file]
    return complete


def ask_isabelle(isabelle, graph, output):
    with tempfile.TemporaryDirectory() as folder:
        listing = Path(folder, "theories")
        lines = ("\t".join(map(str, [file, *parents])) + "\n" for file, parents in graph.items())
        listing.write_text("".join(lines), encoding="utf-8")
        source = Path(__file__).with_name("scanner.scala")
        # Every Isabelle has the compiler on its class path, but not every one has `scalac`.
        compiler = isabelle.command("java", "dotty.tools.dotc.Main", "-usejavacp")
        subprocess.run([*compiler, "-d", folder, str(source)], check=True)
        subprocess.run(
            isabelle.command("java", "-XX:+UseSerialGC", "Verdicts", str(listing), str(output)),
            env=os.environ | {"CLASSPATH": folder},
            check=True,
        )


def read_verdicts(output):
    with output.open(encoding="utf-8") as lines:
        for verdict in map(json.loads, lines):
            words = verdict.get("commands", "").split()
            verdict["commands"] = set(zip(map(int, words[::2]), words[1::2], strict=True))
            yield Path(verdict["file"]), verdict
