"""One try at a clause: an induction, the simplifier, case splits, and the lemmas at hand."""

from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from isabelle_psl.engine.lemmas.advice import Adviser, Source
from isabelle_psl.engine.lemmas.clauses import Clause, Suggestion
from isabelle_psl.engine.lemmas.hypotheses import grounded
from isabelle_psl.engine.lemmas.lab import Lab
from isabelle_psl.engine.lemmas.naming import readable
from isabelle_psl.engine.lemmas.schemes import splits
from isabelle_psl.engine.lemmas.shelf import Shelf
from isabelle_psl.engine.lemmas.statements import Statement, quoted
from isabelle_psl.engine.lemmas.terms import Term, subterms
from isabelle_psl.engine.prover import State
from isabelle_psl.engine.script import Block
from isabelle_psl.engine.steps import DONE, Apply, Command, Focus, Method

_CLOSING_SECONDS = 0.3
_MOST_STUCK_GOALS = 16
_MOST_SUGGESTIONS = 3
# Heavier goals under a case split are generalised only when the agenda gets to them.
_LIGHT_GOAL = 14
# Methods that have no use for the names of a subgoal's parameters.
_NAMELESS = ("metis", "fastforce")


class Steps(NamedTuple):
    items: tuple[Apply | Command | Block, ...]
    end: State


Finisher = Callable[[State], Awaitable[Steps | None]]
"""The user's strategy, for a goal that is left: steps after which no subgoal remains."""


class Effort(NamedTuple):
    nested_splits: int
    choices: int
    finishes: bool
    seconds: float
    """For one run of the simplifier."""


EFFORTS = (Effort(1, 1, False, 0.3), Effort(2, 2, True, 0.6), Effort(4, 2, True, 1.5))


class Lead(NamedTuple):
    """A goal that was left."""

    goal: Clause
    splits: int
    blocking: bool
    """The try ended at this goal. The others were not looked at."""


@dataclass
class Outcome:
    proof: Block | None = None
    leads: list[Lead] = field(default_factory=list)
    tried: set[Suggestion] = field(default_factory=set)
    refuted: bool = False


