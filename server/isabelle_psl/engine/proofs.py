"""One tree for `apply` scripts and Isar proofs. Either may stand inside the other."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeVar, cast

from isabelle_psl.engine.steps import DONE, SORRY, Apply, Focus, Method, ScriptCommand, ScriptStep


@dataclass(frozen=True)
class Block:
    """Steps on one goal. With a `focus` it is a `subgoal` inside another block."""

    items: tuple["Apply | ScriptCommand | Block", ...] = ()
    ending: "ScriptCommand | Proof | None" = None
    """`done`, `sorry`, or a proof of what the steps leave. Without one the goal stays open."""
    focus: Focus | None = None
    using: tuple[str, ...] = ()

    @property
    def closed(self) -> bool:
        return self.ending is not None


@dataclass(frozen=True)
class Proposition:
    text: str
    """As it is written: in quotes, or an abbreviation such as `?case`."""
    fixes: tuple[tuple[str, str | None], ...] = ()
    """The variables that it holds for all values of, each with its type if that has to be said."""
    types: tuple[str, ...] = field(default=(), compare=False)
    """Of each of those, if known, for a place where it cannot be polymorphic."""
    is_general: bool = field(default=False, compare=False)
    """Its proof also passes without the types."""


@dataclass(frozen=True)
class Claim:
    keyword: Literal["have", "show", "lemma", "obtain", "interpret"]
    proposition: Proposition
    proof: "Proof"
    label: str = ""
    chained: bool = False
    """`then`: it is given the fact before it."""
    standalone: bool = False
    """A lemma: it needs only other lemmas of the proof, and is used only by its label."""


@dataclass(frozen=True)
class Case:
    name: str
    """Empty for `fix` and `assume`."""
    parameters: tuple[str, ...] = ()
    body: tuple[Claim, ...] = ()
    label: str = ""
    """For its facts, where its own name would hide others."""
    assumptions: tuple[str, ...] = ()


@dataclass(frozen=True)
class Isar:
    """`proof method ... qed closing`. No `method` is `proof -`."""

    body: tuple[Claim | Case, ...]
    method: Method | None = None
    using: tuple[str, ...] = ()
    closing: Method | None = None
    unfolding: tuple[str, ...] = ()


@dataclass(frozen=True)
class Verbatim(Isar):
    """A proof in its author's style and layout, which is not taken apart."""

    text: str = ""


Proof = Block | Isar
Part = Proof | Claim | Case | Apply | ScriptCommand
Script = tuple[Block, ...]
"""A block for the goal itself, and one for each `subgoal` of the user's that it goes on outside."""
Step = ScriptStep | Proof
"""One move of a search. A proof has to be whole: like `done`, it closes the goal in focus."""

UNPROVED = Block(ending=SORRY)

P = TypeVar("P", bound=Part)


def closes_focus(step: Step) -> bool:
    return isinstance(step, Proof) or step == DONE


def children(part: Part) -> tuple[Part, ...]:
    match part:
        case Block(items, ending):
            return (*items, ending) if isinstance(ending, Proof) else items
        case Isar(body=body) | Case(body=body):
            return body
        case Claim(proof=proof):
            return (proof,)
    return ()


def with_children(part: P, new: Sequence[Any]) -> P:
    changed: Part = part
    match changed:
        case Block(ending=Block() | Isar()):
            changed = replace(changed, items=tuple(new[:-1]), ending=new[-1])
        case Block():
            changed = replace(changed, items=tuple(new))
        case Isar() | Case():
            changed = replace(changed, body=tuple(new))
        case Claim():
            changed = replace(changed, proof=new[0])
    return cast(P, changed)


def is_complete(part: Part) -> bool:
    """It has no `sorry`."""
    is_skipped = isinstance(part, Block) and part.ending == SORRY
    return not is_skipped and all(map(is_complete, children(part)))


def applies(*parts: Part) -> Iterator[Apply]:
    """In the order of the text."""
    for part in parts:
        if isinstance(part, Apply):
            yield part
        yield from applies(*children(part))


def mapped(part: P, change: Callable[[Apply], Apply]) -> P:
    if isinstance(part, Apply):
        return cast(P, change(part))
    return with_children(part, [mapped(child, change) for child in children(part)])


def unwrapped(isar: Isar) -> Proof | None:
    """The proof of its only claim, if `proof -` does no more than state the goal again."""
    match isar:
        case Isar((Claim("show", Proposition(fixes=()), proof),), method=None, closing=None):
            return replace(proof, using=(*isar.using, *proof.using))
    return None
