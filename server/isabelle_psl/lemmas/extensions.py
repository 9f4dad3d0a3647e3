"""The words of this package, as the engine takes them."""

from collections.abc import Sequence
from functools import partial

from isabelle_psl.engine.extension import Extension, Extensions, Invocation
from isabelle_psl.engine.proofs import Step
from isabelle_psl.engine.term_queries import TermQueries
from isabelle_psl.lemmas.conjectures.advice import ConjectureSource
from isabelle_psl.lemmas.insertion import insertions
from isabelle_psl.lemmas.invention import Invention
from isabelle_psl.lemmas.metering import MeteredProver
from isabelle_psl.lemmas.search.cache import ConjectureCache


def lemma_extensions(terms: TermQueries, cache: ConjectureCache) -> Extensions:
    """`cache` is best shared by all searches on one running prover."""

    def metered(call: Invocation) -> MeteredProver:
        return MeteredProver(call.memo.prover, terms, call.budget, call.memo.limits.step)

    async def invent(call: Invocation) -> Sequence[Step]:
        invention = Invention(metered(call), cache, call)
        state = await call.memo.state(call.node)
        proof = state and await invention.prove(state)
        return [proof] if proof else []

    async def insert(sources: Sequence[ConjectureSource], call: Invocation) -> Sequence[Step]:
        state = await call.memo.state(call.node) if call.node.shape.subgoals else None
        return await insertions(metered(call), state, sources) if state else []

    generalising = ConjectureSource.GENERALISATIONS
    others = [source for source in ConjectureSource if source is not generalising]
    return {
        "Invent": Extension(invent, per_budget=True),
        "Generalize": Extension(partial(insert, [generalising])),
        "Conjecture": Extension(partial(insert, others)),
    }
