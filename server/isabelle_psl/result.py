"""What front ends learn about a goal and a theory. Isabelle text is in `\\<symbol>` form."""

from dataclasses import dataclass, field, fields
from enum import StrEnum
from pathlib import Path

from isabelle_psl.explanation import Explanation
from isabelle_psl.theory.edits import flush_left

_UNSTORED = {"stored": False}
"""The store does not keep such a field: checking the script again finds it out."""
_INNER = {**_UNSTORED, "shown": False}


class Outcome(StrEnum):
    PROVED = "proved"
    PARTIAL = "partial"
    REFUTED = "refuted"
    EXHAUSTED = "exhausted"
    TIMEOUT = "timeout"
    ERROR = "error"


@dataclass(frozen=True)
class Lifted:
    """A proof whose lemmas stand above the theorem, as lemmas of their own."""

    lemmas: str
    script: str


@dataclass(frozen=True)
class Improvement:
    """One change to a proof that passes. `line` is of the text as it was given."""

    aim: str
    line: int
    before: str
    after: str
    seconds_before: float
    seconds_after: float
    words_before: int
    words_after: int

    def __str__(self) -> str:
        times = f"{self.seconds_before:.2f} s to {self.seconds_after:.2f} s"
        words = f"{self.words_before} to {self.words_after} words"
        return f"Line {self.line}, {self.aim}: {times}, {words}"


@dataclass(frozen=True)
class Rewritten:
    """One line that a port has changed. `line` is of the text as it was given."""

    line: int
    before: str
    after: str


@dataclass(frozen=True)
class Enclosing:
    """A proof for the block around a `have`, which does without that claim."""

    line: int
    replaces: str
    script: str

    @property
    def title(self) -> str:
        return f"The block around it, from line {self.line}, has a proof without it:"


@dataclass(frozen=True)
class Problem:
    """An error in a theory, away from its goals. Lines count from 1."""

    file: Path
    line: int
    message: str

    def __str__(self) -> str:
        return f"{self.file}:{self.line}: {self.message}"


@dataclass(frozen=True)
class Result:
    """The names of its fields are keys of `--json` and of the store, so none may change."""

    outcome: Outcome
    script: str | None = None
    """Checked at the goal; its first line is not indented. Only when proved or partial."""
    seconds: float = 0.0
    """Searching, shortening and checking; not the time to load the theory."""
    check_seconds: float | None = None
    goal: str = ""
    remaining: tuple[str, ...] = ()
    counterexample: str | None = None
    assumes: tuple[str, ...] = ()
    """The facts left with `sorry` that the script uses."""
    message: str = ""
    """Why the search ended as it did, or why the script cannot replace the hole."""
    replaces_hole: bool = False
    """The script ends the proof exactly as the hole did, so it can stand in its place."""
    steps_tried: int = 0
    lifted: Lifted | None = None
    """For a script with invented lemmas. Not yet checked in this form."""
    conjecture: str | None = None
    """For an open goal: a true-looking statement that would have closed it."""
    ran_out: bool = False
    """A time limit ended the search or a part of it, so a longer search may get further."""
    stored: bool = field(default=False, metadata=_UNSTORED)
    """An earlier run found this. A script has been checked again."""
    oracles: tuple[str, ...] = field(default=(), metadata=_UNSTORED)
    """Those that the proof rests on, other than Isabelle's own evaluation."""
    fixes_statement: bool = field(default=False, metadata=_INNER)
    """The theorem is schematic, so its proof decides what it says."""
    breaks: Problem | None = field(default=None, metadata=_UNSTORED)
    """The error that putting the script in would cause."""
    outline: str | None = None
    """For an open goal: a checked script that leaves some goals with `sorry`."""
    mistake: str | None = None
    """What is likely to be wrong with the statement."""
    correction: str | None = None
    """The statement without that mistake, which has been proved."""
    replaces: str | None = None
    """For a failing proof: the text in whose place the script stands, with the same layout."""
    replaces_at: int = field(default=0, metadata={"shown": False})
    """Where that begins, counted from the command that fails."""
    renamed: tuple[tuple[str, str], ...] = field(default=(), metadata=_UNSTORED)
    """Facts that are gone, each with the name that it was found to have now."""
    withheld: bool = field(default=False, metadata=_UNSTORED)
    """The script was to be put in, and is not. `message` says why."""
    assumed_theorems: tuple[str, ...] = field(default=(), metadata=_INNER)
    """The long names of those among `assumes` that are theorems."""
    guessed: tuple[tuple[str, str], ...] = field(default=(), metadata=_INNER)
    """Like `renamed`, where nothing bears the new name out."""
    blocked_by: str = field(default="", metadata=_INNER)
    """The error, with its place, for which the goal was not searched."""
    improvements: tuple[Improvement, ...] | None = None
    """For a proof that passes: the changes that make up `script`, in the order they were made."""
    rewritten: tuple[Rewritten, ...] = field(default=(), metadata=_UNSTORED)
    """For one kind of old syntax in one file. `replaces` and `script` are the first of them."""
    news: str = field(default="", metadata=_UNSTORED)
    """The entry of Isabelle's NEWS that explains the error."""
    moved: tuple[tuple[str, str], ...] = field(default=(), metadata=_UNSTORED)
    """Facts that are not imported, each with the theories that have it."""
    explanation: Explanation | None = field(default=None, metadata=_UNSTORED)
    """With the setting `explain`, and for a `find_proof` that fails."""
    enclosing: Enclosing | None = field(default=None, metadata=_UNSTORED)

    @property
    def is_long(self) -> bool:
        """It is a repair that a person should read."""
        is_repair = self.improvements is None and not self.rewritten
        return bool(
            is_repair and self.replaces and is_much_longer(self.script or "", self.replaces)
        )

    @property
    def is_done(self) -> bool:
        return self.outcome is Outcome.PROVED and not self.withheld

    @property
    def label(self) -> str:
        """For people."""
        if self.withheld:
            return "suggested" if self.replaces else "withheld"
        if self.improvements is not None and self.outcome is not Outcome.ERROR:
            return "improved" if self.improvements else "kept"
        return self.outcome

    @property
    def shown_script(self) -> str | None:
        return flush_left(self.script) if self.script and self.replaces else self.script

    def notes(self) -> list[str]:
        """What every front end says beside the script and the remaining subgoals."""
        notes = [self.mistake] if self.mistake else []
        notes += map(str, self.improvements or ())
        notes += (f"{old} is now {new}" for old, new in self.renamed)
        notes += (f"Nothing shows that {new} states what {old} did" for old, new in self.guessed)
        notes += (f"{fact} is in {theories}" for fact, theories in self.moved)
        notes += [f"Likewise on {len(self.rewritten) - 1} more lines"] * (len(self.rewritten) > 2)
        notes += (
            f"Likewise on line {made.line}"
            for made in self.rewritten[1:2]
            if not self.rewritten[2:]
        )
        notes += [self.news] * bool(self.news)
        notes += ["It is over three times the old text: please read it"] * self.is_long
        if self.correction:
            notes.append(f"This is proved: {self.correction}")
        if self.conjecture:
            notes.append(f"It would follow from: {self.conjecture}")
        if self.oracles:
            notes.append(f"It rests on the oracle {', '.join(self.oracles)}")
        return notes


def is_much_longer(new: str, old: str) -> bool:
    """Blanks do not count."""
    return len("".join(new.split())) > 3 * len("".join(old.split()))


STORED_FIELDS = {f.name: f.type for f in fields(Result) if f.metadata.get("stored", True)}
SHOWN_FIELDS = [f.name for f in fields(Result) if f.metadata.get("shown", True)]
