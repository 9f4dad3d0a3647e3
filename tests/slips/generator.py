"""Seeded slips of the hand: one thing is dropped or doubled."""

import re
from dataclasses import dataclass

from tests.slips.regions import commands, tokens

PLACES = {
    "quote": r'"',
    "bracket": r"\(\*|\*\)|\\<open>|\\<close>|[()\[\]{}]",
    "line": r"(?m)^.*\S.*\n",
}
# Slips in methods have their own turn, since most others cannot be repaired.
KINDS = ["character of a method", "character", *PLACES]
# Real theories have few of these within proofs, which is where they get lost.
REMARKS = ["by (* why *)", r"by \<comment> \<open>why\<close>", "by %invisible"]


@dataclass(frozen=True)
class Slip:
    original: str
    what: str
    doubled: bool
    start: int
    end: int

    @property
    def kind(self):
        return f"{self.what} {'doubled' if self.doubled else 'dropped'}"

    @property
    def text(self):
        return self.carry(self.original)

    def carry(self, sequence):
        """Makes the same slip in anything that has one item for each character."""
        if self.doubled:
            return sequence[: self.end] + sequence[self.start :]
        # The line break stays, so that a proof of one line still has a place.
        return sequence[: self.start] + sequence[self.end - (self.what == "line") :]


def draw(text, keywords, command, number, random):
    """The kinds take turns by `number`, so that a short run has them all."""
    ends = [each for each in commands(text, keywords) if each.word in ("by", ".", "..")]
    chosen = sorted(random.sample(ends, min(3, len(ends))), key=lambda each: -each.start)
    for each in chosen:
        if command == "prove":
            text = f"{text[: each.start]} sorry{text[each.end :]}"
        elif each.word == "by":
            text = text[: each.start] + random.choice(REMARKS) + text[each.start + 2 :]
    what = KINDS[number % len(KINDS)]
    places = _places(text, keywords, what, random)
    if not places:
        what, places = "line", _places(text, keywords, "line", random)
    if chosen and random.random() < 0.5:
        places = sorted(places, key=lambda place: abs(place[0] - chosen[-1].start))[:6]
    return Slip(text, what, number // len(KINDS) % 2 == 1, *random.choice(places))


def _places(text, keywords, what, random):
    if what in PLACES:
        return [found.span() for found in re.finditer(PLACES[what], text)]
    spans = list(tokens(text))
    if what == "character of a method":
        steps = [each for each in commands(text, keywords) if each.word in ("by", "apply")]
        words = [each for each in spans if text[each.start].isalpha()]
        spans = [each for each in words if any(s.start < each.start < s.end for s in steps)]
    # One for each token, or most would fall into prose.
    drawn = [random.randrange(each.start, each.end) for each in spans]
    return [(at, at + 1) for at in drawn if not text[at].isspace()]
