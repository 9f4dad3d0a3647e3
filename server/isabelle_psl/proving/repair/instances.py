"""A step from instances of its facts: what an SMT solver can do, without needing one afterwards."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from isabelle_psl.mending.layout import replaced
from isabelle_psl.mending.structure import CHAINING, obligations_around, script_before
from isabelle_psl.mending.tweaks import calls_in, citations_in
from isabelle_psl.prover.instances import Instances, instances_for
from isabelle_psl.proving.repair.facts import fitting_facts
from isabelle_psl.proving.repair.passages import Version
from isabelle_psl.proving.repair.tries import Fault, Tries

_FROM_FACTS = ("smt", "metis", "meson")
_SHARE = 0.35
_MORE_FACTS = 24
_WIDTH = 84


@dataclass(frozen=True)
class Instantiated:
    version: Version
    count: int
    """Of the instances that it lists."""


async def instantiated(tries: Tries, fault: Fault) -> Instantiated | None:
    """First from the author's facts alone, and then with the likeliest others."""
    prover, calls = tries.means.prover, calls_in(fault.version.text, fault.command)
    is_step = fault.command.keyword in ("by", "apply") and fault.state.shape.subgoals
    if not (is_step and len(calls) == 1 and calls[0].name.text in _FROM_FACTS):
        return None
    own, seconds = list(dict.fromkeys(_cited(tries, fault))), _SHARE * tries.left()
    others = [fact.name for fact in await fitting_facts(prover, fault)][:_MORE_FACTS]
    for facts, share in ((own, 0.7), ([*own, *others], 0.3)):
        if found := await instances_for(prover, fault.state, facts, max(0.5, share * seconds)):
            counts = dict(_texts(fault, found))
            version = await tries.first_passing(counts, fault, max(1.0, _SHARE * tries.left()))
            return Instantiated(version, counts[version.text]) if version else None
    return None


def _cited(tries: Tries, fault: Fault) -> Iterator[str]:
    """Chained facts too: only by its name can a fact be instantiated."""
    text, commands = fault.version.text, fault.version.commands
    indexes = [fault.index, *script_before(commands, fault.index)]
    above = obligations_around(commands, fault.index)[0].statement - 1
    indexes += [above] if above > 0 and commands[above].keyword in CHAINING else []
    for citation in (c for index in indexes for c in citations_in(text, commands[index])):
        yield " ".join(
            tries.passage.checked.symbols.to_escapes(text[citation.start : citation.end]).split()
        )


def _texts(fault: Fault, found: Instances) -> Iterator[tuple[str, int]]:
    text, command = fault.version.text, fault.command
    lines = [*_wrapped("using", found.facts), *_wrapped("unfolding", found.unfolding)]
    for method in ("argo", "metis", "auto"):
        script = "\n".join([*lines, f"{command.keyword} {method}"])
        yield replaced(text, command.start, command.end, script), len(found.facts)
    if found.equalities is not None:
        # `unfolding` would drop the instances of `refl`.
        script = "\n".join(
            [*lines, *_wrapped("using", found.equalities), f"{command.keyword} satx"]
        )
        count = len(found.facts) + len(found.equalities)
        yield replaced(text, command.start, command.end, script), count


def _wrapped(keyword: str, facts: Sequence[str]) -> list[str]:
    """No fact is broken, since it may hold a term."""
    lines = [keyword] if facts else []
    for fact in facts:
        if lines[-1] != keyword and len(lines[-1]) + len(fact) > _WIDTH:
            lines.append(" ")
        lines[-1] += f" {fact}"
    return lines
