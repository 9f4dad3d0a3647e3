"""How `proof -` gets at a goal that has parameters, premises or chained facts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count, groupby

from isabelle_psl.engine.printing import heading_of, text_of
from isabelle_psl.engine.proofs import Case, Claim, Proposition
from isabelle_psl.engine.prover import State
from isabelle_psl.engine.steps import INSERT, quoted
from isabelle_psl.engine.term_queries import Citation
from isabelle_psl.isar.claims import with_then, words_in
from isabelle_psl.isar.openings import LONGEST_STATEMENT, THESIS
from isabelle_psl.isar.rehearsal import Rehearsal
from isabelle_psl.isar.steps import Facts, joined


@dataclass(frozen=True)
class Entrance:
    case: Case | None
    """Its `fix` and `assume`."""
    state: State
    """After those."""
    thesis: Proposition
    facts: Facts
    """They stand for the premises."""

    def around(self, claims: Sequence[Claim]) -> tuple[Claim | Case, ...]:
        if not self.case:
            return tuple(claims)
        body = with_then(claims, self.case) if self.case.assumptions else tuple(claims)
        label = self.case.label if self.case.label in words_in(body) else ""
        return (replace(self.case, body=body, label=label),)


async def entrance_to(rehearsal: Rehearsal, state: State, facts: Facts = ()) -> Entrance | None:
    """Premises that are facts already are cited, and only the others are assumed."""
    known = await rehearsal.run(state, text_of(INSERT))
    if not (known and len(subgoals := await rehearsal.subgoals(known)) == 1):
        return None
    *premises, conclusion = subgoals[0].parts or ("",)
    if not conclusion or len(citations := await rehearsal.citations(known)) != len(premises):
        return None
    assumed = [text for text, cited in zip(premises, citations, strict=True) if not cited]
    if max(map(len, (conclusion, *assumed))) > LONGEST_STATEMENT:
        return None
    facts = joined(facts, as_facts([cited for cited in citations if cited]))
    names = tuple(parameter.head.name for parameter in subgoals[0].parameters)
    case = None
    if names or assumed:
        label = next(name for i in count() if (name := "asm" + "'" * i) not in facts)
        case = Case("", names, label=label * bool(assumed), assumptions=(*map(quoted, assumed),))
        facts = joined((label,) * bool(assumed), facts)
    if not (inside := await rehearsal.run(state, "proof -", heading_of(case) if case else "")):
        return None
    forms = (THESIS, Proposition("?case"), stated := Proposition(quoted(conclusion)))
    claims = [await rehearsal.run(inside, f"have {form.text}") for form in forms]
    shapes = [claim and claim.shape.subgoals for claim in claims]
    # A statement that does not read back is still the thesis, if nothing was fixed or assumed.
    thesis = forms[shapes.index(shapes[-1])] if shapes[-1] else stated if case else THESIS
    return Entrance(case, inside, thesis, facts)


def as_facts(citations: Sequence[Citation]) -> Facts:
    """`assms(2,1)` for `assms(2) assms(1)`, and `assms` for all of them in their order."""
    facts = []
    for (name, size), group in groupby(citations, lambda cited: (cited.name, cited.size)):
        positions = [cited.position for cited in group]
        is_whole = positions == list(range(1, size + 1))
        facts.append(name if is_whole else f"{name}({','.join(map(str, positions))})")
    return tuple(facts)
