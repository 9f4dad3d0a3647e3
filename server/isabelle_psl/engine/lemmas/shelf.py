"""The lemmas proved so far, and a proof context that has them as facts."""

import re
from dataclasses import dataclass

from isabelle_psl.engine.lemmas.advice import Adviser
from isabelle_psl.engine.lemmas.clauses import Clause, Suggestion
from isabelle_psl.engine.lemmas.lab import Lab
from isabelle_psl.engine.lemmas.notebook import Entry
from isabelle_psl.engine.lemmas.statements import Statement, of_conjecture
from isabelle_psl.engine.lemmas.terms import Term, constants, matches, sides, subterms, variables
from isabelle_psl.engine.prover import State
from isabelle_psl.engine.script import Block, text_of

LABEL = re.compile(r"\binvented_\d+\b")


@dataclass
class Proved:
    statement: Statement
    proof: Block
    context: State
    """Where it was stated."""


@dataclass
class Lemma(Proved):
    clause: Clause
    entry: Entry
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


class Shelf:
    def __init__(self, lab: Lab, adviser: Adviser, context: State, taken: set[str]) -> None:
        self.context = context
        self.taken = taken
        """Names that no variable may have."""
        self.lemmas: dict[Clause, Lemma] = {}
        self._lab = lab
        self._adviser = adviser
        self._statements: dict[Clause, Statement | None] = {}
        self._recalled: set[Clause] = set()

    def entry(self, clause: Clause) -> Entry:
        notebook = self._lab.prover.workbench.notebook
        return notebook.entry(clause, self._adviser.signature.meaning(clause))

    async def statement(self, clause: Clause) -> Statement | None:
        if clause not in self._statements:
            found = await of_conjecture(self._lab, self.context, clause, self.taken)
            self._statements[clause] = found
        return self._statements[clause]

    async def add(self, clause: Clause, proof: Block) -> bool:
        """False if the proof does not pass."""
        if not (statement := await self.statement(clause)):
            return False
        entry = self.entry(clause)
        text = f"have {entry.label}: {statement.isar()}\n{text_of((proof,))}"
        if not (context := await self._lab.check(self.context, text)):
            return False
        simplifies = self._adviser.ordering.simplifies(clause)
        self.lemmas[clause] = Lemma(statement, proof, self.context, clause, entry, simplifies)
        self.context = context
        self.note(self.lemmas[clause])
        return True

    async def assuming(self, clause: Clause) -> "Shelf | None":
        """A copy that takes the clause on trust, to see what would follow from it."""
        entry, statement = self.entry(clause), await self.statement(clause)
        if not statement:
            return None
        text = f"assume {entry.label}: {statement.isar()}"
        if not (context := await self._lab.check(self.context, text)):
            return None
        simplifies = self._adviser.ordering.simplifies(clause)
        other = Shelf(self._lab, self._adviser, context, self.taken)
        assumed = Lemma(statement, Block(), self.context, clause, entry, simplifies)
        other.lemmas = self.lemmas | {clause: assumed}
        return other

    def note(self, lemma: Lemma) -> None:
        lemma.entry.proof, lemma.entry.given_up = lemma.proof, False
        lemma.entry.uses = tuple(used.clause for used in self.used_by(lemma.proof))

    async def recall(self, clause: Clause) -> bool:
        """Proves it as it was proved for another goal, if that still passes."""
        if clause not in self.lemmas and clause not in self._recalled:
            self._recalled.add(clause)
            entry = self.entry(clause)
            if (proof := entry.proof) and all([await self.recall(used) for used in entry.uses]):
                await self.add(clause, proof)
        return clause in self.lemmas

    def used_by(self, proof: Block) -> list[Lemma]:
        labels = set(LABEL.findall(text_of((proof,))))
        return [lemma for lemma in self.lemmas.values() if lemma.entry.label in labels]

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
