"""From results to edits. Each has passed the gate."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from pathlib import Path

from isabelle_psl.errors import PslError
from isabelle_psl.proving.model.runner import Runner, Theory
from isabelle_psl.proving.service.gate import Extent, Gate, Objection, Proposal, objection_to_text
from isabelle_psl.proving.service.lifting import lifting_edits
from isabelle_psl.result import Outcome, Result
from isabelle_psl.theory import BrokenProof, Edit, GoalSite, apply_edits, proof_edit
from isabelle_psl.theory.blocks import block_around_claim
from isabelle_psl.theory.edits import moved_past, script_edit, widest
from isabelle_psl.theory.preserving import Licence, licence_at
from isabelle_psl.theory.proofs import PassingProof

Spelling = Callable[[str], str]
"""Gives a script the symbols of its text. Escapes, as they come, are right in any file."""


@dataclass(frozen=True)
class Change:
    """The proofs that can go into one theory together."""

    text: str
    edits: tuple[Edit, ...] = ()
    withheld: dict[GoalSite, Result] = field(default_factory=dict)
    """Each says why."""
    reaches_importers: bool = False
    is_repair: bool = False
    count: int | None = None
    """Of its results, if some have many edits."""


@dataclass(frozen=True)
class Offer:
    """What can be done with one result."""

    result: Result
    edit: Edit | None = None
    with_lemmas: tuple[Edit, ...] = ()
    """The same proof, with its invented lemmas above the theorem."""
    depends_on_rest: bool = False
    """It holds only while the text below the goal, and that of importers, stays as it is."""
    outline: Edit | None = None
    """It leaves the theorem as unproved as the hole did, so nothing that follows can tell."""
    enclosing: Edit | None = None
    """It drops claims of the user's, so it is never made unasked."""


def changes_rest(site: GoalSite, result: Result) -> bool:
    """In place of `oops` a proof adds a theorem. For a schematic goal it fixes the statement."""
    if result.withheld:
        return False
    if site.hole == "oops" or (isinstance(site, BrokenProof) and site.declares):
        return result.replaces_hole
    return result.fixes_statement and (result.replaces_hole or site.hole is not None)


def screened(theory: Theory, site: GoalSite, result: Result, spelled: Spelling = str) -> Result:
    """Withheld at once if its text alone shows that the gate will refuse it."""
    proposal = _proposal(theory, site, result, spelled)
    objection = proposal and objection_to_text(theory, proposal)
    return withheld(result, objection) if objection else result


async def near_offer(
    runner: Runner, theory: Theory, site: GoalSite, result: Result, spelled: Spelling = str
) -> Offer:
    """As much of it as holds whatever follows the goal. `checked_offer` adds the rest."""
    result, gate = screened(theory, site, result, spelled), Gate(runner, theory, {})
    if changes_rest(site, result):
        return Offer(result, depends_on_rest=True)
    offer = Offer(result)
    if proposal := _proposal(theory, site, result, spelled):
        if objection := await gate.objection([proposal], Extent.EDIT):
            return Offer(withheld(result, objection))
        has_lemmas = bool(result.lifted and result.replaces_hole)
        offer = Offer(result, proposal.edits[0], depends_on_rest=has_lemmas)
    outline = _outline(theory, site, result, spelled)
    if outline and not await gate.objection([outline], Extent.EDIT):
        offer = replace(offer, outline=outline.edits[0])
    return replace(offer, depends_on_rest=True) if result.enclosing else offer


async def checked_offer(
    runner: Runner,
    theory: Theory,
    site: GoalSite,
    near: Offer,
    others: Mapping[Path, str] | None = None,
    spelled: Spelling = str,
) -> Offer:
    """`others` are the texts of theories that are not as on the disk."""
    offer, result, gate = near, near.result, Gate(runner, theory, others or {})
    if changes_rest(site, result) and (proposal := _proposal(theory, site, result, spelled)):
        if objection := await gate.objection([proposal], Extent.IMPORTERS):
            return replace(offer, result=withheld(result, objection))
        offer = replace(offer, edit=proposal.edits[0])
    block = _enclosing(theory, site, result, spelled)
    if block and not await gate.objection([block], Extent.EDIT):
        offer = replace(offer, enclosing=block.edits[0])
    if result.lifted and result.replaces_hole:
        edits = lifting_edits(theory, site, result.lifted, spelled)
        licence = replace(licence_at(site), adds_lemmas=True)
        if edits and not await gate.objection([Proposal(edits, licence)], Extent.IMPORTERS):
            return replace(offer, with_lemmas=tuple(edits))
    return offer


