"""The theorems that a run has repaired. A repair that uses one does not rest on `sorry`."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from isabelle_psl.proving.model.runner import Theory
from isabelle_psl.result import Result
from isabelle_psl.theory import find_commands
from isabelle_psl.theory.goals import theorem_name


class RepairedTheorems:
    def __init__(self) -> None:
        self._repairs: dict[tuple[Path, str], list[Result]] = {}

    def add(self, theory: Theory, name: str | None, repairs: Iterable[Result]) -> None:
        """Not if the name has several meanings in its theory, as it may in locales."""
        text = theory.source.text
        commands = find_commands(text, theory.keywords) if name else ()
        if name and sum(theorem_name(text, command) == name for command in commands) == 1:
            self._repairs[theory.path, name] = [self.updated(theory, r) for r in repairs]

    def remove(self, theory: Theory, name: str | None) -> None:
        self._repairs.pop((theory.path, name or ""), None)

    def updated(self, theory: Theory, result: Result) -> Result:
        """In place of each repaired theorem, it assumes what that repair does."""
        files = {path.stem: path for path in theory.development.needed_by(theory.path)}
        theorems, gone, inherited = [], set(), list[Result]()
        for theorem in result.assumed_theorems:
            file, name = files.get(theorem.partition(".")[0]), theorem.rpartition(".")[2]
            if file and (file, name) in self._repairs:
                gone.add(name)
                inherited += self._repairs[file, name]
            else:
                theorems.append(theorem)
        gone -= {theorem.rpartition(".")[2] for theorem in theorems}
        names = [name for name in result.assumes if name not in gone]
        for repair in inherited:
            names += repair.assumes
            theorems += repair.assumed_theorems
        return replace(
            result,
            assumes=tuple(dict.fromkeys(names)),
            assumed_theorems=tuple(dict.fromkeys(theorems)),
        )
