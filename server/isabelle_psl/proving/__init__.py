"""From the goals of a theory to checked results, for every front end."""

from importlib import import_module
from typing import TYPE_CHECKING

from isabelle_psl.result import Outcome, Problem, Result

if TYPE_CHECKING:
    from isabelle_psl.proving.runners.document import Document
    from isabelle_psl.proving.runners.workspace import Workspace

__all__ = ["Document", "Outcome", "Problem", "Result", "Workspace"]


def __getattr__(name: str) -> object:
    """These two are slow to import, and a command that needs no Isabelle needs neither."""
    if name not in ("Document", "Workspace"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.runners.{name.lower()}"), name)
