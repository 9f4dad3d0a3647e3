"""One try at a clause: an induction, the simplifier, case splits, and the lemmas at hand."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from isabelle_psl.engine.extension import Finisher, Steps
from isabelle_psl.engine.proofs import Block, applies
from isabelle_psl.engine.prover import State
from isabelle_psl.engine.steps import DONE, Apply, Focus, Method, quoted
from isabelle_psl.engine.terms import Term
from isabelle_psl.lemmas.conjectures.advice import Adviser, ConjectureSource
from isabelle_psl.lemmas.conjectures.hypotheses import grounded
from isabelle_psl.lemmas.metering import MeteredProver
from isabelle_psl.lemmas.search.proved import ProvedLemmas
from isabelle_psl.lemmas.search.schemes import splits
from isabelle_psl.lemmas.search.simp_rules import (
    unfolding_on_constructors,
    with_costly_rules,
    with_definitions,
)
from isabelle_psl.lemmas.search.statements import Statement
from isabelle_psl.lemmas.terms.clauses import Clause, Suggestion
from isabelle_psl.lemmas.terms.naming import readable

_CLOSING_SECONDS = 0.3
_MOST_STUCK_GOALS = 16
_MOST_SUGGESTIONS = 3
# Heavier goals are generalised only when the agenda gets to them.
_LIGHT_GOAL = 20
# Methods that have no use for the names of a subgoal's parameters.
_NAMELESS = ("metis", "fastforce")
_FOR_SIMP = {"simp:": "add:", "simp del:": "del:"}


class TryEffort(NamedTuple):
    nested_splits: int
    choices: int
    thorough: bool
    """Also splits on less likely terms, and runs the user's strategy."""
    seconds: float
    """For one run of the simplifier."""
    rewrites: bool = True
    """The simplifier gets the proved lemmas."""


EFFORTS = (TryEffort(1, 1, False, 0.3), TryEffort(2, 2, True, 0.6), TryEffort(4, 2, True, 1.5))


class Lead(NamedTuple):
    """A goal that was left."""

    goal: Clause
    splits: int
    blocking: bool
    """The try ended at this goal. The others were not looked at."""


@dataclass
class TryOutcome:
    proof: Block | None = None
    leads: list[Lead] = field(default_factory=list)
    tried: set[Suggestion] = field(default_factory=set)
    refuted: bool = False
    timeouts: int = 0


