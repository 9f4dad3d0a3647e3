"""The recursive calls of a function whose termination is to be shown."""

from collections.abc import Sequence
from dataclasses import dataclass

from isabelle_psl.engine.term_queries import Subgoal
from isabelle_psl.engine.terms import Term

Path = tuple[str, ...]
"""The `Inl` and `Inr` that stand for one of several mutually recursive functions."""

_PAIR = "Product_Type.Pair"
_INJECTIONS = ("Sum_Type.Inl", "Sum_Type.Inr")


@dataclass(frozen=True)
class Arguments:
    function: Path
    terms: tuple[Term, ...]


@dataclass(frozen=True)
class RecursiveCall:
    guards: tuple[Term, ...]
    before: Arguments
    after: Arguments


def recursive_calls(subgoals: Sequence[Subgoal]) -> list[RecursiveCall]:
    """From what the method `relation` leaves: `(after, before) ∈ R` for each."""
    claims = ((subgoal.premises, subgoal.conclusion) for subgoal in subgoals)
    pairs = [
        (guards, [_tagged(side) for side in claim.arguments[0].arguments])
        for guards, claim in claims
        if claim.is_call("Set.member", 2) and claim.arguments[0].is_call(_PAIR, 2)
    ]
    # A last argument that is a pair itself is not always written as one.
    arities: dict[Path, int] = {}
    for function, whole in (side for _, sides in pairs for side in sides):
        count = len(_components(whole, -1))
        arities[function] = min(count, arities.get(function, count))

    def arguments(function: Path, whole: Term) -> Arguments:
        return Arguments(function, _components(whole, arities[function]))

    return [RecursiveCall(guards, arguments(*old), arguments(*new)) for guards, (new, old) in pairs]


def _tagged(term: Term) -> tuple[Path, Term]:
    path: Path = ()
    while term.head.name in _INJECTIONS and term.arguments:
        path, term = (*path, term.head.base_name), term.arguments[0]
    return path, term


def _components(term: Term, count: int) -> tuple[Term, ...]:
    if count == 1 or not term.is_call(_PAIR, 2):
        return (term,)
    return (term.arguments[0], *_components(term.arguments[1], count - 1))
