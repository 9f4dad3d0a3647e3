"""Turns an `apply` script into structured Isar, trying each piece as it is written."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from isabelle_psl.engine.printing import closing_of, heading_of, is_terminal, opening_of, text_of
from isabelle_psl.engine.proofs import (
    UNPROVED,
    Block,
    Case,
    Claim,
    Isar,
    Proof,
    Proposition,
    applies,
)
from isabelle_psl.engine.prover import State
from isabelle_psl.engine.steps import INSERT, Apply, Focus, Method
from isabelle_psl.isar.claims import (
    AtHand,
    case_for,
    commonest_closer,
    cut_proposition,
    hoisted,
    lemma_label,
    simple_closer,
    with_lemmas,
    with_then,
)
from isabelle_psl.isar.openings import Opening, is_plain, openings, stated, thesis_of
from isabelle_psl.isar.parameters import with_natural_names, without_fixed
from isabelle_psl.isar.rehearsal import Rehearsal
from isabelle_psl.isar.shares import shares_of
from isabelle_psl.isar.steps import (
    Facts,
    Item,
    block_of,
    in_sequence,
    is_automatic,
    is_cut,
    is_left_open,
    items_of,
    joined,
    terminal_forms,
    with_facts,
)


class _Written(NamedTuple):
    proof: Proof
    end: State


async def structured(rehearsal: Rehearsal, start: State, script: Block) -> Proof | None:
    """None unless the script closes the goal. A part that has no other form stays as it is."""
    if not script.closed:
        return None
    if is_terminal(script) and not any(map(is_cut, applies(script))):
        return script
    items = await with_natural_names(rehearsal, start, items_of(script))
    written = await _Writer(rehearsal).proof(start, items, AtHand())
    return written and written.proof


class _Writer:
    def __init__(self, rehearsal: Rehearsal) -> None:
        self._rehearsal = rehearsal

    async def proof(self, state: State, items: Sequence[Item], at_hand: AtHand) -> _Written | None:
        """`state` has just been given its goal."""
        items = [without_fixed(item, at_hand.fixed) for item in items]
        is_alone = len(state.shape.subgoals) == 1
        match items:
            case [Apply(Method("simp_all") as method) as step, *rest] if is_alone:
                step = replace(step, method=replace(method, name="simp"))
                return await self.proof(state, [step, *rest], at_hand)
            case [Block(focus=Focus(parameters=())) as only]:
                return await self.proof(state, items_of(only), at_hand)
            case [Apply(INSERT.method, using, unfolding=()), _, *_] if not state.shape.chained:
                facts = joined(at_hand.facts, using)
                return await self.proof(state, items[1:], replace(at_hand, facts=facts))
            case [Isar() as isar]:
                return await self._rewritten(state, isar, at_hand)
        for form in terminal_forms(items, at_hand.facts):
            if written := await self._as_it_is(state, form):
                return written
        written = await self._fused(state, items, at_hand) or await self._split(
            state, items, at_hand
        )
        return written or await self._as_it_is(state, block_of(items, at_hand.facts))

    async def _as_it_is(self, state: State, proof: Proof) -> _Written | None:
        end = await self._rehearsal.run(state, text_of(proof))
        return _Written(proof, end) if end and end.shape.level < state.shape.level else None

    async def _after(self, state: State, facts: Facts, *steps: Apply) -> State | None:
        """The goal as the script knew it."""
        inserted = [replace(INSERT, using=facts)] if facts or not steps else []
        return await self._rehearsal.run(state, text_of(*inserted, *steps))

    async def _fused(self, state: State, items: Sequence[Item], at_hand: AtHand) -> _Written | None:
        """A step that only prepares the next is worth no level of its own."""
        match items:
            case [Apply() as first, Apply() as second, *rest] if rest and not second.preparation:
                if is_automatic(first) or any(map(is_cut, (first, second))) or first.backs:
                    return None
                both = replace(first, method=in_sequence(first.method, second.method))
                between = await self._after(state, at_hand.facts, first)
                if not between or len(between.shape.subgoals) != 1:
                    return None
                apart = await self._after(between, (), second)
                together = await self._after(state, at_hand.facts, both)
                if apart and together and apart.shape == together.shape:
                    return await self.proof(state, [both, *rest], at_hand)
        return None

    async def _split(self, state: State, items: Sequence[Item], at_hand: AtHand) -> _Written | None:
        first, shape = next(iter(items), None), state.shape
        if not shape.subgoals[1:] and not isinstance(first, Apply | Block):
            return None
        takes_all = shape.joined and isinstance(first, Apply) and first.method.name == "induct"
        if isinstance(first, Block) and len(shape.subgoals) == 1:
            subgoals = await self._rehearsal.subgoals(state)
            if not any(subgoal.parameters for subgoal in subgoals):
                return await self.proof(state, items_of(first), at_hand)
        if not (isinstance(first, Apply) and (len(shape.subgoals) == 1 or takes_all)):
            return await self._by_cases(state, None, items, at_hand)
        if first.backs:
            return None
        if is_cut(first) or is_automatic(first):
            if not await is_plain(self._rehearsal, state):
                # Inside a case of `goal_cases`, its premises are facts.
                return await self._by_cases(state, None, items, at_hand, only_cases=True)
            write = self._with_lemma if is_cut(first) else self._with_leftovers
            thesis = await thesis_of(self._rehearsal, state)
            if thesis and (written := await write(state, first, items[1:], at_hand, thesis)):
                return written
        return await self._by_cases(state, first, items[1:], at_hand)

    async def _by_cases(
        self,
        state: State,
        step: Apply | None,
        rest: Sequence[Item],
        at_hand: AtHand,
        only_cases: bool = False,
    ) -> _Written | None:
        known = await self._after(state, at_hand.facts, *filter(None, [step]))
        if not (known and (shares := await shares_of(self._rehearsal, known, rest))):
            return None
        subgoals = await self._rehearsal.subgoals(known)
        parameters = [tuple(term.head.name for term in goal.parameters) for goal in subgoals]
        if len(parameters) != len(shares):
            return None
        async for opening in openings(self._rehearsal, state, step, at_hand.facts, len(shares)):
            if only_cases and not opening.entries[0].case:
                continue
            for closing in dict.fromkeys((commonest_closer(shares), None)):
                if written := await self._filled(opening, shares, parameters, closing, at_hand):
                    return written
        return None

    async def _filled(
        self,
        opening: Opening,
        shares: Sequence[Sequence[Item]],
        parameters: Sequence[tuple[str, ...]],
        closing: Method | None,
        at_hand: AtHand,
    ) -> _Written | None:
        state, body = opening.state, list[Claim | Case]()
        for entry, share, names in zip(opening.entries, shares, parameters, strict=True):
            if closing and simple_closer(share) == closing:
                continue
            match share:
                case [Block(focus=Focus(own))] if len(own) == len(names):
                    names = own
            inner = replace(at_hand, facts=opening.carried, fixed=at_hand.fixed | set(names))
            case, proposition = None, entry.proposition
            if entry.case:
                case, inner = case_for(entry, names, share, inner)
            else:
                proposition = replace(proposition, fixes=tuple((name, None) for name in names))
            heading = ["next"] * bool(body) + [heading_of(case)] if case else []
            claim = Claim("show", proposition, UNPROVED)
            goal = await self._rehearsal.run(state, *heading, heading_of(claim))
            if not (goal and (written := await self._part(goal, share, inner))):
                return None
            claims, state = hoisted(replace(claim, proof=written.proof)), written.end
            body += [replace(case, body=with_then(claims, case))] if case else claims
        closing = closing and with_facts(closing, opening.carried)
        isar = replace(opening.isar, body=tuple(body), closing=closing)
        end = await self._rehearsal.run(state, closing_of(isar))
        return _Written(isar, end) if end else None

    async def _part(self, goal: State, share: Sequence[Item], at_hand: AtHand) -> _Written | None:
        """In an outline, the steps that lead to an open goal would only be in the way."""
        if is_left_open(share):
            return await self._as_it_is(goal, UNPROVED)
        return await self.proof(goal, share, at_hand)

    async def _with_lemma(
        self, state: State, cut: Apply, rest: Sequence[Item], at_hand: AtHand, thesis: Proposition
    ) -> _Written | None:
        known = await self._after(state, at_hand.facts, cut)
        if not (known and (shares := await shares_of(self._rehearsal, known, rest))) or shares[2:]:
            return None
        at_hand = replace(at_hand, facts=joined(at_hand.facts, cut.using))
        lemma = cut_proposition(cut.method.arguments[0])
        # A general lemma seldom needs the facts of the goal.
        choices = [replace(at_hand, facts=()), at_hand] if lemma.fixes else [at_hand]
        return await self._with_claims(
            state, [(lemma, shares[1], choices)], shares[0], at_hand, thesis
        )

    async def _with_leftovers(
        self, state: State, step: Apply, rest: Sequence[Item], at_hand: AtHand, thesis: Proposition
    ) -> _Written | None:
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
    ) -> _Written | None:
        """The steps for the one goal that `step` leaves may do without it, or go before it."""
        match [without_fixed(item, at_hand.fixed) for item in share]:
            case [Block(focus=Focus(parameters=())) as only]:
                share = items_of(only)
        for form in terminal_forms(share, joined(at_hand.facts, step.using)):
            if written := await self._as_it_is(state, form):
                return written
        if not (isinstance(cut := share[0], Apply) and is_cut(cut)):
            return None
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
    ) -> _Written | None:
        inside, body = await self._rehearsal.run(state, "proof -"), list[Claim]()
        for proposition, share, choices in claims:
            at_hand = replace(at_hand, lemmas=at_hand.lemmas + 1)
            claim = Claim("have", proposition, UNPROVED, label=lemma_label(at_hand.lemmas))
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
                return _Written(isar, end) if end else None
        return None

    async def _rewritten(self, state: State, isar: Isar, at_hand: AtHand) -> _Written | None:
        """It is structured already, but its claims may have `apply` scripts."""
        isar = replace(isar, using=joined(at_hand.facts, isar.using))
        inside, body = await self._rehearsal.run(state, opening_of(isar)), list[Claim | Case]()
        for claim in isar.body:
            if not (inside and isinstance(claim, Claim)):
                return await self._as_it_is(state, isar)
            if not (goal := await self._rehearsal.run(inside, heading_of(claim))):
                return None
            if isinstance(claim.proof, Block) and is_terminal(claim.proof):
                written = await self._as_it_is(goal, claim.proof)
            else:
                items = await with_natural_names(self._rehearsal, goal, items_of(claim.proof))
                written = await self._part(goal, items, AtHand())
            if not written:
                return None
            body.append(replace(claim, proof=written.proof))
            inside = written.end
        end = inside and await self._rehearsal.run(inside, closing_of(isar))
        return _Written(replace(isar, body=tuple(body)), end) if end else None
