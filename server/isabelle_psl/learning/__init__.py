"""Learning from the proofs that stand before a goal: the atom `Learned`, and the use of facts."""

from isabelle_psl.learning.advice import Advice
from isabelle_psl.learning.lessons import Experience

__all__ = ["Advice", "Experience"]
