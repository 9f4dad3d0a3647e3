"""The structured proofs that state claims: after `proof -`, and before the goal itself."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

from isabelle_psl.engine.printing import closing_of, heading_of, is_terminal, opening_of, text_of
from isabelle_psl.engine.proofs import (
    UNPROVED,
    Block,
    Case,
    Claim,
    Isar,
    Proof,
    Proposition,
)
from isabelle_psl.engine.prover import State
from isabelle_psl.engine.steps import INSERT, Apply, Focus, Method, is_cut, is_thinning, quoted
from isabelle_psl.isar.claims import (
    AtHand,
    cut_proposition,
    hoisted,
    lemma_label,
    with_lemmas,
)
from isabelle_psl.isar.entrances import entrance_to
from isabelle_psl.isar.openings import is_plain, stated
from isabelle_psl.isar.parameters import with_natural_names, without_fixed
from isabelle_psl.isar.rehearsal import Rehearsal
from isabelle_psl.isar.shares import shares_of
from isabelle_psl.isar.steps import (
    Facts,
    Item,
    is_left_open,
    items_of,
    joined,
    terminal_forms,
)


class Written(NamedTuple):
    proof: Proof
    end: State


class ClaimWriter(ABC):
    def __init__(self, rehearsal: Rehearsal) -> None:
        self._rehearsal = rehearsal

    @abstractmethod
    async def proof(self, state: State, items: Sequence[Item], at_hand: AtHand) -> Written | None:
        """`state` has just been given its goal."""

    async def _as_it_is(self, state: State, proof: Proof) -> Written | None:
        end = await self._rehearsal.run(state, text_of(proof))
        return Written(proof, end) if end and end.shape.level < state.shape.level else None

    async def _after(self, state: State, facts: Facts, *steps: Apply) -> State | None:
        """The goal as the script knew it."""
        inserted = [replace(INSERT, using=facts)] if facts or not steps else []
        return await self._rehearsal.run(state, text_of(*inserted, *steps))

    async def _part(self, goal: State, share: Sequence[Item], at_hand: AtHand) -> Written | None:
        """In an outline, the steps that lead to an open goal would only be in the way."""
        if is_left_open(share):
            return await self._as_it_is(goal, UNPROVED)
        return await self.proof(goal, share, at_hand)

    async def _assuming(
        self, state: State, items: Sequence[Item], at_hand: AtHand
    ) -> Written | None:
        """With facts for its premises, a goal is plain."""
        if not (entrance := await entrance_to(self._rehearsal, state, at_hand.facts)):
            return None
        fixed = at_hand.fixed | set(entrance.case.parameters if entrance.case else ())
        show = Claim("show", entrance.thesis, UNPROVED)
        goal = await self._rehearsal.run(entrance.state, heading_of(show))
        if not (goal and await is_plain(self._rehearsal, goal)):
            return None
        inner = replace(at_hand, facts=entrance.facts, fixed=fixed)
        if not (written := await self.proof(goal, items, inner)):
            return None
        isar = Isar(entrance.around(hoisted(replace(show, proof=written.proof))))
        end = await self._rehearsal.run(written.end, "qed")
        return Written(isar, end) if end else None

    async def _with_lemma(
        self, state: State, cut: Apply, rest: Sequence[Item], at_hand: AtHand, thesis: Proposition
    ) -> Written | None:
        known = await self._after(state, at_hand.facts, cut)
        if not (known and (shares := await shares_of(self._rehearsal, known, rest))) or shares[2:]:
            return None
        at_hand = replace(at_hand, facts=joined(at_hand.facts, cut.using))
        lemma = cut_proposition(cut.method.arguments[0])
        shares[1] = [item for item in shares[1] if not is_thinning(item)]
        if witnesses := _witnesses(shares[0]):
            written = await self._obtaining(state, known, witnesses, shares[1], at_hand, thesis)
            if written:
                return written
        # A general lemma seldom needs the facts of the goal.
        choices = [replace(at_hand, facts=()), at_hand] if lemma.fixes else [at_hand]
        return await self._with_claims(
            state, [(lemma, shares[1], choices)], shares[0], at_hand, thesis
        )

    async def _obtaining(
        self,
        state: State,
        known: State,
        main: tuple[Apply, Block],
        share: Sequence[Item],
        at_hand: AtHand,
        thesis: Proposition,
    ) -> Written | None:
        """`known` has an existential premise, which the first step of `main` opens."""
        before = await self._rehearsal.subgoals(known)
        opened = await self._after(known, (), main[0])
        if not (before and opened and (after := await self._rehearsal.subgoals(opened))):
            return None
        new = [text for text in after[0].parts[:-1] if text not in before[0].parts]
        names = tuple((parameter.head.name, None) for parameter in after[0].parameters)
        found = Proposition(" ".join(map(quoted, new)), names)
        inner = replace(at_hand, fixed=at_hand.fixed | {name for name, _ in names})
        claims = [(found, share, [at_hand])]
        return await self._with_claims(state, claims, [main[1]], inner, thesis, "obtain")

    async def _with_leftovers(
        self, state: State, step: Apply, rest: Sequence[Item], at_hand: AtHand, thesis: Proposition
    ) -> Written | None:
        """What an automatic method leaves is proved first, so that the method comes last."""
        known = await self._after(state, at_hand.facts, step)
        if not (known and (shares := await shares_of(self._rehearsal, known, rest))):
            return None
        if len(shares) == 1 and (
            written := await self._reordered(state, known, step, shares[0], at_hand, thesis)
        ):
            return written
        statements = [
            s for subgoal in await self._rehearsal.subgoals(known) if (s := stated(subgoal))
        ]
        if len(statements) != len(shares):
            return None
        inner = [replace(at_hand, facts=())]
        claims = [(s, share, inner) for s, share in zip(statements, shares, strict=True)]
        return await self._with_claims(state, claims, [step], at_hand, thesis)

    async def _reordered(
        self,
        state: State,
        known: State,
        step: Apply,
        share: Sequence[Item],
        at_hand: AtHand,
        thesis: Proposition,
    ) -> Written | None:
        """The steps for the one goal that `step` leaves may do without it, or go before it."""
        match [without_fixed(item, at_hand.fixed) for item in share]:
            case [Block(focus=Focus(parameters=())) as only]:
                share = items_of(only)
        for form in terminal_forms(share, joined(at_hand.facts, step.using)):
            if written := await self._as_it_is(state, form):
                return written
        if not (isinstance(cut := share[0], Apply) and is_cut(cut)):
            facts = joined(at_hand.facts, step.using)
            return await self.proof(state, share, replace(at_hand, facts=facts))
        after = await self._after(known, (), cut)
        if not (after and (parts := await shares_of(self._rehearsal, after, share[1:]))):
            return None
        claims = [(cut_proposition(cut.method.arguments[0]), parts[1], [at_hand])]
        return await self._with_claims(state, claims, [step, *parts[0]], at_hand, thesis)

    async def _with_claims(
        self,
        state: State,
        claims: Sequence[tuple[Proposition, Sequence[Item], Sequence[AtHand]]],
        main: Sequence[Item],
        at_hand: AtHand,
        thesis: Proposition,
        keyword: Literal["have", "obtain"] = "have",
    ) -> Written | None:
        inside, body = await self._rehearsal.run(state, "proof -"), list[Claim]()
        for proposition, share, choices in claims:
            at_hand = replace(at_hand, lemmas=at_hand.lemmas + 1)
            claim = Claim(keyword, proposition, UNPROVED, label=lemma_label(at_hand.lemmas))
            goal, written = inside and await self._rehearsal.run(inside, heading_of(claim)), None
            for inner in dict.fromkeys(choices) if goal else ():
                fixed = inner.fixed | {name for name, _ in proposition.fixes}
                written = written or (
                    goal
                    and await self._part(goal, share, AtHand(inner.facts, fixed, at_hand.lemmas))
                )
            if not written:
                return None
            body.append(replace(claim, proof=written.proof))
            inside = written.end
        show = Claim("show", thesis, UNPROVED)
        goal = inside and await self._rehearsal.run(inside, heading_of(show))
        labels = tuple(claim.label for claim in body)
        for items, facts in with_lemmas(main, labels, at_hand.facts):
            if goal and (written := await self.proof(goal, items, replace(at_hand, facts=facts))):
                isar = Isar((*body, *hoisted(replace(show, proof=written.proof))))
                end = await self._rehearsal.run(written.end, "qed")
                return Written(isar, end) if end else None
        return None

    async def _rewritten(self, state: State, isar: Isar, at_hand: AtHand) -> Written | None:
        """It is structured already, but its claims may have `apply` scripts."""
        isar = replace(isar, using=joined(at_hand.facts, isar.using))
        inside = await self._rehearsal.run(state, opening_of(isar))
        case = next((part for part in isar.body if isinstance(part, Case)), None)
        claims = case.body if case else [part for part in isar.body if isinstance(part, Claim)]
        if inside and case:
            inside = None if isar.body[1:] else await self._rehearsal.run(inside, heading_of(case))
        if not inside:
            return await self._as_it_is(state, isar)
        body = list[Claim]()
        for claim in claims:
            if not (goal := await self._rehearsal.run(inside, heading_of(claim))):
                return None
            if isinstance(claim.proof, Block) and is_terminal(claim.proof):
                written = await self._as_it_is(goal, claim.proof)
            else:
                items = await with_natural_names(self._rehearsal, goal, items_of(claim.proof))
                written = await self._part(goal, items, AtHand())
            if not written:
                return None
            claim, inside = replace(claim, proof=written.proof), written.end
            body += hoisted(claim) if claim.keyword == "show" and not claim.chained else [claim]
        isar = replace(isar, body=(replace(case, body=(*body,)),) if case else (*body,))
        end = await self._rehearsal.run(inside, closing_of(isar))
        return Written(isar, end) if end else None


def _witnesses(items: Sequence[Item]) -> tuple[Apply, Block] | None:
    match items:
        case [Apply(Method("elim", rules)) as step, Block() as rest] if {"exE", "bexE"} & {*rules}:
            return step, rest
    return None
