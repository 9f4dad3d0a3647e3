"""The facts that a stretch names, and the text without some of them."""

from collections.abc import Collection, Iterator, Sequence

from isabelle_psl.prover.theories import Span
from isabelle_psl.proving.improve.revision import Revision, Stretch
from isabelle_psl.proving.model.structure import CHAINING
from isabelle_psl.proving.repair.changes.calls import Citation
from isabelle_psl.proving.repair.changes.tweaks import optional_facts, without
from isabelle_psl.theory.parts import parts_of

PREPARATIONS = ("using", "unfolding")
_LEAST_SECONDS = 1.0


def start_of_step(commands: Sequence[Span], index: int) -> int:
    """The first of the `using` and `unfolding` that lead to a method."""
    while commands[index - 1].keyword in PREPARATIONS:
        index -= 1
    return index


def start_of_chain(commands: Sequence[Span], statement: int) -> int:
    return statement - (statement > 0 and commands[statement - 1].keyword in CHAINING)


def cited_in(revision: Revision, stretch: Stretch) -> list[str]:
    """In escapes."""
    found = _citations(revision, stretch, revision.text)
    return list(dict.fromkeys(name for name, _, _ in found))


def without_facts(revision: Revision, stretch: Stretch, names: Collection[str]) -> str:
    text = revision.text
    while found := [row for row in _citations(revision, stretch, text) if row[0] in names]:
        text = without(text, *found[-1][1:])
    return text


async def unused_in(revision: Revision, stretch: Stretch) -> Sequence[str]:
    """Those that its derivation does not have."""
    if not (facts := cited_in(revision, stretch)):
        return ()
    script, limit = revision.escaped(stretch.text), 2 * stretch.seconds + _LEAST_SECONDS
    return (await revision.prover.unused(stretch.state, script, facts, limit)).value or ()


def commands_in(revision: Revision, stretch: Stretch, text: str) -> list[Span]:
    """Those that stand for the stretch in a changed text."""
    start = revision.commands[stretch.first - 1].end
    end = revision.commands[stretch.last].end + len(text) - len(revision.text)
    return [
        Span(start + part.start, 0, text[start + part.start : start + part.end], part.keyword, "")
        for part in parts_of(text[start:end])
    ]


def _citations(
    revision: Revision, stretch: Stretch, text: str
) -> Iterator[tuple[str, Span, Citation]]:
    for command in commands_in(revision, stretch, text):
        for citation in optional_facts(text, command):
            name = " ".join(revision.escaped(text[citation.start : citation.end]).split())
            yield name, command, citation