class Trial:
    def __init__(
        self, lab: Lab, adviser: Adviser, shelf: Shelf, finisher: Finisher, effort: Effort
    ) -> None:
        self._lab = lab
        self._adviser = adviser
        self._signature = adviser.signature
        self._shelf = shelf
        self._finisher = finisher
        self._effort = effort
        self._outcome = Outcome()

    async def run(self, statement: Statement, induction: Method | None) -> Outcome:
        self._clause = statement.clause
        if state := await self._lab.check(self._shelf.context, f"have {statement.isar()}"):
            steps = await self._after(induction, state, 0)
            self._outcome.proof = steps and Block(steps.items, closed=True)
        return self._outcome

    async def _after(self, opening: Method | None, start: State, depth: int) -> Steps | None:
        steps = Steps((), start)
        if opening:
            if not (state := (await self._lab.step(start, Apply(opening))).value):
                return None
            steps = Steps((Apply(opening),), state)
        simplified = await self._simplified(steps.end)
        items, state = [*steps.items, *simplified.items], simplified.end
        if len(state.shape.subgoals) > _MOST_STUCK_GOALS or state.shape.schematic:
            return None
        subgoals = await self._lab.subgoals(state) if state.shape.subgoals else ()
        for i, subgoal in enumerate(subgoals):
            clause = self._signature.with_parameters(subgoal.clause)
            fixed = (v.head.name for v in clause.variables if v not in subgoal.parameters)
            names = readable(subgoal.parameters, {*self._shelf.taken, *fixed})
            focus = Focus(tuple(name.head.name for name in names.values()))
            inside = (await self._lab.step(state, focus)).value
            body = inside and await self._closed(inside, clause.replacing(names), depth)
            if not body or not (after := (await self._lab.step(body.end, DONE)).value):
                later = (self._signature.with_parameters(s.clause) for s in subgoals[i + 1 :])
                self._outcome.leads += [Lead(goal.numbered(), depth, False) for goal in later]
                return None
            block = Block(body.items, closed=True)
            named = any(step.method.name not in _NAMELESS for step in block.applies())
            items.append(replace(block, focus=focus if named else Focus()))
            state = after
        return None if state.shape.subgoals else Steps(tuple(items), state)

    async def _simplified(self, state: State) -> Steps:
        lemmas = self._shelf.rules(self._clause)
        labels = [lemma.entry.label for lemma in lemmas]
        # A hypothesis can loop as a rewrite rule, and so can a lemma together with others.
        methods = [
            self._equipped(Method("auto"), labels),
            self._equipped(Method("simp_all", ("(no_asm_use)",)), labels),
            *([self._equipped(Method("auto"), labels[:-1])] if labels else []),
        ]
        for i, method in enumerate(methods):
            answer = await self._lab.step(state, Apply(method), self._effort.seconds)
            if not answer.timed_out:
                if i == 2:
                    lemmas[-1].simplifies = False
                steps = Steps((Apply(method),), answer.value) if answer.value else Steps((), state)
                return await self._with_ifs_split(state, method, steps.end) or steps
        return Steps((), state)

    async def _with_ifs_split(self, start: State, method: Method, end: State) -> Steps | None:
        """Splitting in premises is dear, so it is done only if an `if` was left."""
        if not 0 < len(end.shape.subgoals) <= _MOST_STUCK_GOALS:
            return None
        terms = (term for goal in await self._lab.subgoals(end) for term in goal.clause.terms)
        if not any(t.is_call("HOL.If", 3) and not t.arguments[0].loose for t in subterms(*terms)):
            return None
        step = Apply(method.adding("split:", ["if_splits"]))
        state = (await self._lab.step(start, step, self._effort.seconds)).value
        return Steps((step,), state) if state else None

    def _equipped(self, method: Method, labels: Sequence[str]) -> Method:
        signature = self._signature
        rules, split_rules = [], []
        for symbol in signature.reached(*self._clause.terms):
            definition = signature.definitions.get(symbol)
            if symbol.name == "HOL.Let":
                rules.append("Let_def")
            elif symbol.name == "Groups.times_class.times":
                rules.append("algebra_simps")
            elif definition and definition.is_case:
                owner = symbol.name.rpartition(".")[0]
                types = (d for type, d in signature.datatypes.items() if type.name == owner)
                split_rules += [datatype.splits for datatype in types if datatype.splits]
            elif definition and definition.unfolding and not definition.library:
                rules.append(definition.unfolding)
        return method.adding(method.simp_label, [*rules, *labels]).adding("split:", split_rules)

    async def _closed(self, state: State, goal: Clause, depth: int) -> Steps | None:
        outcome, known = self._outcome, goal.numbered()
        if not self._clause.premises and self._adviser.tester.refutes(grounded(known)):
            outcome.refuted = True
            return None
        before = len(outcome.leads)
        outcome.leads.append(Lead(known, depth, True))
        if not depth or goal.weight <= _LIGHT_GOAL:
            await self._adviser.consult(self._lab, Source.GENERALISATIONS, known)
        steps = await self._by_lemmas(state, known)
        if not steps and depth < self._effort.nested_splits:
            for subject in splits(goal, self._signature)[: self._effort.choices]:
                if steps := await self._by_cases(state, subject, depth):
                    break
        if not steps and self._effort.finishes and not depth:
            steps = await self._lab.wait(self._finisher(state))
        if steps:
            del outcome.leads[before:]
        return steps

    async def _by_lemmas(self, state: State, goal: Clause) -> Steps | None:
        ready = self._shelf.ready(goal)
        self._outcome.tried.update(ready)
        for suggestion in ready[-_MOST_SUGGESTIONS:]:
            labels = tuple(self._shelf.lemmas[part].entry.label for part in suggestion.lemmas)
            for step in (Apply(Method("metis", labels)), Apply(Method("fastforce"), labels)):
                if end := (await self._lab.step(state, step, _CLOSING_SECONDS)).value:
                    return Steps((step,), end)
        return None

    async def _by_cases(self, state: State, subject: Term, depth: int) -> Steps | None:
        text = subject.head.name
        if not subject.is_variable:
            if not (wording := await self._lab.wording(state, [subject])):
                return None
            text = quoted(wording.text)
        return await self._after(Method("cases", (text,)), state, depth + 1)
