"""The combinator `Invent`."""

import math
from collections.abc import Callable, Sequence
from functools import partial

from isabelle_psl.engine.extension import Invocation
from isabelle_psl.engine.proofs import UNPROVED, Proof
from isabelle_psl.engine.prover import Prover, State
from isabelle_psl.engine.term_queries import Subgoal
from isabelle_psl.lemmas.conjectures.advice import Adviser
from isabelle_psl.lemmas.metering import MeteredProver, OutOfTime
from isabelle_psl.lemmas.search.agenda import LemmaAgenda
from isabelle_psl.lemmas.search.cache import ConjectureCache
from isabelle_psl.lemmas.search.exploring import explore
from isabelle_psl.lemmas.search.proved import ProvedLemmas, ProvedStatement
from isabelle_psl.lemmas.search.statements import Statement, of_subgoal
from isabelle_psl.lemmas.terms.clauses import Clause
from isabelle_psl.lemmas.terms.naming import VARIABLE_NAMES
from isabelle_psl.lemmas.writing.writeup import Writeup

_CHAINED_FACTS = ((), ("assms",))
# A time limit ends a search without warning, so the missing lemma is looked for on the way.
_FIRST_DIAGNOSIS_SECONDS = 4.0
_CONJECTURES_TO_ASSUME = 3
# About what it takes to collect the definitions and to test the goal.
_STARTING_SECONDS = 0.2
# In proved lemmas.
_WORTH_OF_A_TESTED_GOAL = 3

_OnSketch = Callable[[ProvedLemmas, ProvedStatement], None]
"""Is told a proof of the goal from lemmas of which the last is only assumed."""


class Invention:
    """Proves all subgoals of a state, with the lemmas that they need."""

    def __init__(self, prover: MeteredProver, cache: ConjectureCache, call: Invocation) -> None:
        self._prover = prover
        self._cache = cache
        self._memo = call.memo
        self._node = call.node
        (self._finisher,) = call.members
        self._report = call.report

    async def prove(self, start: State) -> Proof | None:
        try:
            return await self._prove(start)
        except OutOfTime:
            self._memo.ran_out = True
            return None
        finally:
            self._memo.questions += self._prover.questions

    async def _prove(self, start: State) -> Proof | None:
        prover = self._prover
        if start.shape.schematic or not start.shape.subgoals:
            return None
        if prover.budget:
            await prover.wait(prover.budget.turn(_STARTING_SECONDS))
        for using in _CHAINED_FACTS:
            # `proof -` leaves a state that takes `have`; `apply -` shows the same subgoals.
            goal = await prover.check(start, _opening(using, "apply"))
            subgoals = await prover.subgoals(goal, with_text=True) if goal else ()
            terms = [term for subgoal in subgoals for term in Clause.of(subgoal).terms]
            adviser = Adviser(await explore(prover, start, terms))
            clauses = [adviser.signature.with_parameters(Clause.of(s)) for s in subgoals]
            if not any(_is_about_recursion(clause, adviser) for clause in clauses):
                return None
            if not any(map(adviser.tester.refutes, clauses)):
                is_first = self._node.is_untouched
                if prover.budget and is_first and all(map(adviser.tester.believes, clauses)):
                    # Its first lemma can be seconds away, but on a goal that runs it is likely.
                    prover.budget.note_progress(_WORTH_OF_A_TESTED_GOAL)
                return await self._prove_all(start, using, subgoals, adviser)
        return None

    async def _prove_all(
        self, start: State, using: tuple[str, ...], subgoals: Sequence[Subgoal], adviser: Adviser
    ) -> Proof | None:
        prover, signature = self._prover, adviser.signature
        if not (context := await prover.check(start, _opening(using, "proof"))):
            return None
        taken = {*await prover.taken(start, VARIABLE_NAMES), *signature.parameter_names}
        proved = ProvedLemmas(prover, adviser, self._cache, context, taken)
        goals = [
            await of_subgoal(prover, start, subgoal, signature.with_parameters(Clause.of(subgoal)))
            for subgoal in subgoals
        ]
        proofs = [ProvedStatement(goal, UNPROVED, context) for goal in goals]

        def keep_sketch(index: int, trusting: ProvedLemmas, solution: ProvedStatement) -> None:
            solved = [*proofs[:index], solution, *proofs[index + 1 :]]

            async def sketch(lenient: Prover) -> Proof | None:
                metered = MeteredProver(lenient, prover.terms, None, prover.limit)
                return await Writeup(metered, trusting, start, using).of(solved)

            self._memo.sketches.put(self._node.key, sketch)

        for index, goal in enumerate(goals):
            solution = await self._prove_one(goal, adviser, proved, partial(keep_sketch, index))
            if not solution:
                return None
            proofs[index] = solution
        # What was found in time is still written up.
        prover.budget = None
        self._report("writing up the lemmas")
        return await Writeup(prover, proved, start, using).of(proofs)

    async def _prove_one(
        self, goal: Statement, adviser: Adviser, proved: ProvedLemmas, on_sketch: _OnSketch
    ) -> ProvedStatement | None:
        prover = self._prover
        agenda = LemmaAgenda(prover, adviser, proved, self._finisher, goal)
        half = prover.budget.left / 2 if prover.budget else math.inf
        due = prover.spent + min(_FIRST_DIAGNOSIS_SECONDS, half)
        lemmas = len(proved.lemmas)
        try:
            while await agenda.advance():
                if len(proved.lemmas) > lemmas:
                    lemmas = len(proved.lemmas)
                    self._note_lemma()
                self._report(f"inventing lemmas, {len(proved.lemmas)} proved")
                if prover.spent > due:
                    await self._diagnose(agenda, proved, on_sketch)
                    due = 2.5 * prover.spent
            if not agenda.solution:
                await self._diagnose(agenda, proved, on_sketch)
        finally:
            if not agenda.solution:
                agenda.give_up()
        return agenda.solution

    def _note_lemma(self) -> None:
        if self._prover.budget:
            self._prover.budget.note_progress()
        if len(self._node.foci) <= 1:
            self._memo.note_advance()

    async def _diagnose(
        self, agenda: LemmaAgenda, proved: ProvedLemmas, on_sketch: _OnSketch
    ) -> None:
        """Looks for a conjecture with which the goal can be proved."""
        for clause in agenda.wanted()[:_CONJECTURES_TO_ASSUME]:
            statement, trusting = await proved.statement(clause), await proved.assuming(clause)
            if statement and trusting and (solution := await agenda.follows(trusting)):
                on_sketch(trusting, solution)
                if not self._node.foci:
                    self._memo.conjecture = statement.text
                return


def _opening(using: tuple[str, ...], keyword: str) -> str:
    return f"using {' '.join(using)}\n{keyword} -" if using else f"{keyword} -"


def _is_about_recursion(clause: Clause, adviser: Adviser) -> bool:
    signature = adviser.signature
    recursive = [s for s in signature.reached(*clause.terms) if signature.is_recursive(s)]
    if any(not signature.definitions[symbol].library for symbol in recursive):
        return True
    return bool(recursive) and (adviser.tester.believes(clause) or adviser.tester.refutes(clause))
