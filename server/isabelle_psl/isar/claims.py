"""The claims and cases of a structured proof: their names, their facts and their wording."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import compress

from isabelle_psl.engine.printing import text_of
from isabelle_psl.engine.proofs import (
    Block,
    Case,
    Claim,
    Isar,
    Proposition,
)
from isabelle_psl.engine.shorten import with_facts_of
from isabelle_psl.engine.steps import Apply, Method, quoted, split_words
from isabelle_psl.isar.openings import THESIS, Entry
from isabelle_psl.isar.steps import (
    Facts,
    Item,
    is_automatic,
    items_of,
    joined,
    lone_step,
)

_ON_ALL_SUBGOALS = {"auto": "auto", "simp": "simp_all", "simp_all": "simp_all"}
_BINDERS = re.compile(r"\\<And>(.+?)\. (.+)", re.DOTALL)
_WORD = re.compile(r"[\w'.]+")
_TERM = re.compile(r'"[^"]*"')


@dataclass(frozen=True)
class AtHand:
    facts: Facts = ()
    """They stand for premises that the steps expect in their goal."""
    fixed: frozenset[str] = frozenset()
    """What were parameters to the steps, and are variables of the proof now."""
    lemmas: int = 0
    """How many labels are taken."""


def lemma_label(number: int) -> str:
    return "*" * number if number <= 3 else f"step{number}"


def cut_proposition(argument: str) -> Proposition:
    """`"P x" for x`, from the text of a `subgoal_tac`."""
    if not (argument.startswith('"') and (match := _BINDERS.fullmatch(argument[1:-1]))):
        return Proposition(argument)
    binders = (word.removeprefix("(").partition(" :: ") for word in split_words(match[1]) or ())
    fixes = tuple((name, quoted(type[:-1]) if type else None) for name, _, type in binders)
    return Proposition(quoted(match[2]), fixes)


def with_lemmas(
    items: Sequence[Item], labels: Facts, facts: Facts
) -> list[tuple[Sequence[Item], Facts]]:
    """The steps and facts with which the goal itself may follow from the lemmas."""
    forms: list[tuple[Sequence[Item], Facts]] = [(items, joined(facts, labels))]
    match items_of(items[0]) if len(items) == 1 and isinstance(items[0], Block) else items:
        case [Apply(Method("simp only:")), *rest] if rest and (step := lone_step(rest[0])):
            unfolded = replace(step, unfolding=joined(labels, step.unfolding))
            forms.insert(0, ([unfolded, *rest[1:]], facts))
    return forms


def case_for(
    entry: Entry, names: tuple[str, ...], share: Sequence[Item], at_hand: AtHand
) -> tuple[Case, AtHand]:
    assert entry.case
    case, name = Case(entry.case, names), entry.case
    taken = {*at_hand.facts, *words_in(share)}
    if entry.assumes and name in taken:
        base = name if name[0].isalpha() else "case" + name.strip('"')
        name = next(
            label for i in range(len(taken) + 1) if (label := base + "'" * (i + 1)) not in taken
        )
        case = replace(case, label=name)
    return case, replace(at_hand, facts=joined((name,) * entry.assumes, at_hand.facts))


def words_in(parts: Sequence[Claim | Item]) -> list[str]:
    """Outside their terms."""
    return _WORD.findall(_TERM.sub("", text_of(*parts)))


def simple_closer(share: Sequence[Item]) -> Method | None:
    step = lone_step(share[0]) if len(share) == 1 else None
    if not step or step.preparation or not is_automatic(step):
        return None
    name = _ON_ALL_SUBGOALS.get(step.method.name)
    return replace(step.method, name=name or step.method.name, suffix="" if name else "+")


def closings(shares: Sequence[Sequence[Item]]) -> Iterator[tuple[Method | None, list[bool]]]:
    """Methods for `qed`, each with the cases that are left to it: the like ones, and last none."""
    closers = list(map(simple_closer, shares))
    are_rewritings = [bool(m and m.name in _ON_ALL_SUBGOALS) for m in closers]
    rewritings = dict.fromkeys(filter(None, compress(closers, are_rewritings)))
    if len(rewritings) > 1 and not all(are_rewritings):
        yield (
            reduce(lambda merged, m: with_facts_of(Apply(m), merged), rewritings, Method("auto")),
            are_rewritings,
        )
    for method, count in Counter(filter(None, closers)).most_common(1):
        if 1 < count < len(shares):
            yield method, [closer == method for closer in closers]
    yield None, [False] * len(shares)


def assumed_instead(show: Claim, conclusion: str) -> Case | None:
    """`fix` and `assume` can stand in place of a `show` whose proof begins with them."""
    match show.proof:
        case Isar((Case("") as case,), None, (), None, ()):
            names = (name for name, _ in show.proposition.fixes)
            *before, last = case.body
            if last.proposition == THESIS:
                last = replace(last, proposition=Proposition(quoted(conclusion)))
            if THESIS.text not in text_of(*before, last):
                return replace(case, parameters=(*names, *case.parameters), body=(*before, last))
    return None


def hoisted(show: Claim) -> list[Claim]:
    """The claims of its `proof -` can stand before it."""
    match show.proof:
        case Isar((*before, Claim("show", proposition) as last), None, (), None, ()):
            claims = [claim for claim in before if isinstance(claim, Claim)]
            if proposition == THESIS and not show.proposition.fixes and claims == before:
                return [*claims, replace(last, proposition=show.proposition)]
    return [show]


def with_then(claims: Sequence[Claim], case: Case) -> tuple[Claim, ...]:
    """`then` in place of `using` the case that stands just above."""
    first, own = claims[0], (case.label or case.name,)
    match first.proof:
        case Isar(using=using) as isar if using[:1] == own:
            first = replace(first, chained=True, proof=replace(isar, using=using[1:]))
        case Block((Apply(using=using) as step, *rest), using=()) as block if using[:1] == own:
            items = (replace(step, using=using[1:]), *rest)
            first = replace(first, chained=True, proof=replace(block, items=items))
    return first, *claims[1:]
