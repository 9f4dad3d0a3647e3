"""From results to edits. None is handed out that would break the user's theories."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from isabelle_psl.errors import PslError
from isabelle_psl.language.lexical import LINE_BREAK, line_and_column, line_breaks
from isabelle_psl.proving.model.runner import Runner, Theory
from isabelle_psl.proving.service.lifting import lifting_edits
from isabelle_psl.result import Outcome, Problem, Result
from isabelle_psl.theory import BrokenProof, Edit, GoalSite, apply_edits, find_commands, proof_edit
from isabelle_psl.theory.edits import widest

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


def changes_rest(site: GoalSite, result: Result) -> bool:
    """In place of `oops` a proof adds a theorem. For a schematic goal it fixes the statement."""
    if site.hole == "oops" or (isinstance(site, BrokenProof) and site.declares):
        return result.replaces_hole
    return result.fixes_statement and (result.replaces_hole or site.hole is not None)


def plain_offer(theory: Theory, site: GoalSite, result: Result, spelled: Spelling = str) -> Offer:
    """As much of `checked_offer` as needs no Isabelle. If it depends on the rest, there is more."""
    if changes_rest(site, result):
        return Offer(result, depends_on_rest=True)
    edit = edit_for(theory, site, result, spelled)
    outline = None
    if result.outline and not site.followed_by_proof:
        outline = proof_edit(theory.source.text, site, spelled(result.outline))
    depends_on_rest = bool(result.lifted and result.replaces_hole)
    return Offer(result, edit, depends_on_rest=depends_on_rest, outline=outline)


async def checked_offer(
    runner: Runner,
    theory: Theory,
    site: GoalSite,
    result: Result,
    others: Mapping[Path, str] | None = None,
    spelled: Spelling = str,
) -> Offer:
    """`others` are the texts of theories that are not as on the disk."""
    offer = plain_offer(theory, site, result, spelled)
    check = _Check(runner, theory, others or {}, [site])
    if changes_rest(site, result) and (edit := edit_for(theory, site, result, spelled)):
        if objection := await check.objection([edit], in_importers=True):
            return replace(offer, result=_withheld(result, objection))
        offer = replace(offer, edit=edit)
    if result.lifted and result.replaces_hole:
        edits = lifting_edits(theory, site, result.lifted, spelled)
        if edits and not await check.objection(edits, in_importers=True):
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
    others, imports = others or {}, theory.development.needed_by(theory.path)
    # Then the scripts were found in a context that is about to change.
    shaken = any(others[path].reaches_importers for path in imports if path in others)
    edits = _proof_edits(theory, results, spelled)
    far = [site for site in edits if changes_rest(site, results[site])]
    near = [site for site in edits if site not in far]
    accepted, withheld = ([] if shaken else near), {}
    check = _Check(runner, theory, {path: change.text for path, change in others.items()}, edits)

    async def admit(sites: list[GoalSite], in_importers: bool) -> None:
        together = [edits[site] for site in (*accepted, *sites)]
        if not (sites and (objection := await check.objection(together, in_importers))):
            accepted.extend(sites)
        elif len(sites) == 1 or isinstance(objection, PslError):
            withheld.update({site: _withheld(results[site], objection) for site in sites})
        else:
            await admit(sites[: len(sites) // 2], in_importers)
            await admit(sites[len(sites) // 2 :], in_importers)

    await admit(near if shaken else [], in_importers=False)
    await admit(far, in_importers=True)
    made = tuple(edits[site] for site in sorted(accepted, key=lambda site: site.start))
    reaches = any(site in far for site in accepted)
    return Change(apply_edits(theory.source.text, made), made, withheld, reaches)


class _Check:
    def __init__(
        self, runner: Runner, theory: Theory, others: Mapping[Path, str], sites: Iterable[GoalSite]
    ) -> None:
        self._runner, self._theory, self._others = runner, theory, others
        self._is_repair = any(isinstance(site, BrokenProof) for site in sites)
        self._before: dict[bool, Counter[Problem]] = {}

    async def objection(
        self, edits: Sequence[Edit], in_importers: bool
    ) -> Problem | PslError | None:
        """The first error that is not there without the edits, or why there is no telling."""
        path, text = self._theory.path, self._theory.source.text
        try:
            found = await self._problems(apply_edits(text, edits), in_importers)
            if found and in_importers not in self._before:
                self._before[in_importers] = Counter(await self._problems(text, in_importers))
        except PslError as error:
            return error
        after = Counter(
            replace(p, line=_line_before(text, edits, p.line)) if p.file == path else p
            for p in found
        )
        before = self._before.get(in_importers, Counter())
        # A proof that lacked what is now mended may go on to fail in another way.
        failing = set(map(self._theorem_of, before)) if self._is_repair else set()
        return next((p for p in after - before if self._theorem_of(p) not in failing), None)

    def _theorem_of(self, problem: Problem) -> tuple[Path, int]:
        development, file = self._theory.development, problem.file
        try:
            text = self._others.get(file) or development.unwatched().text(file)
        except PslError:
            return file, problem.line
        line_end = [*(end.end() for end in LINE_BREAK.finditer(text)), len(text)][: problem.line][
            -1
        ]
        starts = (c.start for c in find_commands(text) if c.is_of_theory and c.start < line_end)
        return file, max(starts, default=0)

    async def _problems(self, text: str, in_importers: bool) -> list[Problem]:
        texts = {**self._others, self._theory.path: text}
        return await self._runner.problems_with(self._theory, texts, in_importers)


def _line_before(text: str, edits: Sequence[Edit], line: int) -> int:
    """A line of the edited text, as a line of `text`. Within an edit, that is its first."""
    for edit in sorted(edits, key=lambda edit: edit.start):
        first = line_and_column(text, edit.start)[0]
        added = line_breaks(edit.new_text, 0, len(edit.new_text))
        if line <= first:
            break
        if line < first + added:
            return first
        line += line_breaks(text, edit.start, edit.end) - added
    return line


def _withheld(result: Result, objection: Problem | PslError) -> Result:
    if isinstance(objection, PslError):
        message = f"It is not put in, as what follows it could not be checked: {objection}"
        return replace(result, replaces_hole=False, message=message)
    message = f"It is not put in, as it would break {objection}"
    return replace(result, replaces_hole=False, message=message, breaks=objection)


def _proof_edits(
    theory: Theory, results: Mapping[GoalSite, Result], spelled: Spelling
) -> dict[GoalSite, Edit]:
    whole = sorted((s for s in results if results[s].replaces_hole), key=lambda s: s.start)
    sites = {edit: s for s in whole if (edit := edit_for(theory, s, results[s], spelled))}
    return {sites[edit]: edit for edit in widest(sites)}


def edit_for(
    theory: Theory, site: GoalSite, result: Result, spelled: Spelling = str
) -> Edit | None:
    """A partial script keeps its hole."""
    fits = result.replaces_hole or result.outcome is Outcome.PARTIAL
    if not (result.script and fits) or site.followed_by_proof or result.breaks:
        return None
    if isinstance(site, BrokenProof):
        start = site.start + result.replaces_at
        return Edit(start, start + len(result.replaces or ""), spelled(result.script))
    text, keep_hole = theory.source.text, not result.replaces_hole
    return proof_edit(text, site, spelled(result.script), keep_hole=keep_hole)
