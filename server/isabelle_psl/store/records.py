"""What the store keeps of a result, and its spelling in the column `result`."""

import json
from dataclasses import asdict, dataclass, fields
from typing import Any, Self, get_origin

from isabelle_psl.result import STORED_FIELDS, Improvement, Lifted, Outcome, Result


@dataclass(frozen=True, eq=False)
class Record(Result):
    stored: bool = True

    @classmethod
    def of(cls, result: Any) -> Self:
        return cls(**{name: getattr(result, name) for name in (*STORED_FIELDS, "stored")})

    def __eq__(self, other: object) -> bool:
        """It is equal to the result that it stands for."""
        return isinstance(other, Result) and vars(self) == vars(Record.of(other))

    __hash__ = Result.__hash__


def encoded(result: Result) -> str:
    """Format 1: a JSON object with a key for each stored field."""
    values = asdict(result)
    return json.dumps({name: values[name] for name in STORED_FIELDS})


def decoded(row: object) -> Record | None:
    """None for a damaged row. Fields of later releases are passed over."""
    try:
        values = json.loads(row) if isinstance(row, str) else {}
        return Record(
            **{n: _value(values[n], kind) for n, kind in STORED_FIELDS.items() if n in values}
        )
    except (ValueError, TypeError, KeyError, RecursionError):
        return None


def _value(value: Any, kind: Any) -> Any:
    if kind is Outcome:
        return Outcome(value)
    if kind == Lifted | None:
        return Lifted(str(value["lemmas"]), str(value["script"])) if value else None
    if kind == tuple[Improvement, ...] | None:
        return None if value is None else tuple(map(_improvement, value))
    if get_origin(kind) is tuple and isinstance(value, list):
        return tuple(map(str, value))
    if isinstance(value, kind) or (isinstance(value, int) and isinstance(0.0, kind)):
        return value
    raise TypeError(kind)


def _improvement(row: Any) -> Improvement:
    return Improvement(**{f.name: _value(row[f.name], f.type) for f in fields(Improvement)})
