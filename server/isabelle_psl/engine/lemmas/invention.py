"""The strategies `Invent`, `Generalize` and `Conjecture`."""

from collections.abc import Callable, Sequence
from contextlib import suppress

from isabelle_psl.engine.budget import Budget
from isabelle_psl.engine.lemmas.advice import Adviser, Source
from isabelle_psl.engine.lemmas.agenda import Agenda
from isabelle_psl.engine.lemmas.clauses import Clause
from isabelle_psl.engine.lemmas.exploring import explore
from isabelle_psl.engine.lemmas.lab import Lab, OutOfTime
from isabelle_psl.engine.lemmas.naming import VARIABLE_NAMES
from isabelle_psl.engine.lemmas.shelf import Proved, Shelf
from isabelle_psl.engine.lemmas.statements import Statement, of_conjecture, of_subgoal, quoted
from isabelle_psl.engine.lemmas.trials import Finisher
from isabelle_psl.engine.lemmas.workbench import Subgoal
from isabelle_psl.engine.lemmas.writeup import Writeup
from isabelle_psl.engine.memo import Memo
from isabelle_psl.engine.prover import State
from isabelle_psl.engine.steps import Apply, Method, Structured

_OPENINGS = ("proof -", "using assms\nproof -")
# A time limit ends a search without warning, so the missing lemma is looked for on the way.
_FIRST_DIAGNOSIS_SECONDS = 5.0
_CONJECTURES_TO_ASSUME = 3


class Invention:
    """Proves all subgoals of a state, with the lemmas that they need."""

    def __init__(
        self, memo: Memo, budget: Budget | None, finisher: Finisher, report: Callable[[str], None]
    ) -> None:
        self._memo = memo
        self._lab = Lab(memo.prover, budget, memo.limits.step)
        self._finisher = finisher
        self._report = report

    async def prove(self, start: State) -> Structured | None:
        try:
            return await self._prove(start)
        except OutOfTime:
            self._memo.ran_out = True
            return None
        finally:
            self._memo.questions += self._lab.questions

    async def _prove(self, start: State) -> Structured | None:
        lab = self._lab
        if start.shape.schematic or not start.shape.subgoals:
            return None
        for opening in _OPENINGS:
            # `proof -` leaves a state that takes `have`; `apply -` shows the same subgoals.
            goal = await lab.check(start, opening.replace("proof", "apply"))
            subgoals = await lab.subgoals(goal, with_text=True) if goal else ()
            terms = [term for subgoal in subgoals for term in subgoal.clause.terms]
            adviser = Adviser(await explore(lab, start, terms))
            clauses = [adviser.signature.with_parameters(s.clause) for s in subgoals]
            if not any(_is_about_recursion(clause, adviser) for clause in clauses):
                return None
            if not any(map(adviser.tester.refutes, clauses)):
                return await self._prove_all(start, opening, subgoals, adviser)
        return None

    async def _prove_all(
        self, start: State, opening: str, subgoals: Sequence[Subgoal], adviser: Adviser
    ) -> Structured | None:
        lab, signature = self._lab, adviser.signature
        if not (context := await lab.check(start, opening)):
            return None
        taken = {*await lab.taken(start, VARIABLE_NAMES), *signature.parameter_names}
        shelf = Shelf(lab, adviser, context, taken)
        proofs = []
        for subgoal in subgoals:
            goal = await of_subgoal(lab, start, subgoal, signature.with_parameters(subgoal.clause))
            if not (proved := await self._prove_one(goal, adviser, shelf)):
                return None
            proofs.append(proved)
        # What was found in time is still written up.
        lab.budget = None
        self._report("writing up the lemmas")
        return await Writeup(lab, shelf, start, opening).of(proofs)

    async def _prove_one(self, goal: Statement, adviser: Adviser, shelf: Shelf) -> Proved | None:
        lab = self._lab
        agenda = Agenda(lab, adviser, shelf, self._finisher, goal)
        due = lab.spent + min(_FIRST_DIAGNOSIS_SECONDS, lab.budget.left / 2 if lab.budget else 1e9)
        try:
            while await agenda.advance():
                self._report(f"inventing lemmas, {len(shelf.lemmas)} proved")
                if lab.spent > due:
                    await self._diagnose(agenda, shelf)
                    due = 2.5 * lab.spent
            if not agenda.proved:
                await self._diagnose(agenda, shelf)
        finally:
            if not agenda.proved:
                agenda.give_up()
        return agenda.proved

    async def _diagnose(self, agenda: Agenda, shelf: Shelf) -> None:
        """Looks for a conjecture with which the goal can be proved."""
        for clause in agenda.wanted()[:_CONJECTURES_TO_ASSUME]:
            statement, trusting = await shelf.statement(clause), await shelf.assuming(clause)
            if statement and trusting and await agenda.follows(trusting):
                self._memo.conjecture = statement.text
                return


def _is_about_recursion(clause: Clause, adviser: Adviser) -> bool:
    signature = adviser.signature
    recursive = [s for s in signature.reached(*clause.terms) if signature.is_recursive(s)]
    if any(not signature.definitions[symbol].library for symbol in recursive):
        return True
    return bool(recursive) and (adviser.tester.believes(clause) or adviser.tester.refutes(clause))


async def insertions(memo: Memo, state: State, atom: str, budget: Budget | None) -> list[Apply]:
    """Steps that insert a tested conjecture for the first subgoal, the smallest first."""
    lab = Lab(memo.prover, budget, memo.limits.step)
    steps = []
    with suppress(OutOfTime):
        for subgoal in (await lab.subgoals(state))[:1]:
            adviser = Adviser(await explore(lab, state, subgoal.clause.terms))
            goal = adviser.signature.with_parameters(subgoal.clause).numbered()
            sources = [Source.GENERALISATIONS] if atom == "Generalize" else list(Source)[1:]
            found = [item for s in sources for item in await adviser.consult(lab, s, goal)]
            clauses = dict.fromkeys(clause for item in found for clause in item.lemmas)
            taken = {*await lab.taken(state, VARIABLE_NAMES), *adviser.signature.parameter_names}
            for clause in sorted(clauses, key=lambda clause: clause.weight):
                if statement := await of_conjecture(lab, state, clause, taken):
                    steps.append(await _insertion(lab, state, statement))
    return steps


async def _insertion(lab: Lab, state: State, statement: Statement) -> Apply:
    plain, typed = (
        Apply(Method("subgoal_tac", (quoted(statement.closed(typed)),))) for typed in (False, True)
    )
    results = [(await lab.step(state, step)).value for step in (plain, typed)]
    return plain if results[0] == results[1] else typed
