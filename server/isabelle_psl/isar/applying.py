"""Turns the Isar proof around invented lemmas into an `apply` script."""

from collections.abc import Sequence
from dataclasses import replace

from isabelle_psl.engine.proofs import (
    Block,
    Claim,
    Isar,
    Part,
    Proposition,
    children,
    with_children,
)
from isabelle_psl.engine.steps import INSERT, Apply, Focus, Method, quoted
from isabelle_psl.isar.steps import Item, block_of, items_of


def as_apply_script(script: Block) -> list[Block]:
    """The forms that it might pass in. There are none if it is one already."""
    forms = (_without_isar(script, has_premises) for has_premises in (False, True))
    return [form for form in dict.fromkeys(forms) if isinstance(form, Block) and form != script]


def _without_isar(part: Part, has_premises: bool) -> Part:
    part = with_children(part, [_without_isar(child, has_premises) for child in children(part)])
    if not (isinstance(part, Block) and isinstance(isar := part.ending, Isar)):
        return part
    claims = [claim for claim in isar.body if isinstance(claim, Claim)]
    inserted = [replace(INSERT, using=isar.using)] if isar.using else []
    flat = block_of([*part.items, *inserted, *_steps(claims, has_premises)])
    return replace(part, items=flat.items, ending=flat.ending)


def _steps(claims: Sequence[Claim], has_premises: bool) -> list[Item]:
    first, *rest = claims
    if first.keyword == "show":
        if not rest and not first.proposition.fixes:
            return items_of(first.proof)
        return [_subgoal(claim) for claim in claims]
    # `subgoal premises` takes those of the goal away too.
    restored = [replace(INSERT, using=(first.label,))] * has_premises
    inside = block_of([*restored, *_steps(rest, has_premises)])
    cut = Apply(Method("subgoal_tac", (_closed(first.proposition),)))
    return [cut, replace(inside, focus=Focus(premises=first.label)), _subgoal(first)]


def _subgoal(claim: Claim) -> Block:
    names = tuple(name for name, _ in claim.proposition.fixes)
    proof = claim.proof if isinstance(claim.proof, Block) else Block(ending=claim.proof)
    return replace(proof, focus=Focus(names))


def _closed(proposition: Proposition) -> str:
    if not proposition.fixes:
        return proposition.text
    typed = zip(proposition.fixes, proposition.types, strict=True)
    binders = (f"({name} :: {type})" for (name, _), type in typed)
    return quoted(f"\\<And>{' '.join(binders)}. {_unquoted(proposition.text)}")


def _unquoted(text: str) -> str:
    if text.startswith('"'):
        return text[1:-1]
    return text.removeprefix("\\<open>").removesuffix("\\<close>")
