"""Whether a repair is one that a maintainer would take without a second look."""

from isabelle_psl.isar.blemishes import blemishes
from isabelle_psl.result import is_much_longer

# A short step may always grow to about a line.
_CHARACTERS_OF_A_LINE = 80


def is_modest(new: str, old: str) -> bool:
    """It is not much longer, and has no blemish that the author's text lacks."""
    is_short = not is_much_longer(new, old) or len(" ".join(new.split())) <= _CHARACTERS_OF_A_LINE
    return is_short and set(blemishes(new)) <= set(blemishes(old))
