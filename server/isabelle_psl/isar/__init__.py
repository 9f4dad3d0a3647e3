"""The form in which a proof is handed over: structured Isar, an `apply` script, or an outline."""

from isabelle_psl.isar.applying import as_apply_script
from isabelle_psl.isar.outlines import outlines
from isabelle_psl.isar.structuring import structured
from isabelle_psl.isar.trials import Trials

__all__ = ["Trials", "as_apply_script", "outlines", "structured"]
