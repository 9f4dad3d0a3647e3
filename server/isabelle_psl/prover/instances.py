"""Ground instances of facts that prove a goal. isabelle/agent/instances.ML is the other end."""

from collections.abc import Sequence
from contextlib import aclosing
from dataclasses import dataclass

from isabelle_psl.engine.prover import State
from isabelle_psl.prover.isabelle import IsabelleProver, handle_of


@dataclass(frozen=True)
class Instances:
    facts: Sequence[str]
    unfolding: Sequence[str]
    """To be unfolded in those and in the goal."""
    equalities: Sequence[str] | None = None
    """With these too, the goal follows by propositional logic."""


async def instances_for(
    prover: IsabelleProver, state: State, facts: Sequence[str], limit: float
) -> Instances | None:
    """Each run of the solver gets a third of the limit."""
    async with prover.slots.taken(prover.background):
        arguments = [f"{limit / 3:.2f}", *facts]
        replies = prover.channel.replies("instances", handle_of(state), arguments, limit)
        async with aclosing(replies):
            events = [reply.value async for reply in replies if reply.status == "event"]
    return Instances(*events[0], *events[1:]) if events else None
