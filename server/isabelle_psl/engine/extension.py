"""How a package above the engine gives meaning to a word of PSL."""

from collections.abc import Awaitable, Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from isabelle_psl.engine.budget import Budget
from isabelle_psl.engine.memo import Memo, Node
from isabelle_psl.engine.proofs import Block, Step
from isabelle_psl.engine.prover import State
from isabelle_psl.engine.steps import Apply, ScriptCommand


class Steps(NamedTuple):
    items: tuple[Apply | ScriptCommand | Block, ...]
    end: State


Proposal = Step | tuple[Step, ...]
Finisher = Callable[[State], Awaitable[Steps | None]]
"""A strategy, as a search of its own from any state: steps after which no subgoal remains."""


@dataclass(frozen=True)
class Invocation:
    """One use of the word, on one state."""

    memo: Memo
    node: Node
    budget: Budget | None
    """Of the `Within` around it. The extension charges its own work to it."""
    members: tuple[Finisher, ...]
    """Those of a combinator; an atom has none."""
    report: Callable[[str], None]
    """Says what is being tried."""


@dataclass(frozen=True)
class Extension:
    """The word has one result for each proposal that passes, in that order."""

    propose: Callable[[Invocation], Awaitable[Sequence[Proposal]]]
    """Asked once for each state. Deeper rounds get the same steps."""
    per_budget: bool = False
    """It is asked again under another `Within`, where it may get further."""
    speculative: bool = False
    """It has not tried its steps, so `Within` and `PerStep` limit them as they do a method."""
    learns: bool = False
    """It has no result under `Unlearned`."""


Extensions = Mapping[str, Extension]
"""By the name of an atom or a combinator in the language's vocabulary."""
