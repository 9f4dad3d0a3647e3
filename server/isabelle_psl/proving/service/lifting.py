"""Putting invented lemmas above the theorem, as lemmas of their own."""

from collections.abc import Callable
from textwrap import indent

from isabelle_psl.language.lexical import newline_of
from isabelle_psl.proving.model.runner import Theory
from isabelle_psl.result import Lifted
from isabelle_psl.theory import Edit, GoalSite, find_commands, proof_edit
from isabelle_psl.theory.keywords import THEOREMS


def lifting_edits(
    theory: Theory, site: GoalSite, lifted: Lifted, spelled: Callable[[str], str]
) -> list[Edit]:
    """Empty unless the goal is in a theorem that begins a line."""
    text = theory.source.text
    commands = find_commands(text, theory.keywords)
    above = [c for c in commands if c.start < site.start and c.is_of_theory]
    if not above or above[-1].keyword not in THEOREMS:
        return []
    start = text.rfind("\n", 0, above[-1].start) + 1
    margin = text[start : above[-1].start]
    if margin.strip():
        return []
    lemmas = indent(spelled(lifted.lemmas), margin) + "\n\n"
    return [
        Edit(start, start, lemmas.replace("\n", newline_of(text))),
        proof_edit(text, site, spelled(lifted.script)),
    ]