class ProofTry:
    def __init__(
        self,
        prover: MeteredProver,
        adviser: Adviser,
        proved: ProvedLemmas,
        finisher: Finisher,
        effort: TryEffort,
    ) -> None:
        self._prover = prover
        self._adviser = adviser
        self._signature = adviser.signature
        self._proved = proved
        self._finisher = finisher
        self._effort = effort
        self._outcome = TryOutcome()

    async def run(self, statement: Statement, induction: Method | None) -> TryOutcome:
        self._clause = statement.clause
        if state := await self._prover.check(self._proved.context, f"have {statement.isar()}"):
            steps = await self._after(induction, state, 0)
            self._outcome.proof = steps and Block(steps.items, DONE)
        return self._outcome

    async def _after(self, opening: Method | None, start: State, depth: int) -> Steps | None:
        steps = Steps((), start)
        if opening:
            if not (state := (await self._prover.step(start, Apply(opening))).value):
                return None
            steps = Steps((Apply(opening),), state)
        simplified = await self._simplified(steps.end)
        items, state = [*steps.items, *simplified.items], simplified.end
        if len(state.shape.subgoals) > _MOST_STUCK_GOALS or state.shape.schematic:
            return None
        subgoals = await self._prover.subgoals(state) if state.shape.subgoals else ()
        for i, subgoal in enumerate(subgoals):
            clause = self._signature.with_parameters(Clause.of(subgoal))
            fixed = (v.head.name for v in clause.variables if v not in subgoal.parameters)
            names = readable(subgoal.parameters, {*self._proved.taken, *fixed})
            focus = Focus(tuple(name.head.name for name in names.values()))
            inside = (await self._prover.step(state, focus)).value
            body = inside and await self._closed(inside, clause.replacing(names), depth)
            if not body or not (after := (await self._prover.step(body.end, DONE)).value):
                later = (self._signature.with_parameters(Clause.of(s)) for s in subgoals[i + 1 :])
                self._outcome.leads += [Lead(goal.numbered(), depth, False) for goal in later]
                return None
            block = Block(body.items, DONE)
            named = any(step.method.name not in _NAMELESS for step in applies(block))
            items.append(replace(block, focus=focus if named else Focus()))
            state = after
        return None if state.shape.subgoals else Steps(tuple(items), state)

    async def _simplified(self, state: State) -> Steps:
        lemmas = self._proved.rules(self._clause) if self._effort.rewrites else []
        labels = [lemma.record.label for lemma in lemmas]
        # A hypothesis can loop as a rewrite rule, and so can a lemma together with others.
        methods = [
            self._with_rules(Method("auto"), labels),
            self._with_rules(Method("simp_all", ("(no_asm_use)",)), labels),
            *([self._with_rules(Method("auto"), labels[:-1])] if labels else []),
        ]
        for i, method in enumerate(methods):
            answer = await self._prover.step(state, Apply(method), self._effort.seconds)
            if answer.ran_out and self._proved.unfolds_freely:
                self._proved.unfolds_freely = False
                if self._with_rules(Method("auto"), labels) != methods[0]:
                    return await self._simplified(state)
            self._outcome.timeouts += answer.ran_out
            if not answer.ran_out:
                if i == 2:
                    lemmas[-1].simplifies = False
                steps = Steps((Apply(method),), answer.value) if answer.value else Steps((), state)
                return await self._reinforced(state, method, steps.end) or steps
        return Steps((), state)

    async def _reinforced(self, start: State, method: Method, end: State) -> Steps | None:
        if not 0 < len(end.shape.subgoals) <= _MOST_STUCK_GOALS:
            return None
        left = [Clause.of(goal) for goal in await self._prover.subgoals(end)]
        stronger = await with_costly_rules(method, left, self._signature, self._prover, start)
        if stronger == method:
            return None
        answer = await self._prover.step(start, Apply(stronger), self._effort.seconds)
        self._outcome.timeouts += answer.ran_out
        if answer.ran_out:
            # What this leaves still shows which lemmas are missing.
            stronger = replace(stronger, name="simp_all", arguments=("(no_asm_use)",))
            sections = ((_FOR_SIMP.get(n, n), items) for n, items in stronger.sections)
            stronger = replace(stronger, sections=tuple(sections))
            answer = await self._prover.step(start, Apply(stronger), self._effort.seconds)
        return Steps((Apply(stronger),), answer.value) if answer.value else None

    def _with_rules(self, method: Method, labels: Sequence[str]) -> Method:
        method = method.adding(method.simp_label, labels)
        if not self._proved.unfolds_freely:
            method = unfolding_on_constructors(method, self._clause, self._signature)
        return with_definitions(method, self._clause, self._signature)

    async def _closed(self, state: State, goal: Clause, depth: int) -> Steps | None:
        outcome, known = self._outcome, goal.numbered()
        if not self._clause.premises and self._adviser.tester.refutes(grounded(known)):
            outcome.refuted = True
            return None
        before = len(outcome.leads)
        outcome.leads.append(Lead(known, depth, True))
        if goal.weight <= _LIGHT_GOAL - 6 * bool(depth):
            await self._adviser.consult(self._prover, ConjectureSource.GENERALISATIONS, known)
        steps = await self._by_lemmas(state, known)
        if not steps and depth < self._effort.nested_splits - outcome.timeouts:
            subjects = splits(goal, self._signature, self._effort.thorough)
            for subject in subjects[: self._effort.choices]:
                if steps := await self._by_cases(state, subject, depth):
                    break
        if not steps and self._effort.thorough and not depth:
            steps = await self._prover.wait(self._finisher(state))
        if steps:
            del outcome.leads[before:]
        return steps

    async def _by_lemmas(self, state: State, goal: Clause) -> Steps | None:
        ready = self._proved.ready(goal)
        self._outcome.tried.update(ready)
        for suggestion in ready[-_MOST_SUGGESTIONS:]:
            labels = tuple(self._proved.lemmas[part].record.label for part in suggestion.lemmas)
            for step in (Apply(Method("metis", labels)), Apply(Method("fastforce"), labels)):
                if end := (await self._prover.step(state, step, _CLOSING_SECONDS)).value:
                    return Steps((step,), end)
        return None

    async def _by_cases(self, state: State, subject: Term, depth: int) -> Steps | None:
        text = subject.head.name
        if not subject.is_variable:
            if not (wording := await self._prover.wording(state, [subject])):
                return None
            text = quoted(wording.text)
        return await self._after(Method("cases", (text,)), state, depth + 1)
