"""The places in a theory that ask for a proof."""

from dataclasses import dataclass, field
from functools import cache, partial
from itertools import islice, pairwise

from isabelle_psl.language.lexical import is_name, line_breaks
from isabelle_psl.theory.commands import Command, find_commands
from isabelle_psl.theory.header import Keywords
from isabelle_psl.theory.keywords import (
    DIAGNOSTICS,
    HOLES,
    NEEDS_ARGUMENT,
    PROOF_STEPS,
    SEARCH_COMMANDS,
    THEOREMS,
)
from isabelle_psl.theory.outer_syntax import tags_end, tokens

_KINDS_THAT_KEEP_A_GOAL = ("diag", "document_")
_KINDS_OF_PROOF_STEP = (
    "qed",
    "qed_script",
    "prf_block",
    "prf_decl",
    "prf_script",
    "prf_script_goal",
)


@dataclass(frozen=True)
class GoalSite:
    """A search command, a hole with its tags, or a search command with its hole."""

    start: int
    end: int
    line: int
    command: str | None
    command_end: int
    """After the search command and its expression; `start` for a bare hole."""
    expression: str | None
    expression_start: int | None
    hole: str | None
    hole_start: int | None
    name: str | None
    """The name of the enclosing theorem."""
    followed_by_proof: bool


@dataclass(frozen=True)
class BrokenProof(GoalSite):
    """A command that Isabelle rejects. It has neither a search command nor a hole."""

    error: str
    theorem: tuple[int, int]
    """The start and end of the theory command around it, with its proof."""
    declares: bool = False
    """It stands outside proofs, so mending it changes what follows."""
    is_mendable: bool = True
    """If not, it does not parse, or is an error in a definition, a statement or ML."""
    consequences: int = 0
    """How many later errors of its theory only follow from it."""
    wants_short: bool = field(default=False, compare=False)
    """An import may mend it, which is better than a long proof."""


def find_goals(text: str, keywords: Keywords = ()) -> list[GoalSite]:
    commands = find_commands(text, keywords)
    sites: list[GoalSite] = []
    statement: Command | None = None
    name_of = cache(partial(theorem_name, text))
    line, counted = 1, 0
    for index, command in enumerate(commands):
        keyword = command.keyword
        if command.is_of_theory:
            statement = command
        searches = keyword in SEARCH_COMMANDS
        if not (searches or keyword in HOLES) or (sites and command.start < sites[-1].end):
            continue
        line += line_breaks(text, counted, command.start)
        counted = command.start
        hole, has_proof = _what_follows(text, commands, index) if searches else (command, False)
        expression = expression_start = None
        if keyword == "find_proof":
            expression = text[command.start + len(keyword) : command.end].lstrip()
            expression_start = command.end - len(expression)
        sites.append(
            GoalSite(
                start=command.start,
                end=tags_end(text, hole.end) if hole else command.end,
                line=line,
                command=keyword if searches else None,
                command_end=command.end if searches else command.start,
                expression=expression,
                expression_start=expression_start,
                hole=hole.keyword if hole else None,
                hole_start=hole.start if hole else None,
                name=name_of(statement),
                followed_by_proof=has_proof,
            )
        )
    return sites


def _what_follows(
    text: str, commands: tuple[Command, ...], index: int
) -> tuple[Command | None, bool]:
    """The hole that the search command at `index` takes, and whether a proof follows instead."""
    takes_hole, unknown = True, False
    # Bounded, so that a long run of search commands is not quadratic.
    for previous, following in pairwise(commands[index : index + 100]):
        # Nothing more belongs to a search command. So this is a command from some import, which
        # may change the goal: a script for the goal before it must not replace a hole after it.
        if previous.is_psl and not unknown:
            unknown = next(tokens(text, previous.end, following.start), None) is not None
        if following.keyword in SEARCH_COMMANDS:
            takes_hole = False
        elif following.keyword in HOLES:
            return (following if takes_hole and not unknown else None), unknown
        elif following.kind:
            if not following.kind.startswith(_KINDS_THAT_KEEP_A_GOAL):
                return None, following.kind in _KINDS_OF_PROOF_STEP
        elif following.keyword not in DIAGNOSTICS:
            return None, following.keyword in PROOF_STEPS
    return None, False


def theorem_name(text: str, statement: Command | None) -> str | None:
    if statement is None or statement.keyword not in THEOREMS:
        return None
    stream = tokens(text, statement.end)
    for token in stream:
        if token.text == "%":  # a document tag
            next(stream, None)
        elif token.text == "(":  # (in locale)
            list(islice(stream, 3))
        else:
            after = next(stream, None)
            plausible = token.is_quoted or is_name(token.text) or token.text.isdigit()
            named = plausible and after and after.text in (":", "[")
            return token.content if named and token.text not in NEEDS_ARGUMENT else None
    return None
