"""A stretch of a theory, cut into its commands, each with the role that it has for its author."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto

from isabelle_psl.language.lexical import opens_comment
from isabelle_psl.theory.commands import Command, find_commands
from isabelle_psl.theory.header import Keywords
from isabelle_psl.theory.keywords import CLAIMS, DIAGNOSTICS, HOLES, PROOF_COMMANDS, PROSE
from isabelle_psl.theory.outer_syntax import Token, enclosures, tags_end, tokens
from isabelle_psl.theory.slips import unreadable_from

_ANTIQUOTATION = re.compile(
    r"@\{\s*(?:thms?|prf|full_prf)\b(?:\s*\[[^]]*\])?([^{}]*)\}|\\<\^thm>\s*(?:\\<open>|‹)(.*?)(?:\\<close>|›)",
    re.DOTALL,
)
_CITING = (
    "bundle",
    "open_bundle",
    "declare",
    "full_prf",
    "hide_fact",
    "prf",
    "setup_lifting",
    "thm",
    "thm_deps",
)
_BINDING = ("lemmas", "note", "simps_of_case", "case_of_simps")


class Role(Enum):
    THEORY = auto()
    """It stands outside proofs, or is no command that we know."""
    REMARK = auto()
    """Prose, or a command that only prints."""
    CLAIM = auto()
    HOLE = auto()
    """Also a search command."""
    STEP = auto()


@dataclass(frozen=True)
class Part:
    role: Role
    keyword: str
    start: int
    end: int
    words: Sequence[Token]
    """After the keyword and its tags."""
    tags: str = ""
    kind: str = ""


def parts_of(text: str, keywords: Keywords = ()) -> list[Part]:
    # Not through its cache, which is for whole theories.
    commands = find_commands.__wrapped__(text, keywords)
    starts = [*(command.start for command in commands), len(text)]
    parts = list(_unknown(text, 0, starts[0]))
    for command, end in zip(commands, starts[1:], strict=True):
        role, after = _role(command), command.start + len(command.keyword)
        body = tags_end(text, after, end)
        rest = end
        if command.is_psl:
            rest = command.end
        elif role in (Role.STEP, Role.HOLE):
            rest = unreadable_from(text, command.keyword, body, end) or end
        words, tags = list(tokens(text, body, rest)), list(tokens(text, after, body))
        last, tagged = words[-1].end if words else body, "".join(tag.text for tag in tags)
        parts.append(
            Part(role, command.keyword, command.start, last, words, tagged, command.kind or "")
        )
        parts += _unknown(text, rest, end)
    return parts


def comments_in(text: str) -> list[str]:
    return [text[start:end] for opener, start, end in enclosures(text) if opens_comment(opener)]


def cited_facts(text: str, keyword: str, words: Sequence[Token]) -> Iterator[Token]:
    """The words of a command that stand where the name of a fact may."""
    for word in words:
        for found in _ANTIQUOTATION.finditer(text, word.start, word.end):
            yield from tokens(text, *found.span(found.lastindex or 0))
    if keyword in PROSE:
        return
    everywhere = keyword in _CITING or (keyword in PROOF_COMMANDS and keyword not in CLAIMS)
    binds = keyword in _BINDING and any(word.text in ("=", ":") for word in words)
    depth, cites = 0, everywhere and not binds
    for word in words:
        depth += (word.text == "[") - (word.text == "]")
        if not word.is_quoted and (cites or depth > 0):
            yield word
        if word.text in ("monos", "parametric") or (binds and not depth and word.text in "=:"):
            cites = True
        elif binds and word.text in ("and", "for") and not depth:
            cites = False


def _role(command: Command) -> Role:
    keyword, kind = command.keyword, command.kind or ""
    if keyword in (*HOLES, "\\<proof>") or (command.is_psl and keyword != "strategy"):
        return Role.HOLE
    if keyword in CLAIMS:
        return Role.CLAIM
    if keyword in PROOF_COMMANDS or kind.startswith(("prf_", "qed")):
        return Role.STEP
    is_remark = keyword in DIAGNOSTICS or keyword in PROSE or kind.startswith(("diag", "document_"))
    return Role.REMARK if is_remark else Role.THEORY


def _unknown(text: str, start: int, end: int) -> Iterator[Part]:
    if words := list(tokens(text, start, end)):
        yield Part(Role.THEORY, words[0].text, words[0].start, words[-1].end, words[1:])
