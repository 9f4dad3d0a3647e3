"""How a goal is recognised in a later run. Proofs are found by these, so they must not change."""

import hashlib
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from isabelle_psl.language.strategy import Atom, Combinator, Dynamic, Named, Strategy, User
from isabelle_psl.theory import GoalSite, Keywords, find_commands
from isabelle_psl.theory.keywords import THEORY_COMMANDS
from isabelle_psl.theory.outer_syntax import tokens

# Editors differ in how they spell symbols. Two goals that this confuses cost one failed check.
_SYMBOL = re.compile(r"\\<\^?\w+>|[^\x00-\x7f]")

# Alone, these say nothing about their goal. It comes from the last such command above.
_ANTECEDENTS = {"termination": "function", "instance": "instantiation"}


@dataclass(frozen=True)
class GoalKey:
    file: Path
    place: str
    strategy: str
    """Empty for the default strategy, which is glad of a proof by any."""
    former_place: str = ""
    """Where earlier releases kept its proofs, together with those of look-alike statements."""


def places(text: str, sites: Sequence[GoalSite], keywords: Keywords = ()) -> dict[GoalSite, str]:
    """A digest of each goal's theorem up to the goal. Edits elsewhere do not change it."""
    return _digests(text, sites, _statements(text, keywords))


def former_places(text: str, sites: Sequence[GoalSite]) -> dict[GoalSite, str]:
    starts = (c.start for c in find_commands(text) if c.keyword in THEORY_COMMANDS)
    return _digests(text, sites, dict.fromkeys(starts, ""))


def _statements(text: str, keywords: Keywords) -> dict[int, str]:
    """The start of each theory command, and what tells it from others with the same text."""
    commands = find_commands(text, keywords)
    ends = [*(command.start for command in commands[1:]), len(text)]
    latest: dict[str, str] = {}
    seen: Counter[str] = Counter()
    marks = {}
    for command, end in zip(commands, ends, strict=False):
        if command.is_of_theory:
            own = latest[command.keyword] = _plain(text[command.start : end])
            is_bare = not any(tokens(text, command.end, end))
            antecedent = latest.get(_ANTECEDENTS.get(command.keyword, ""), "") if is_bare else ""
            twins = seen[antecedent + own]
            marks[command.start] = f"{antecedent} {twins}" if twins else antecedent
            seen[antecedent + own] += 1
    return marks


def _digests(text: str, sites: Sequence[GoalSite], marks: dict[int, str]) -> dict[GoalSite, str]:
    starts = iter(marks)
    found, hasher, position, start = {}, hashlib.sha256(), 0, next(starts, len(text))
    for site in sites:
        while start < site.start:
            hasher, position = hashlib.sha256(marks[start].encode()), start
            start = next(starts, len(text))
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
