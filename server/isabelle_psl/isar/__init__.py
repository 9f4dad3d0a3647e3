"""The form in which a proof is handed over: structured Isar, an `apply` script, or an outline."""

from isabelle_psl.isar.applying import as_apply_script
from isabelle_psl.isar.outlines import outlines
from isabelle_psl.isar.rehearsal import Rehearsal
from isabelle_psl.isar.structuring import structured

Trials = Rehearsal
"""The name under which it was released."""

__all__ = ["Rehearsal", "Trials", "as_apply_script", "outlines", "structured"]
