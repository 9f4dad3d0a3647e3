"""Inventing the lemmas that a goal needs: the words `Invent`, `Generalize` and `Conjecture`.

Each part imports only those before it: metering and terms, testing, conjectures, search, writing.
Isabelle is asked only through the engine's `Prover` and `TermQueries`.
"""

from isabelle_psl.lemmas.extensions import lemma_extensions
from isabelle_psl.lemmas.search.cache import ConjectureCache
from isabelle_psl.lemmas.writing.lifting import lifted

__all__ = ["ConjectureCache", "lemma_extensions", "lifted"]
