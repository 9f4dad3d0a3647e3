"""Where the grammar and the Isabelle sources are: in the wheel, or at the top of a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_DATA = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parents[1]

GRAMMAR_DIR = _DATA / "grammar"
ISABELLE_DIR = _DATA / "isabelle"
