"""The lemmas proved so far, and a proof context that has them as facts.

A lemma goes to the simplifier if the path order shows that it terminates, and else to `metis`.
Each step has a short limit, so a rule that loops all the same costs only that step.
"""

import re
from dataclasses import dataclass

from isabelle_psl.engine.printing import text_of
from isabelle_psl.engine.proofs import UNPROVED, Block, Claim, is_complete
from isabelle_psl.engine.prover import State
from isabelle_psl.engine.terms import Term, subterms
from isabelle_psl.lemmas.conjectures.advice import Adviser
from isabelle_psl.lemmas.metering import MeteredProver
from isabelle_psl.lemmas.search.cache import ConjectureCache, ConjectureRecord
from isabelle_psl.lemmas.search.statements import Statement, of_conjecture
from isabelle_psl.lemmas.terms.clauses import Clause, Suggestion
from isabelle_psl.lemmas.terms.logic import constants, matches, sides, variables

LABEL = re.compile(r"\binvented_\d+\b")


@dataclass
class ProvedStatement:
    statement: Statement
    proof: Block
    context: State
    """Where it was stated."""


@dataclass
class Lemma(ProvedStatement):
    clause: Clause
    record: ConjectureRecord
    simplifies: bool

    @property
    def left_side(self) -> Term:
        claim = self.clause.conclusion
        return claim.arguments[0] if sides(claim) or claim.is_call("HOL.Not", 1) else claim

    def rewrites(self, goal: Clause) -> bool:
        left = self.left_side
        free = variables(left)
        parts = (term for term in subterms(*goal.terms) if term.head is left.head)
        return self.simplifies and any(matches(left, part, free) is not None for part in parts)


class ProvedLemmas:
    def __init__(
        self,
        prover: MeteredProver,
        adviser: Adviser,
        cache: ConjectureCache,
        context: State,
        taken: set[str],
    ) -> None:
        self.context = context
        self.taken = taken
        """Names that no variable may have."""
        self.lemmas: dict[Clause, Lemma] = {}
        self.unfolds_freely = True
        """Until the simplifier has run out of time on functions that are defined by `case`."""
        self._prover = prover
        self._adviser = adviser
        self._cache = cache
        self._statements: dict[Clause, Statement | None] = {}
        self._recalled: set[Clause] = set()

    def record(self, clause: Clause) -> ConjectureRecord:
        return self._cache.record(clause, self._adviser.signature.meaning(clause))

    async def statement(self, clause: Clause) -> Statement | None:
        if clause not in self._statements:
            found = await of_conjecture(self._prover, self.context, clause, self.taken)
            self._statements[clause] = found
        return self._statements[clause]

    async def add(self, clause: Clause, proof: Block) -> bool:
        """False if the proof does not pass."""
        if not (statement := await self.statement(clause)):
            return False
        record = self.record(clause)
        text = text_of(Claim("have", statement.proposition(), proof, record.label))
        if not (context := await self._prover.check(self.context, text)):
            return False
        simplifies = self._adviser.ordering.simplifies(clause)
        self.lemmas[clause] = Lemma(statement, proof, self.context, clause, record, simplifies)
        self.context = context
        self.note(self.lemmas[clause])
        return True

    async def assuming(self, clause: Clause) -> "ProvedLemmas | None":
        """A copy that takes the clause on trust, to see what would follow from it."""
        record, statement = self.record(clause), await self.statement(clause)
        if not statement:
            return None
        text = f"assume {record.label}: {statement.isar()}"
        if not (context := await self._prover.check(self.context, text)):
            return None
        simplifies = self._adviser.ordering.simplifies(clause)
        other = ProvedLemmas(self._prover, self._adviser, self._cache, context, self.taken)
        other.unfolds_freely = self.unfolds_freely
        assumed = Lemma(statement, UNPROVED, self.context, clause, record, simplifies)
        other.lemmas = self.lemmas | {clause: assumed}
        return other

    def note(self, lemma: Lemma) -> None:
        if not is_complete(lemma.proof):
            return
        lemma.record.proof, lemma.record.given_up = lemma.proof, False
        lemma.record.uses = tuple(used.clause for used in self.used_by(lemma.proof))

    async def recall(self, clause: Clause) -> bool:
        """Proves it as it was proved for another goal, if that still passes."""
        if clause not in self.lemmas and clause not in self._recalled:
            self._recalled.add(clause)
            record = self.record(clause)
            if (proof := record.proof) and all([await self.recall(used) for used in record.uses]):
                await self.add(clause, proof)
        return clause in self.lemmas

    def used_by(self, proof: Block) -> list[Lemma]:
        labels = set(LABEL.findall(text_of(proof)))
        return [lemma for lemma in self.lemmas.values() if lemma.record.label in labels]

    def rules(self, clause: Clause) -> list[Lemma]:
        """The simplification rules that can come into play in its proof."""
        signature = self._adviser.signature
        reached = {*signature.reached(*clause.terms), *signature.constructors}
        found = []
        for lemma in self.lemmas.values():
            if lemma.simplifies and reached.issuperset(constants(lemma.left_side)):
                found.append(lemma)
                reached.update(signature.reached(lemma.clause.conclusion))
        return found

    def ready(self, goal: Clause) -> list[Suggestion]:
        """The suggestions for closing the goal whose lemmas are all proved."""
        closing = (item for item in self._adviser.known(goal) if item.closes)
        return [item for item in closing if all(part in self.lemmas for part in item.lemmas)]
