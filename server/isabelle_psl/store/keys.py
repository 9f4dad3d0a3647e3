"""How a goal is recognised in a later run. Proofs are found by these, so they must not change."""

import hashlib
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from isabelle_psl.language.strategy import Atom, Combinator, Dynamic, Named, Strategy, User
from isabelle_psl.theory import GoalSite, find_commands
from isabelle_psl.theory.keywords import THEORY_COMMANDS

# Editors differ in how they spell symbols. Two goals that this confuses cost one failed check.
_SYMBOL = re.compile(r"\\<\^?\w+>|[^\x00-\x7f]")


@dataclass(frozen=True)
class GoalKey:
    file: Path
    place: str
    strategy: str
    """Empty for the default strategy, which is glad of a proof by any."""


def places(text: str, sites: Sequence[GoalSite]) -> dict[GoalSite, str]:
    """A digest of each goal's theorem up to the goal. Edits elsewhere do not change it."""
    starts: Iterator[int] = (c.start for c in find_commands(text) if c.keyword in THEORY_COMMANDS)
    found, hasher, position, start = {}, hashlib.sha256(), 0, next(starts, len(text))
    for site in sites:
        while start < site.start:
            hasher, position, start = hashlib.sha256(), start, next(starts, len(text))
        hasher.update(f"{_plain(text[position : site.start])} goal ".encode())
        found[site], position = hasher.hexdigest(), site.end
    return found


def fingerprint(strategy: Strategy) -> str:
    """Of what it does, whatever its parts are called."""
    known: dict[Strategy, str] = {}

    def visit(node: Strategy) -> str:
        match node:
            case Named(_, body):
                return visit(body)
            case Atom(name):
                return digest("atom", name)
            case User(method):
                return digest("user", _plain(method))
            case Dynamic(atom):
                return digest("dynamic", atom)
            case Combinator(name, members, amount):
                if node not in known:
                    known[node] = digest(name, f"{amount:g}", *[visit(item) for item in members])
                return known[node]

    return visit(strategy)


def digest(*parts: str) -> str:
    return hashlib.sha256("\0".join(parts).encode(errors="surrogatepass")).hexdigest()


def _plain(text: str) -> str:
    return "".join(_SYMBOL.sub("#", text).split())
