"""The first subgoal as terms, which every guess starts from."""

from dataclasses import dataclass

from isabelle_psl.engine.extension import Invocation
from isabelle_psl.engine.memo import Memo, Node, Recent
from isabelle_psl.engine.prover import State
from isabelle_psl.engine.steps import INSERT, Apply, Method, quoted
from isabelle_psl.engine.term_queries import Subgoal, TermQueries
from isabelle_psl.engine.terms import Term
from isabelle_psl.lemmas.metering import MeteredProver, OutOfTime
from isabelle_psl.lemmas.terms.clauses import Clause


@dataclass(frozen=True)
class FirstSubgoal:
    """Its chained facts count among its premises."""

    prover: MeteredProver
    memo: Memo
    node: Node
    state: State
    clause: Clause
    has_parameters: bool
    opening: tuple[Apply, ...]
    """Goes before a method that would use up the chained facts."""
    has_huge_nat: bool = False

    async def text(self, term: Term) -> str:
        if not (wording := await self.prover.wording(self.state, [term])):
            raise OutOfTime
        return wording.text

    async def operand(self, term: Term) -> str:
        """Its text as a part of a larger term."""
        text = await self.text(term)
        return f"({text})" if term.arguments or text.startswith("-") else text

    async def is_due(self, seconds: float) -> None:
        """Waits until work of about this length has its turn."""
        if budget := self.prover.budget:
            await self.prover.wait(budget.turn(seconds))


class FirstSubgoals:
    def __init__(self, terms: TermQueries) -> None:
        self._terms = terms
        self._known: Recent[tuple[Subgoal, ...]] = Recent(200)

    async def of(self, call: Invocation) -> FirstSubgoal | None:
        memo, opening = call.memo, (INSERT,) if call.node.shape.chained else ()
        if not call.node.shape.subgoals or call.node.shape.schematic:
            return None
        node: Node | None = call.node
        if opening:
            node = (await memo.step(call.node, INSERT, None)).value
        if not (node and (state := await memo.state(node))):
            return None
        prover = MeteredProver(memo.prover, self._terms, call.budget, memo.limits.step)
        key = (node.foci, node.shape.subgoals[0])
        if (found := self._known.get(key)) is None:
            # Not metered: a pause here would let every other guess ask the same.
            answer = await self._terms.subgoals(state, False, prover.limit)
            found = self._known.put(key, tuple(answer.value or ())[:1])
        if not found:
            return None
        first = found[0]
        clause, is_general = Clause.of(first), bool(first.parameters)
        return FirstSubgoal(
            prover, memo, node, state, clause, is_general, opening, first.has_huge_nat
        )


def step(method: str, *using: str) -> Apply:
    return Apply(Method.parse(method), using)


def claiming(proposition: str) -> Apply:
    return Apply(Method("subgoal_tac", (quoted(proposition),)))
