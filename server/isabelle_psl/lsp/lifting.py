"""Putting invented lemmas above the theorem, as lemmas of their own."""

import re
from collections.abc import Awaitable, Callable
from textwrap import indent

from isabelle_psl.engine.steps import Lifted
from isabelle_psl.lsp.buffer import Buffer
from isabelle_psl.lsp.provers import Document
from isabelle_psl.theory import Edit, GoalSite, SymbolTable, apply_edits, find_commands, proof_edit
from isabelle_psl.theory.keywords import THEOREMS, THEORY_COMMANDS

_LEMMA_NAME = re.compile(r"^lemma (\S+):", re.MULTILINE)


def lifting_edits(
    buffer: Buffer, site: GoalSite, lifted: Lifted, symbols: SymbolTable | None
) -> list[Edit]:
    """Empty unless the goal is in a theorem that begins a line."""
    text = buffer.text
    above = [
        c for c in find_commands(text) if c.start < site.start and c.keyword in THEORY_COMMANDS
    ]
    if not above or above[-1].keyword not in THEOREMS:
        return []
    start = text.rfind("\n", 0, above[-1].start) + 1
    margin = text[start : above[-1].start]
    if margin.strip():
        return []
    lemmas = indent(buffer.in_own_form(lifted.lemmas, symbols), margin) + "\n\n"
    newline = "\r\n" if "\r\n" in text else "\n"
    return [
        Edit(start, start, lemmas.replace("\n", newline)),
        proof_edit(text, site, buffer.in_own_form(lifted.script, symbols)),
    ]


async def lifting_passes(
    buffer: Buffer, site: GoalSite, lifted: Lifted, load: Callable[[str], Awaitable[Document]]
) -> bool:
    """Isabelle checks the edited text up to the goal. What follows must not have the new names."""
    edits = lifting_edits(buffer, site, lifted, None)
    later = set(re.findall(r"[\w']+", buffer.text[site.end :]))
    if not edits or later.intersection(_LEMMA_NAME.findall(lifted.lemmas)):
        return False
    document = await load(apply_edits(buffer.text[: site.end], edits))
    first_line = buffer.text.count("\n", 0, edits[0].start) + 1
    problems = await document.problems()
    return not any(p.file == buffer.path and p.line >= first_line for p in problems)
