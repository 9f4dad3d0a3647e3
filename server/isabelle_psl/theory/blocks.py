"""The goals that are open at a command of a proof, from its text alone."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from isabelle_psl.theory.commands import theorem_around
from isabelle_psl.theory.header import Keywords
from isabelle_psl.theory.keywords import usual_kind
from isabelle_psl.theory.parts import Part, parts_of

_AUXILIARY = ("have", "hence", "obtain", "consider")


@dataclass(frozen=True)
class OpenBlock:
    keyword: str = ""
    """Of its statement; none for the goal that the text begins with."""
    proof: int | None = None
    """The index of its `proof`, once that has come."""


def open_at(parts: Sequence[Part], index: int) -> list[OpenBlock]:
    """Before that command, the innermost last."""
    blocks = [OpenBlock()]
    for position, part in enumerate(parts[:index]):
        if part.keyword == "proof" and blocks:
            blocks[-1] = replace(blocks[-1], proof=position)
        elif (nesting := _nesting(part)) > 0:
            blocks.append(OpenBlock(part.keyword))
        elif nesting:
            del blocks[-1:]
    return blocks


def closing(parts: Sequence[Part], index: int) -> int | None:
    """The command that ends the goal which this one works on."""
    depth = 1
    for position in range(index, len(parts)):
        if not (depth := depth + _nesting(parts[position])):
            return position
    return None


def around_claim(parts: Sequence[Part], index: int) -> tuple[int, int] | None:
    """The `proof` and `qed` around the `have`, or the like, that this command works on."""
    *_, outer, inner = OpenBlock(), OpenBlock(), *open_at(parts, index)
    if inner.keyword not in _AUXILIARY or outer.proof is None:
        return None
    last = closing(parts, outer.proof)
    return (outer.proof, last) if last and parts[last].keyword == "qed" else None


def block_around_claim(text: str, keywords: Keywords, offset: int) -> range | None:
    """The offsets of that block, for the hole or search command at this offset of a theory."""
    start, end = theorem_around(text, keywords, offset)
    parts = parts_of(text[start:end], keywords)
    if found := around_claim(parts, sum(start + part.start < offset for part in parts)):
        return range(start + parts[found[0]].start, start + parts[found[1]].end)
    return None


def _nesting(part: Part) -> int:
    kind = part.kind or usual_kind(part.keyword)
    return 1 if "_goal" in kind else -kind.startswith("qed")
