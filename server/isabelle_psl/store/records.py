"""What the store keeps of a result, and its spelling in the column `result`."""

import json
from dataclasses import astuple, dataclass
from typing import Any, Self

from isabelle_psl.outcome import Outcome


@dataclass(frozen=True)
class LemmasAbove:
    lemmas: str
    script: str


@dataclass(frozen=True, eq=False)
class Record:
    """Its fields are named like those of a result, so that it can be checked again like one."""

    outcome: Outcome
    script: str | None = None
    seconds: float = 0.0
    check_seconds: float | None = None
    goal: str = ""
    remaining: tuple[str, ...] = ()
    counterexample: str | None = None
    assumes: tuple[str, ...] = ()
    message: str = ""
    replaces_hole: bool = False
    steps_tried: int = 0
    lifted: LemmasAbove | None = None
    conjecture: str | None = None
    ran_out: bool = False
    stored: bool = True
    outline: str | None = None
    mistake: str | None = None
    correction: str | None = None
    replaces: str | None = None
    replaces_at: int = 0

    @classmethod
    def of(cls, result: Any) -> Self:
        """Of anything that has these fields."""
        values = {name: getattr(result, name) for name in (*_FIELDS, "stored")}
        lifted = result.lifted and LemmasAbove(result.lifted.lemmas, result.lifted.script)
        return cls(result.outcome, **values, lifted=lifted)

    def __eq__(self, other: object) -> bool:
        """It is equal to the result that it stands for."""
        try:
            return astuple(self) == astuple(Record.of(other))
        except AttributeError:
            return NotImplemented

    def __hash__(self) -> int:
        return hash(astuple(self))


_TEXT_OR_NONE = (str, type(None))
# Format 1. With `outcome` and `lifted`, these are the keys of the JSON object.
_FIELDS: dict[str, tuple[type, ...]] = {
    "script": _TEXT_OR_NONE,
    "seconds": (int, float),
    "check_seconds": (int, float, type(None)),
    "goal": (str,),
    "remaining": (list,),
    "counterexample": _TEXT_OR_NONE,
    "assumes": (list,),
    "message": (str,),
    "replaces_hole": (bool,),
    "steps_tried": (int,),
    "conjecture": _TEXT_OR_NONE,
    "ran_out": (bool,),
    "outline": _TEXT_OR_NONE,
    "mistake": _TEXT_OR_NONE,
    "correction": _TEXT_OR_NONE,
    "replaces": _TEXT_OR_NONE,
    "replaces_at": (int,),
}


def encoded(record: Record) -> str:
    lifted = record.lifted and {"lemmas": record.lifted.lemmas, "script": record.lifted.script}
    values = {name: getattr(record, name) for name in _FIELDS}
    return json.dumps({"outcome": record.outcome, **values, "lifted": lifted})


def decoded(row: object) -> Record | None:
    """None for a damaged row. Fields of later releases are passed over."""
    try:
        values = json.loads(row) if isinstance(row, str) else {}
        known = {name: values[name] for name in _FIELDS if name in values}
        if not all(isinstance(value, _FIELDS[name]) for name, value in known.items()):
            return None
        known |= {name: tuple(map(str, known.get(name, ()))) for name in ("remaining", "assumes")}
        outcome, lifted = Outcome(values["outcome"]), values.get("lifted")
        above = LemmasAbove(str(lifted["lemmas"]), str(lifted["script"])) if lifted else None
        return Record(outcome, **known, lifted=above)
    except (ValueError, TypeError, KeyError, RecursionError):
        return None
