"""The same proof, with its lemmas above the theorem."""

from dataclasses import replace

from isabelle_psl.engine.printing import text_of
from isabelle_psl.engine.proofs import Block, Claim, Isar, Script, unwrapped
from isabelle_psl.result import Lifted


def lifted(script: Script) -> Lifted | None:
    """None unless the script is one Isar proof that has lemmas."""
    match script:
        case (Block((), Isar() as isar),):
            lemmas = [item for item in isar.body if isinstance(item, Claim) and item.standalone]
            if lemmas:
                rest = replace(isar, body=tuple(item for item in isar.body if item not in lemmas))
                above = "\n\n".join(text_of(_at_top_level(lemma)) for lemma in lemmas)
                return Lifted(above, text_of(unwrapped(rest) or rest))
    return None


def _at_top_level(lemma: Claim) -> Claim:
    """There a variable is general without being named."""
    fixes = () if lemma.proposition.is_general else lemma.proposition.fixes
    typed = tuple((name, type) for name, type in fixes if type)
    return replace(lemma, keyword="lemma", proposition=replace(lemma.proposition, fixes=typed))
