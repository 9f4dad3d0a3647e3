"""From the proofs that were found to the one that a person would have written."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

from isabelle_psl.engine.printing import text_of
from isabelle_psl.engine.proofs import UNPROVED, Block, Claim, Isar, Proof, Proposition, mapped
from isabelle_psl.engine.prover import State
from isabelle_psl.engine.shorten import shorten
from isabelle_psl.engine.steps import Apply
from isabelle_psl.lemmas.metering import MeteredProver
from isabelle_psl.lemmas.search.proved import LABEL, Lemma, ProvedLemmas, ProvedStatement
from isabelle_psl.lemmas.terms.naming import lemma_names

_SHORTENING_SECONDS = 0.4
_NAMES_TO_TRY = 30


class Writeup:
    """`proof -` with the facts `using` leads from `start` to the context of the lemmas."""

    def __init__(
        self, prover: MeteredProver, proved: ProvedLemmas, start: State, using: tuple[str, ...]
    ) -> None:
        self._prover = prover
        self._proved = proved
        self._start = start
        self._using = using
        self._limit = prover.limit
        self._proofs: dict[str, Block] = {}
        self._names: dict[str, str] = {}
        self._typed: dict[str, list[str]] = {}
        self._general: set[str] = set()
        self._lemmas: list[Lemma] = []
        self._shows: list[Claim] = []

    async def of(self, goals: Sequence[ProvedStatement]) -> Proof | None:
        proofs = [await self._shortened(goal) for goal in goals]
        await self._collect_lemmas(proofs)
        for goal, proof in zip(goals, proofs, strict=True):
            proposition = goal.statement.proposition(await self._needed_types(goal))
            self._shows.append(Claim("show", proposition, proof))
        if not await self._passes(self._isar()):
            return None
        if len(goals) == 1:
            direct = replace(proofs[0], using=self._using)
            if not self._lemmas and await self._passes(direct):
                return direct
            if await self._is_thesis(goals[0]):
                self._shows = [Claim("show", Proposition("?thesis"), proofs[0])]
        typed, before = self._typed, list(self._lemmas)
        await self._drop_types()
        await self._drop_twins()
        # Isabelle warns of a type variable that is new inside a proof, so only twins get one.
        twins = {self._names[lemma.record.label] for lemma in before if lemma not in self._lemmas}
        self._general = {label for label in typed if typed[label] and not self._typed[label]}
        self._typed |= {label: typed[label] for label in typed if self._names[label] not in twins}
        return self._isar()

    async def _is_thesis(self, goal: ProvedStatement) -> bool:
        readings = [
            await self._prover.check(goal.context, f"have {statement}")
            for statement in ("?thesis", goal.statement.isar())
        ]
        return not goal.statement.types and readings[0] == readings[1]

    async def _collect_lemmas(self, proofs: Sequence[Block]) -> None:
        """Latest first, since a shortened proof needs fewer of the earlier ones."""
        wanted = set(LABEL.findall(text_of(*proofs)))
        for lemma in reversed(self._proved.lemmas.values()):
            if (label := lemma.record.label) in wanted:
                self._proofs[label] = await self._shortened(lemma)
                self._typed[label] = await self._needed_types(lemma)
                wanted.update(LABEL.findall(text_of(self._proofs[label])))
                self._proved.note(lemma)
                self._lemmas.insert(0, lemma)
        for lemma in self._lemmas:
            names = list(islice(lemma_names(lemma.clause), _NAMES_TO_TRY))
            taken = {*await self._prover.taken(self._start, names), *self._names.values()}
            label = lemma.record.label
            self._names[label] = next((name for name in names if name not in taken), label)

    async def _shortened(self, solved: ProvedStatement) -> Block:
        if solved.proof == UNPROVED:
            return UNPROVED
        prover = self._prover
        goal = await prover.check(solved.context, f"have {solved.statement.isar()}")
        if goal:
            solved.proof = await self._with_fewer_lemmas(goal, solved.proof)
        if goal and (end := await prover.check(goal, text_of(solved.proof))):
            script = (solved.proof,)
            best = await shorten(
                prover.unmetered, goal, script, end.shape, prover.limit, _SHORTENING_SECONDS
            )
            if best:
                return best.script[0]
        return solved.proof

    async def _with_fewer_lemmas(self, goal: State, proof: Block) -> Block:
        """Worth more than other shortening: each takes its own proof with it."""
        prover = self._prover
        answer = await prover.unmetered.check(goal, text_of(proof), prover.limit)
        for lemma in reversed(self._proved.used_by(proof)):

            def without(step: Apply, label: str = lemma.record.label) -> Apply:
                return step.without([label])

            shorter = mapped(proof, without)
            limit = 2 * answer.seconds + 0.05
            if (await prover.unmetered.check(goal, text_of(shorter), limit)).value:
                proof = shorter
        return proof

    async def _needed_types(self, solved: ProvedStatement) -> list[str]:
        """Variables whose types make the statement read as it was meant."""

        async def reading(typed: Sequence[str]) -> object:
            goal = await self._prover.check(solved.context, f"have {solved.statement.isar(typed)}")
            return goal and goal.shape.subgoals

        typed = list(solved.statement.types)
        if not typed or (meant := await reading(typed)) == await reading([]):
            return []
        for name in reversed(list(typed)):
            if await reading(fewer := [other for other in typed if other != name]) == meant:
                typed = fewer
        return typed

    async def _drop_types(self) -> None:
        """A lemma may well hold at a more general type than it is used at."""
        # With sorry it would pass at any type.
        proved = (label for label, proof in self._proofs.items() if proof != UNPROVED)
        needed = [label for label in proved if self._typed[label]]
        groups = [needed, *([label] for label in needed if len(needed) > 1)]
        for labels in groups:
            if any(self._typed[label] for label in labels):
                before = self._typed
                self._typed = before | {label: [] for label in labels}
                if not await self._passes(self._isar()):
                    self._typed = before

    async def _drop_twins(self) -> None:
        """One polymorphic lemma in place of its instances at several types."""
        first: dict[str, Lemma] = {}
        for lemma in list(self._lemmas):
            twin = first.setdefault(lemma.statement.isar(self._typed[lemma.record.label]), lemma)
            if twin is not lemma:
                before = self._lemmas, self._names
                self._lemmas = [other for other in self._lemmas if other is not lemma]
                self._names = self._names | {lemma.record.label: self._names[twin.record.label]}
                if not await self._passes(self._isar()):
                    self._lemmas, self._names = before

    async def _passes(self, proof: Proof) -> bool:
        """Once one form has passed, no other may take much longer."""
        answer = await self._prover.unmetered.check(self._start, text_of(proof), self._limit)
        if not answer.value or answer.value.shape.level >= self._start.shape.level:
            return False
        self._limit = min(self._limit, 2 * answer.seconds + 0.3)
        return True

    def _isar(self) -> Isar:
        isar = Isar((*map(self._have, self._lemmas), *self._shows), using=self._using)
        return mapped(isar, lambda step: step.reworded(self._named))

    def _have(self, lemma: Lemma) -> Claim:
        label = lemma.record.label
        proposition = lemma.statement.proposition(self._typed[label])
        proposition = replace(proposition, is_general=label in self._general)
        return Claim("have", proposition, self._proofs[label], self._names[label], standalone=True)

    def _named(self, words: tuple[str, ...]) -> tuple[str, ...]:
        named: list[str] = []
        for word in words:
            new = LABEL.sub(lambda label: self._names.get(label[0], label[0]), word)
            # Twins have one name, which a method needs only once.
            if new == word or new not in named:
                named.append(new)
        return tuple(named)
