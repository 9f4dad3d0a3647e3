"""Turns an `apply` script into structured Isar, trying each piece as it is written."""

from collections.abc import Sequence
from dataclasses import replace

from isabelle_psl.engine.printing import closing_of, heading_of, is_terminal, text_of
from isabelle_psl.engine.proofs import (
    UNPROVED,
    Block,
    Case,
    Claim,
    Isar,
    Proof,
    applies,
)
from isabelle_psl.engine.prover import State
from isabelle_psl.engine.steps import INSERT, Apply, Focus, Method, is_cut
from isabelle_psl.engine.term_queries import Subgoal
from isabelle_psl.isar.blemishes import blemishes
from isabelle_psl.isar.claims import (
    AtHand,
    assumed_instead,
    case_for,
    closings,
    hoisted,
    with_then,
)
from isabelle_psl.isar.entrances import as_facts
from isabelle_psl.isar.openings import Opening, is_plain, openings, thesis_of
from isabelle_psl.isar.parameters import with_natural_names, without_fixed
from isabelle_psl.isar.rehearsal import Rehearsal
from isabelle_psl.isar.shares import shares_of
from isabelle_psl.isar.stating import ClaimWriter, Written
from isabelle_psl.isar.steps import (
    Item,
    as_one_step,
    block_of,
    ends_automatically,
    in_sequence,
    is_automatic,
    is_rotation,
    items_of,
    joined,
    lone_step,
    terminal_forms,
    with_facts,
)

_WITH_CASES = ("induct", "induction", "coinduction")


async def structured(rehearsal: Rehearsal, start: State, script: Block) -> Proof | None:
    """None unless the script closes the goal. A part that has no other form stays as it is."""
    if not script.closed:
        return None
    if is_terminal(script) and not any(is_cut(s) or is_rotation(s) for s in applies(script)):
        return script
    items = await with_natural_names(rehearsal, start, items_of(script))
    written = await _Writer(rehearsal).proof(start, items, AtHand())
    return written and written.proof


class _Writer(ClaimWriter):
    async def proof(self, state: State, items: Sequence[Item], at_hand: AtHand) -> Written | None:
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
            case [Apply() as step, _, *_] if is_alone and is_rotation(step):
                if written := await self._in_another_order(state, step, items[1:], at_hand):
                    return written
        for form in terminal_forms(items, at_hand.facts):
            if written := await self._as_it_is(state, form):
                return written
        written = await self._fused(state, items, at_hand) or await self._split(
            state, items, at_hand
        )
        if written and not blemishes(text_of(written.proof)):
            return written
        steps = [lone for item in items if (lone := lone_step(item)) and not lone.backs]
        if 0 < len(steps) == len(items) and not any(is_cut(s) or is_rotation(s) for s in steps):
            steps[0] = replace(steps[0], using=joined(at_hand.facts, steps[0].using))
            for form in list(as_one_step(steps))[-1:]:
                self._rehearsal.allow_one_more()
                if one_step := await self._as_it_is(state, form):
                    return one_step
        return written or await self._as_it_is(state, block_of(items, at_hand.facts))

    async def _in_another_order(
        self, state: State, rotation: Apply, rest: Sequence[Item], at_hand: AtHand
    ) -> Written | None:
        """`using assms(2,1)` in place of `rotate_tac 1`."""
        if not await is_plain(self._rehearsal, state):
            return await self._assuming(state, [rotation, *rest], at_hand)
        rotated = await self._after(
            state, joined(at_hand.facts, rotation.using), replace(rotation, using=())
        )
        citations = await self._rehearsal.citations(rotated) if rotated else ()
        if not citations or None in citations:
            return None
        facts = as_facts([cited for cited in citations if cited])
        return await self.proof(state, rest, replace(at_hand, facts=facts))

    async def _fused(self, state: State, items: Sequence[Item], at_hand: AtHand) -> Written | None:
        """A step that only prepares the next is worth no level of its own."""
        match items:
            case [Apply() as first, Apply() as second, *rest] if rest and not second.preparation:
                if is_automatic(first) or any(map(is_cut, (first, second))) or first.backs:
                    return None
                if first.method.name in _WITH_CASES:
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

    async def _split(self, state: State, items: Sequence[Item], at_hand: AtHand) -> Written | None:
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
        if is_cut(first) or ends_automatically(first):
            if not await is_plain(self._rehearsal, state):
                # Inside a case of `goal_cases`, its premises are facts without being stated.
                written = await self._assuming(state, items, at_hand)
                return written or await self._by_cases(state, None, items, at_hand, only_cases=True)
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
    ) -> Written | None:
        known = await self._after(state, at_hand.facts, *filter(None, [step]))
        if not (known and (shares := await shares_of(self._rehearsal, known, rest))):
            return None
        subgoals = await self._rehearsal.subgoals(known)
        if len(subgoals) != len(shares):
            return None
        async for opening in openings(self._rehearsal, state, step, at_hand.facts, len(shares)):
            if only_cases and not opening.entries[0].case:
                continue
            for closing, is_left in closings(shares):
                own = [None if left else share for left, share in zip(is_left, shares, strict=True)]
                if written := await self._filled(opening, own, subgoals, closing, at_hand):
                    return written
        return None

    async def _filled(
        self,
        opening: Opening,
        shares: Sequence[Sequence[Item] | None],
        subgoals: Sequence[Subgoal],
        closing: Method | None,
        at_hand: AtHand,
    ) -> Written | None:
        state, body = opening.state, list[Claim | Case]()
        for entry, share, subgoal in zip(opening.entries, shares, subgoals, strict=True):
            if share is None:
                continue
            names = tuple(term.head.name for term in subgoal.parameters)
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
            claim, state = replace(claim, proof=written.proof), written.end
            if case:
                body.append(replace(case, body=with_then(hoisted(claim), case)))
            else:
                assumed = assumed_instead(claim, "".join(subgoal.parts[-1:]))
                body += [assumed] if assumed else hoisted(claim)
        closing = closing and with_facts(closing, opening.carried)
        isar = replace(opening.isar, body=tuple(body), closing=closing)
        end = await self._rehearsal.run(state, closing_of(isar))
        return Written(isar, end) if end else None
