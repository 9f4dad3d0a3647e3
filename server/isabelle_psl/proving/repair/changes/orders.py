"""A step for a function, rule or constructor that now takes its arguments in another order."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, combinations, dropwhile, islice, takewhile

from isabelle_psl.prover.theories import Span
from isabelle_psl.proving.repair.changes.tweaks import ON_TERMS, calls_in
from isabelle_psl.theory import Edit, apply_edits
from isabelle_psl.theory.outer_syntax import Token, tokens

Order = tuple[int, ...]
"""For each place, the one that its new word comes from."""

_MOST_ORDERS = 40
_LONGEST_LIST = 12
_AFTER_TERMS = ("]", "[", ",", "for", "concl")
_PART = r"(?:[^(),]|\([^()]*\))+"
_PARTS = rf"\(({_PART}(?:,{_PART})+)\)"
_TUPLE_PATTERN = re.compile(rf"(?:\\<lambda>|λ|%)\s*{_PARTS}")
_QUOTED_TUPLE = re.compile(rf'(?:"|‹|\\<open>)\s*{_PARTS}\s*(?:"|›|\\<close>)')
_SELECTOR = re.compile(r"(?<![\w'.])(?:fst|snd)(?![\w'])")


def orders(length: int) -> list[Order]:
    """Two neighbouring runs change places, or two words do. The shortest moves come first."""
    same, length = tuple(range(length)), min(length, _LONGEST_LIST)
    cuts = sorted(combinations(range(length + 1), 3), key=lambda cut: (cut[2] - cut[0], cut))
    runs = ((*same[:a], *same[b:c], *same[a:b], *same[c:]) for a, b, c in cuts)
    pairs = combinations(range(length), 2)
    words = ((*same[:a], b, *same[a + 1 : b], a, *same[b + 1 :]) for a, b in pairs)
    return list(islice(dict.fromkeys(chain(runs, words)), _MOST_ORDERS))


def in_order(words: Sequence[Token], order: Order) -> list[Edit]:
    """`_` stands for a word that the list lacks."""
    texts = [word.text for word in words] + ["_"] * (len(order) - len(words))
    return with_words(words, [*(texts[place] for place in order), *texts[len(order) :]])


def with_words(words: Sequence[Token], new: Sequence[str]) -> list[Edit]:
    """What stands between them stays. `new` has at least as many, and may end in needless `_`."""
    *first, last = words
    added = [*new[len(first) :]]
    while len(added) > 1 and added[-1] == "_":
        added.pop()
    edits = [Edit(word.start, word.end, text) for word, text in zip(first, new, strict=False)]
    return [*edits, Edit(last.start, last.end, " ".join(added))]


def term_lists(text: str, command: Span) -> Iterator[list[Token]]:
    """The terms, or the parts of a tuple, that an `induct` or `cases` works on; or new names."""
    for call in calls_in(text, command):
        if call.name.text in (*ON_TERMS, "rename_tac") and call.sections:
            terms = [citation.name for citation in call.sections[0].citations]
            if len(terms) == 1 and (found := _QUOTED_TUPLE.fullmatch(text, *terms[0][1:])):
                yield _parts_of(found)
            elif len(terms) > 1 and all(term.text != "and" for term in terms):
                yield terms
    if command.keyword == "subgoal":
        words = dropwhile(lambda word: word.text != "for", tokens(text, command.start, command.end))
        if len(names := [word for word in words if word.text not in ("for", "..", ".")]) > 1:
            yield names


def in_another_order(text: str, command: Span) -> Iterator[str]:
    """Its `term_lists`, the terms of its `[of ...]`, or the tuple of its `relation`."""
    for terms in term_lists(text, command):
        yield from (apply_edits(text, in_order(terms, order)) for order in orders(len(terms)))
    for call in calls_in(text, command):
        if call.name.text == "relation" and call.citations:
            yield from _with_another_tuple(text, call.citations[0].name)
    yield from _with_other_instances(text, command)


def _with_another_tuple(text: str, term: Token) -> Iterator[str]:
    for pattern in _TUPLE_PATTERN.finditer(text, term.start, term.end):
        parts = _parts_of(pattern)
        yield from (apply_edits(text, in_order(parts, order)) for order in orders(len(parts)))
    selectors = _SELECTOR.finditer(text, term.start, term.end)
    flips = [Edit(*match.span(), "snd" if match[0] == "fst" else "fst") for match in selectors]
    yield from (apply_edits(text, [flip]) for flip in flips)
    if len(flips) > 1:
        yield apply_edits(text, flips)


def _parts_of(found: re.Match[str]) -> list[Token]:
    parts = re.compile(rf"(?=\S){_PART}").finditer(found.string, *found.span(1))
    return [Token(part[0], *part.span()) for part in parts]


def _with_other_instances(text: str, command: Span) -> Iterator[str]:
    """All uses of one fact alike; and those of all facts, which may be about one function."""
    by_fact: dict[str, list[list[Token]]] = {}
    for fact, terms in _instantiations(list(tokens(text, command.start, command.end))):
        by_fact.setdefault(fact, []).append(terms)
    groups = list(by_fact.values())
    groups += [list(chain(*groups))] * (len(groups) > 1)
    longest = max((len(terms) for group in groups for terms in group), default=0)
    for order in dict.fromkeys([*orders(longest), *orders(longest + 1)]):
        for group in groups:
            edits = [edit for terms in group for edit in in_order(terms, order)]
            if (changed := apply_edits(text, edits)) != text:
                yield changed


def _instantiations(words: Sequence[Token]) -> Iterator[tuple[str, list[Token]]]:
    facts: list[str] = []
    for index, word in enumerate(words[1:], 1):
        if word.text == "[":
            names = (earlier.text for earlier in reversed(words[:index]))
            facts.append(next((name for name in names if name[0] not in "()0123456789"), ""))
        elif word.text == "]":
            facts = facts[:-1]
        elif word.text == "of" and facts and words[index - 1].text in ("[", ","):
            rest = words[index + 1 :]
            if terms := list(takewhile(lambda term: term.text not in _AFTER_TERMS, rest)):
                yield facts[-1], terms
