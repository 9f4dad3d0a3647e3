"""Steps for particular kinds of goal, and corrections of a statement, guessed from what it says."""

from isabelle_psl.guessing.corrections import Correction, Corrections
from isabelle_psl.guessing.extensions import guessing_extensions

__all__ = ["Correction", "Corrections", "guessing_extensions"]
