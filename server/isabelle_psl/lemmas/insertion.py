"""The atoms `Generalize` and `Conjecture`."""

from collections.abc import Sequence
from contextlib import suppress

from isabelle_psl.engine.prover import State
from isabelle_psl.engine.steps import Apply, Method, quoted
from isabelle_psl.lemmas.conjectures.advice import Adviser, ConjectureSource
from isabelle_psl.lemmas.metering import MeteredProver, OutOfTime
from isabelle_psl.lemmas.search.exploring import explore
from isabelle_psl.lemmas.search.statements import Statement, of_conjecture
from isabelle_psl.lemmas.terms.clauses import Clause
from isabelle_psl.lemmas.terms.naming import VARIABLE_NAMES


async def insertions(
    prover: MeteredProver, state: State, sources: Sequence[ConjectureSource]
) -> list[Apply]:
    """Steps that insert a tested conjecture for the first subgoal, the smallest first."""
    steps = []
    with suppress(OutOfTime):
        for subgoal in (await prover.subgoals(state))[:1]:
            adviser = Adviser(await explore(prover, state, Clause.of(subgoal).terms))
            goal = adviser.signature.with_parameters(Clause.of(subgoal)).numbered()
            found = [item for s in sources for item in await adviser.consult(prover, s, goal)]
            clauses = dict.fromkeys(clause for item in found for clause in item.lemmas)
            taken = {*await prover.taken(state, VARIABLE_NAMES), *adviser.signature.parameter_names}
            for clause in sorted(clauses, key=lambda clause: clause.weight):
                if statement := await of_conjecture(prover, state, clause, taken):
                    steps.append(await insertion(prover, state, statement))
    return steps


async def insertion(prover: MeteredProver, state: State, statement: Statement) -> Apply:
    """With types only if it needs them."""
    plain, typed = (
        Apply(Method("subgoal_tac", (quoted(statement.closed(typed)),))) for typed in (False, True)
    )
    results = [(await prover.step(state, step)).value for step in (plain, typed)]
    return plain if results[0] == results[1] else typed
