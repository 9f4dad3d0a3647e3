"""From the goals of a theory to checked results, for every front end."""

from isabelle_psl.proving.document import Document
from isabelle_psl.proving.result import Outcome, Problem, Result
from isabelle_psl.proving.workspace import Workspace

__all__ = ["Document", "Outcome", "Problem", "Result", "Workspace"]
