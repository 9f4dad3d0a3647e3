"""PSL text to checked strategies. Knows nothing of Isabelle or editors."""

from isabelle_psl.language.environment import Definition, Environment
from isabelle_psl.language.library import compile_strategy, standard_environment
from isabelle_psl.language.syntax import Flaw

__all__ = ["Definition", "Environment", "Flaw", "compile_strategy", "standard_environment"]
