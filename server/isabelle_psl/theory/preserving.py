"""Whether an edit keeps what the author wrote. It compares two texts, and knows nothing else."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import dropwhile

from isabelle_psl.errors import PslError
from isabelle_psl.language.lexical import line_breaks
from isabelle_psl.theory.commands import find_commands
from isabelle_psl.theory.edits import Edit, apply_edits
from isabelle_psl.theory.goals import BrokenProof, GoalSite
from isabelle_psl.theory.header import Keywords, parse_header
from isabelle_psl.theory.keywords import PROOF_STEPS, usual_kind
from isabelle_psl.theory.parts import Part, Role, cited_facts, comments_in, parts_of
from isabelle_psl.theory.proofs import PassingProof
from isabelle_psl.theory.rewritings import Rewriting, overstep
from isabelle_psl.theory.slips import is_open_ended

_QUOTED_CHARACTERS = 60
_NAMES = {
    Role.THEORY: "what stands outside proofs",
    Role.REMARK: "a remark",
    Role.CLAIM: "a claim",
    Role.HOLE: "a hole",
    Role.STEP: "a step of a proof that still has a hole",
}


@dataclass(frozen=True)
class Licence:
    """What an edit may do beyond changing the steps of a proof."""

    fills: range = range(0)
    """The offsets of the hole and the search command that it was asked to replace."""
    renamings: Mapping[str, str] = field(default_factory=dict)
    """Of facts, where something other than likeness bears them out."""
    adds_lemmas: bool = False
    adds_holes: bool = False
    drops_case: bool = False
    """Isabelle does not know a `case`, so its part of the proof may go."""
    drops_claims: bool = False
    """It shortens a proof that passes, or `fills` a whole block."""
    uncovers: bool = False
    """It mends an error, which may have hidden later ones of the same theorem."""
    rewriting: Rewriting | None = None
    """It does this, and nothing else."""


def licence_at(site: GoalSite) -> Licence:
    """What is asked for at this site, whoever answers."""
    if isinstance(site, BrokenProof):
        return Licence(drops_case=site.error.startswith("Undefined case"), uncovers=True)
    if isinstance(site, PassingProof):
        return Licence(drops_claims="length" in site.aims)
    return Licence(fills=range(site.start, site.end))


def loss_by(edits: Sequence[Edit], text: str, keywords: Keywords, licence: Licence) -> str | None:
    """What these edits would do that they must not, as in "remove a comment: ..."."""
    if licence.rewriting:
        return overstep(licence.rewriting, edits, text)
    start, end = _theorems_around(edits, text, keywords)
    try:
        header = parse_header(text)
        if min(edit.start for edit in edits) < header.end:
            return "change the header"
        start, keywords = max(start, header.end), (*keywords, *header.kinds.items())
    except PslError:
        pass
    moved = (Edit(edit.start - start, edit.end - start, edit.new_text) for edit in edits)
    old = _Stretch(text[start:end], keywords, licence, start)
    new = _Stretch(apply_edits(old.text, moved), keywords, licence, None)
    for what, part in _losses(old, new, licence):
        if isinstance(part, str):
            return f"{what}: {_short(part)}" if part else what
        line = line_breaks(text, 0, start + part.start) + 1
        return f"{what}, on line {line}: {_short(old.text[part.start : part.end])}"
    return None


class _Stretch:
    """Whole theorems. The old one has its `start` in the text."""

    def __init__(self, text: str, keywords: Keywords, licence: Licence, start: int | None) -> None:
        self.text, self._renamings = text, licence.renamings
        filled = (Role.HOLE, *[Role.CLAIM] * licence.drops_claims)
        self.parts = [
            part
            for part in parts_of(text, keywords)
            if start is None or part.role not in filled or start + part.start not in licence.fills
        ]
        self.tags = Counter(part.tags for part in parts_of(text, keywords) if part.tags)
        self._goals = list(_goals_around(self.parts))

    def key(self, part: Part) -> str:
        """Its text, with the new names of facts. In a proof, layout and comments do not count."""
        cited = cited_facts(self.text, part.keyword, part.words)
        new = {w: self._renamings[w.text] for w in cited if w.text in self._renamings}
        if part.role in (Role.THEORY, Role.REMARK):
            edits = (Edit(w.start - part.start, w.end - part.start, new[w]) for w in new)
            return apply_edits(self.text[part.start : part.end], edits)
        return " ".join([part.keyword, *(new.get(word, word.text) for word in part.words)])

    def kept(self) -> list[Part]:
        """Any step passes before a `sorry`, so nothing could show another to be as good."""
        pairs = list(zip(self.parts, self._goals, strict=True))
        unproved = {goal for part, goals in pairs if part.role is Role.HOLE for goal in goals}
        return [
            part
            for part, goals in pairs
            if part.role is not Role.STEP or (_is_script(part) and goals[-1] in unproved)
        ]

    def settling(self) -> list[str]:
        """The steps that decide what a schematic theorem says."""
        return [
            self.key(part)
            for part, goals in zip(self.parts, self._goals, strict=True)
            if len(goals) == 1 and goals[0].keyword == "schematic_goal" and part.role is Role.STEP
        ]

    def of(self, *roles: Role) -> Counter[str]:
        return Counter(self.key(part) for part in self.parts if part.role in roles)


def _losses(old: _Stretch, new: _Stretch, licence: Licence) -> Iterator[tuple[str, Part | str]]:
    if is_open_ended(new.text) and not is_open_ended(old.text):
        yield "leave a quote, a comment or a cartouche open", ""
    gone = _cases_gone(old, new) if licence.drops_case else set()
    drops_claims = licence.drops_claims and not (licence.fills or old.of(Role.HOLE))
    remaining = map(new.key, new.parts)
    for part in old.kept():
        is_excused = part.role is Role.CLAIM and (drops_claims or part.start in gone)
        if not is_excused and old.key(part) not in remaining:
            yield f"change or remove {_NAMES[part.role]}", part
    for comment in Counter(comments_in(old.text)) - Counter(comments_in(new.text)):
        yield "remove a comment", comment
    for tags in old.tags - new.tags:
        yield "remove a tag", tags
    for added in new.of(Role.THEORY, Role.REMARK) - old.of(Role.THEORY, Role.REMARK):
        if not (licence.adds_lemmas and added.startswith("lemma ")):
            yield "add something other than a proof", added
    for hole in () if licence.adds_holes else new.of(Role.HOLE) - old.of(Role.HOLE):
        yield "add a hole", hole
    if not licence.fills and old.settling() != new.settling():
        yield "settle a schematic theorem in another way than its proof was meant to", ""


def _cases_gone(old: _Stretch, new: _Stretch) -> set[int]:
    """The starts of the commands that are gone, if they are whole cases and all else stays."""
    before, after = (
        [(p.start, s.key(p)) for p in s.parts if p.role is not Role.REMARK] for s in (old, new)
    )
    head = next((i for i, (a, b) in enumerate(zip(before, after)) if a[1] != b[1]), len(after))  # noqa: B905
    count = len(before) - len(after)
    if count <= 0 or [key for _, key in before[head + count :]] != [key for _, key in after[head:]]:
        return set()
    gone = before[head : head + count]
    first = next(dropwhile(lambda pair: pair[1] == "next", gone), (0, ""))[1]
    return {start for start, _ in gone} if first.startswith("case ") else set()


def _goals_around(parts: Sequence[Part]) -> Iterator[tuple["_Goal", ...]]:
    """For each command, the outermost first."""
    goals: tuple[_Goal, ...] = (_Goal(-1, ""),)
    for part in parts:
        kind = part.kind or usual_kind(part.keyword)
        if part.role is Role.THEORY:
            goals = (_Goal(part.start, part.keyword),)
        yield goals
        if kind.startswith("prf_") and kind.endswith("_goal"):
            goals += (_Goal(part.start, part.keyword),)
        elif kind.startswith("qed"):
            goals = goals[:-1] or (_Goal(part.end, ""),)


@dataclass(frozen=True)
class _Goal:
    start: int
    keyword: str


def _is_script(part: Part) -> bool:
    return part.keyword in PROOF_STEPS and usual_kind(part.keyword) != "qed"


def _theorems_around(edits: Sequence[Edit], text: str, keywords: Keywords) -> tuple[int, int]:
    """With the keyword that follows, which an edit might run into."""
    commands = [command for command in find_commands(text, keywords) if command.is_of_theory]
    first = bisect_right(commands, min(edit.start for edit in edits), key=lambda c: c.start)
    last = bisect_left(commands, max(edit.end for edit in edits), key=lambda c: c.start)
    last = max(first, last)
    start = commands[first - 1].start if first else 0
    return start, commands[last].end if last < len(commands) else len(text)


def _short(text: str) -> str:
    line = " ".join(text.split())
    return (
        line
        if len(line) <= _QUOTED_CHARACTERS
        else f"{line[:_QUOTED_CHARACTERS].rpartition(' ')[0]} ..."
    )
