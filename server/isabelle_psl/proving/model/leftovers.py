"""What a repair leaves for a person, by cause."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from isabelle_psl.proving.model.imports import import_in
from isabelle_psl.proving.model.runner import Theory
from isabelle_psl.result import Outcome, Result
from isabelle_psl.theory import BrokenProof, find_commands
from isabelle_psl.theory.slips import SYNTAX_ERROR

_MISSING = re.compile(r'(?:Undefined|Inaccessible) (\w+(?: name)?):? "([^"]+)"')
_TOOLS = {
    "A solver or tool is missing": r"[Kk]odkod|[Ss]olver \S+ not |[Bb]ad SMT|not installed",
    "ML does not compile": "ML error",
    "Generated code does not compile, or its compiler is missing": "Code check failed",
}
_MOST_PLACES = 3


@dataclass(frozen=True)
class Leftover:
    cause: str
    places: Sequence[str]
    blocked: int
    """How many commands fail for it, or are not reached."""

    def __str__(self) -> str:
        more = len(self.places) - _MOST_PLACES
        places = ", ".join(self.places[:_MOST_PLACES]) + f" and {more} more" * (more > 0)
        return f"{self.blocked:5} {self.cause}: {places}"


def leftovers(theories: Sequence[Theory]) -> list[Leftover]:
    """The cause that blocks most comes first."""
    places, blocked = defaultdict[str, list[str]](list), defaultdict[str, int](int)
    in_importers = Counter((p.file, p.message) for theory in theories for p in theory.blocked_by)
    rows = (row for theory in theories for row in _left_in(theory, in_importers))
    for cause, place, count in dict.fromkeys(rows):
        places[cause].append(place)
        blocked[cause] += count
    found = (Leftover(c, list(dict.fromkeys(places[c])), blocked[c]) for c in places)
    return sorted(found, key=lambda leftover: -leftover.blocked)


def _left_in(
    theory: Theory, in_importers: Counter[tuple[Path, str]]
) -> Iterator[tuple[str, str, int]]:
    """Errors are known by their messages, since a repair above them shifts their lines."""
    name = theory.path.name
    if theory.obstacle:
        gone, commands = import_in(theory.obstacle), find_commands(theory.source.text)
        cause = f"The import {gone} is missing" if gone else "A theory cannot be loaded"
        yield cause, name, sum(command.is_of_theory for command in commands)
    for problem in theory.errors or ():
        cause = "An error in an import" if problem.file != theory.path else "A build refuses it"
        yield cause, f"{problem.file.name}:{problem.line}", 1
    for site in theory.sites:
        result = theory.results.get(site)
        if isinstance(site, BrokenProof) and not (result and result.is_done):
            later = site.consequences + in_importers.pop((theory.path, site.error), 0)
            yield _cause(site, result), f"{name}:{site.line}", 1 + later


def _cause(site: BrokenProof, result: Result | None) -> str:
    if not result:
        return "Not reached"
    if result.outcome is Outcome.REFUTED:
        return "A statement is false"
    if result.replaces_hole:
        return "A proof still has a hole"
    if result.withheld:
        return "A repair is only suggested"
    if missing := _MISSING.search(site.error):
        return f"The {missing[1]} {missing[2]} is missing"
    if site.error.startswith(SYNTAX_ERROR):
        return "A command does not parse"
    known = (cause for cause, sign in _TOOLS.items() if re.search(sign, site.error))
    unmendable = site.declares or result.outcome is Outcome.ERROR
    return next(known, "A definition or statement fails" if unmendable else "A proof fails")
