"""The user's theories in the agent: begun, split into commands, and run one command at a time."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from isabelle_psl.engine.prover import Answer, State
from isabelle_psl.errors import PslError
from isabelle_psl.prover.isabelle import IsabelleProver, decode_state, handle_of
from isabelle_psl.prover.session import MlSession
from isabelle_psl.theory import Header, Keywords
from isabelle_psl.theory.keywords import usual_kind

_OPENS_GOAL = ("thy_goal", "prf_goal", "prf_asm_goal", "prf_script_goal", "prf_script_asm_goal")


@dataclass(frozen=True)
class TheoryFile:
    """A theory as Isabelle is to see it: in escapes, and without PSL commands."""

    path: Path
    text: str
    header: Header
    keywords: Keywords
    """Those of the user's imports."""
    files: dict[Path, int | str]
    """Those that it may load, each with the time of its last change, or with another text."""
    session: str = "Draft"
    options: tuple[tuple[str, str], ...] = ()
    """Those of its session."""


@dataclass(frozen=True)
class Parent:
    state: State
    """The end of the imported theory, or of one that imports it."""
    name: str
    library_name: str | None = None
    """As the server knows it, unless it is one of the user's."""


@dataclass(frozen=True)
class Span:
    """A command, as Isabelle itself delimits it."""

    start: int
    line: int
    text: str
    keyword: str
    kind: str

    @property
    def end(self) -> int:
        return self.start + len(self.text)

    @property
    def is_of_theory(self) -> bool:
        return self.kind.startswith("thy_")

    @property
    def is_harmless(self) -> bool:
        """Nothing after it can tell whether it has run."""
        return self.kind.startswith(("diag", "document_"))

    @property
    def nesting(self) -> int:
        return 1 if self.kind.startswith(_OPENS_GOAL) else -self.kind.startswith("qed")


class TheoryRunner:
    def __init__(self, session: MlSession, prover: IsabelleProver) -> None:
        self._session, self._prover = session, prover

    def for_forks(self) -> "TheoryRunner":
        return TheoryRunner(self._session, self._prover.for_forks())

    async def begin(self, theory: TheoryFile, parents: Sequence[Parent], patience: float) -> State:
        header = theory.text[theory.header.start : theory.header.end]
        names = [word for parent in parents for word in (handle_of(parent.state).name, parent.name)]
        arguments = (self._master_directory(theory), theory.session, header, *names)
        answer = await self._prover.ask(decode_state, "begin", None, *arguments, limit=0)
        if not answer.value:
            raise PslError(answer.message)
        state = answer.value
        # Those that bear on proofs are attributes too, and one process serves many sessions.
        for name, value in theory.options:
            declared = await self.run(state, f"declare [[{name} = {value}]]", (), 0)
            state = declared.value or state
        return state

    def _master_directory(self, theory: TheoryFile) -> str:
        copy = self._session.scratch.mirror(theory.path, theory.text, theory.files)
        return self._session.isabelle_path(copy.parent)

    async def split(self, begun: State, theory: TheoryFile) -> list[Span]:
        text, start = theory.text, theory.header.end
        answer: Answer[list[tuple[int, int, str, str]]] = await self._prover.ask(
            list, "split", begun, text[start:], limit=0
        )
        if answer.value is None:
            raise PslError(answer.message)
        declared = {**dict(theory.keywords), **theory.header.kinds}
        body = text[start:].encode(errors="replace")
        spans, previous, line = [], 0, text.count("\n", 0, start) + 1
        for first, size, keyword, kind in answer.value:
            passed = body[previous:first].decode(errors="replace")
            start, line, previous = start + len(passed), line + passed.count("\n"), first
            source = body[first : first + size].decode(errors="replace")
            kind = kind or declared.get(keyword) or usual_kind(keyword)
            spans.append(Span(start, line, source, keyword, kind))
        return spans

    async def run(
        self, state: State, command: str, upcoming: Iterable[str], limit: float
    ) -> Answer[State]:
        """`upcoming` are the commands that will probably be asked for next.

        A command that passes has a message if there is an error in one of its comments.
        """
        answer: Answer[dict[str, Any]] = await self._prover.ask(
            dict, "command", state, command, limit=limit
        )
        row = answer.value or {}
        message = answer.message or row.get("comments", "")
        return Answer(decode_state(row) if row else None, answer.seconds, answer.failure, message)

    async def fork(self, goal: State, proof: Sequence[str], limit: float) -> list[State] | None:
        """The state to run the proof from, that after its theorem, and the receipt for `keep`."""
        answer: Answer[list[Any]] = await self._prover.ask(list, "fork", goal, *proof, limit=limit)
        return list(map(decode_state, answer.value)) if answer.value else None

    async def keep(self, receipt: State, end_of_proof: State) -> None:
        answer = await self._prover.ask(
            bool, "keep", receipt, handle_of(end_of_proof).name, limit=0
        )
        if not answer.value:
            raise PslError(f"A proof could not be handed to its theorem. {answer.message}")