async def checked_change(
    runner: Runner,
    theory: Theory,
    results: Mapping[GoalSite, Result],
    others: Mapping[Path, Change] | None = None,
    spelled: Spelling = str,
) -> Change:
    """The complete proofs that break nothing, when `others` are made to other theories too."""
    gate = Gate(runner, theory, {path: change.text for path, change in (others or {}).items()})
    proposals = _complete_proposals(theory, results, spelled)
    far = [site for site in proposals if changes_rest(site, results[site])]
    accepted: list[GoalSite] = []
    refused = {}

    async def admit(sites: list[GoalSite], extent: Extent) -> None:
        together = [proposals[site] for site in (*accepted, *sites)]
        if not (sites and (objection := await gate.objection(together, extent))):
            accepted.extend(sites)
        elif len(sites) == 1 or objection.is_to_any:
            refused.update({site: withheld(results[site], objection) for site in sites})
        else:
            await admit(sites[: len(sites) // 2], extent)
            await admit(sites[len(sites) // 2 :], extent)

    await admit([site for site in proposals if site not in far], Extent.THEORY)
    await admit(far, Extent.IMPORTERS)
    made = tuple(proposal.edits[0] for site, proposal in proposals.items() if site in accepted)
    reaches = any(site in far for site in accepted)
    return Change(apply_edits(theory.source.text, made), made, refused, reaches)


async def rebased(
    runner: Runner, theory: Theory, change: Change, made: Iterable[Sequence[Edit]]
) -> Change:
    """For `theory`, whose text these other edits have changed. Raises if it breaks that."""
    edits = tuple(reduce(moved_past, made, list(change.edits)))
    extent = Extent.IMPORTERS if change.reaches_importers else Extent.THEORY
    gate = Gate(runner, theory, {})
    if edits and (objection := await gate.objection_of_isabelle(edits, extent, change.is_repair)):
        raise PslError(f"{theory.path}: not written, as {objection.reason}")
    return replace(change, text=apply_edits(theory.source.text, edits), edits=edits)


def withheld(result: Result, objection: Objection) -> Result:
    """A goal stays proved. A repair that is not made is only a suggestion."""
    refusal = "Suggested, not written" if result.replaces else "It is not put in"
    return replace(
        result,
        outcome=Outcome.PARTIAL if result.replaces else result.outcome,
        message=". ".join(filter(None, [result.message, f"{refusal}, as {objection.reason}"])),
        replaces_hole=False,
        withheld=True,
        breaks=objection.breaks,
    )


def edit_for(
    theory: Theory, site: GoalSite, result: Result, spelled: Spelling = str
) -> Edit | None:
    """What is to be put to the gate. A partial script keeps its hole."""
    fits = result.replaces_hole or (result.outcome is Outcome.PARTIAL and not result.replaces)
    if not (result.script and fits) or site.followed_by_proof or result.withheld:
        return None
    if isinstance(site, BrokenProof | PassingProof):
        start = site.start + result.replaces_at
        return Edit(start, start + len(result.replaces or ""), spelled(result.script))
    text, keep_hole = theory.source.text, not result.replaces_hole
    return proof_edit(text, site, spelled(result.script), keep_hole=keep_hole)


def _proposal(theory: Theory, site: GoalSite, result: Result, spelled: Spelling) -> Proposal | None:
    if not (edit := edit_for(theory, site, result, spelled)):
        return None
    renamings = {spelled(old): spelled(new) for old, new in result.renamed} | dict(result.renamed)
    licence = replace(licence_at(site), renamings=renamings)
    return Proposal(
        [edit], replace(licence, adds_holes=bool(site.hole and not result.replaces_hole))
    )


def _outline(theory: Theory, site: GoalSite, result: Result, spelled: Spelling) -> Proposal | None:
    if not result.outline or site.followed_by_proof:
        return None
    edit = proof_edit(theory.source.text, site, spelled(result.outline))
    return Proposal([edit], replace(licence_at(site), adds_holes=True))


def _enclosing(theory: Theory, site: GoalSite, result: Result, spell: Spelling) -> Proposal | None:
    text, found = theory.source.text, result.enclosing
    if not (found and (block := block_around_claim(text, theory.keywords, site.start))):
        return None
    edit = script_edit(text, block.start, block.stop, spell(found.script))
    return Proposal([edit], Licence(fills=block, drops_claims=True))


def _complete_proposals(
    theory: Theory, results: Mapping[GoalSite, Result], spelled: Spelling
) -> dict[GoalSite, Proposal]:
    """In their order, and without those that overlap a wider one."""
    whole = sorted((s for s in results if results[s].replaces_hole), key=lambda s: s.start)
    found = {p.edits[0]: (s, p) for s in whole if (p := _proposal(theory, s, results[s], spelled))}
    for site in (site for site in results if theory.settings.outline and site.hole):
        if outline := _outline(theory, site, results[site], spelled):
            found[outline.edits[0]] = site, outline
    return dict(found[edit] for edit in widest(found))
