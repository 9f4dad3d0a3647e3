"""The combinator `Interpreting`."""

from collections.abc import Sequence
from dataclasses import replace

from isabelle_psl.engine.extension import Invocation, Proposal
from isabelle_psl.engine.printing import heading_of, text_of
from isabelle_psl.engine.proofs import UNPROVED, Block, Claim, Isar, Proposition
from isabelle_psl.engine.steps import DONE, INSERT, Apply, Method, quoted
from isabelle_psl.engine.term_queries import TermQueries
from isabelle_psl.isar import Rehearsal
from isabelle_psl.isar.entrances import entrance_to

_MOST_LOCALES = 3
# A locale with many theorems takes about this long.
_SECONDS = 1.0


async def interpretations(terms: TermQueries, call: Invocation) -> Sequence[Proposal]:
    """Only for the goal itself: below it, the same premises would be interpreted again."""
    memo, node = call.memo, call.node
    if node.origin or node.shape.schematic or len(node.shape.subgoals) != 1:
        return []
    using = await memo.assumptions(node)
    known = (await memo.step(node, replace(INSERT, using=using), None)).value if using else node
    start, state = await memo.state(node), known and await memo.state(known)
    if not (start and state and (locales := (await terms.locales(state, _SECONDS)).value)):
        return []
    if call.budget:
        await call.budget.turn(_SECONDS / 2)
    rehearsal = Rehearsal(memo.prover, terms, _SECONDS)
    if not (entrance := await entrance_to(rehearsal, start, using)):
        return []
    inside, body = entrance.state, list[Claim]()
    for words in locales[:_MOST_LOCALES]:
        claim = _interpretation(words, {claim.label for claim in body})
        if after := await rehearsal.run(inside, text_of(claim)):
            inside, body = after, [*body, claim]
    show, chaining = Claim("show", entrance.thesis, UNPROVED), replace(INSERT, using=entrance.facts)
    goal = await rehearsal.run(inside, heading_of(show), text_of(chaining)) if body else None
    if not (goal and (steps := await call.members[0](goal))):
        return []
    return [
        Isar(entrance.around([*body, replace(show, proof=Block((chaining, *steps.items), DONE))]))
    ]


def _interpretation(words: Sequence[str], taken: set[str]) -> Claim:
    locale, *arguments = words
    names = [*(a for a in arguments[:1] if a.isidentifier()), locale.rpartition(".")[2]]
    label = next((name for name in names if name not in taken), f"{names[-1]}{len(taken)}")
    expression = " ".join((locale, *(a if a.isidentifier() else quoted(a) for a in arguments)))
    return Claim("interpret", Proposition(expression), Block((Apply(Method("fact")),), DONE), label)
