"""What the author of an unprovable statement may have meant. Nothing here is proved."""

import re
from collections.abc import AsyncIterator, Iterator, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import combinations

from isabelle_psl.engine.proofs import Proposition
from isabelle_psl.engine.prover import State
from isabelle_psl.engine.steps import quoted
from isabelle_psl.engine.term_queries import Subgoal, TermQueries
from isabelle_psl.engine.terms import Term, Type, subterms
from isabelle_psl.guessing import numbers
from isabelle_psl.guessing.numbers import INTEGERS, NUMBERS, REAL, is_number
from isabelle_psl.lemmas.terms.logic import FALSE, INT, NAT, variable, variables

_SHORTEST_NAME = 3
_LIKENESS = 0.8
_LIMIT_SECONDS = 5.0
# They give an operator and no laws, so only type inference leaves a variable with them.
_LAWLESS = frozenset(
    [
        "plus",
        "minus",
        "uminus",
        "times",
        "divide",
        "inverse",
        "modulo",
        "dvd",
        "power",
        "zero",
        "one",
        "numeral",
        "neg_numeral",
        "ord",
        "abs",
        "sgn",
    ]
)
_NOT_EMPTY = ("{0} \\<noteq> []", "{0} = []")
_NOT_ZERO = ("{0} \\<noteq> 0", "{0} = 0")
# For each partial function, the premise under which it is meant to be used, and the opposite.
_DOMAINS = {
    "List.list.hd": _NOT_EMPTY,
    "List.list.tl": _NOT_EMPTY,
    "List.last": _NOT_EMPTY,
    "List.butlast": _NOT_EMPTY,
    "List.nth": ("{1} < length {0}", ""),
    "Option.option.the": ("{0} \\<noteq> None", "{0} = None"),
    "Finite_Set.card": ("finite {0}", ""),
    "Lattices_Big.linorder_class.Max": ("finite {0} \\<and> {0} \\<noteq> {{}}", ""),
    "Lattices_Big.linorder_class.Min": ("finite {0} \\<and> {0} \\<noteq> {{}}", ""),
    numbers.SUM: ("finite {1}", ""),
    numbers.PRODUCT: ("finite {1}", ""),
    numbers.DIVIDE: ("{1} \\<noteq> 0", "{1} = 0"),
    numbers.MODULO: ("{1} \\<noteq> 0", "{1} = 0"),
    "Fields.inverse_class.inverse": _NOT_ZERO,
    "Transcendental.ln_class.ln": ("0 < {0}", ""),
}
# For a claim that is known to be false.
_BOUNDS = {
    "List.take": "{0} \\<le> length {1}",
    "List.drop": "{0} \\<le> length {1}",
    "List.list_update": "{1} < length {0}",
    "List.zip": "length {0} = length {1}",
    "NthRoot.sqrt": "0 \\<le> {0}",
}


@dataclass(frozen=True)
class Correction:
    mistake: str
    """What is wrong, if the corrected statement holds."""
    statement: Proposition
    """As it is to be proved, where the goal's own variables are fixed."""
    shown: Proposition
    """As it would stand in a lemma of its own."""
    is_evident: bool = False
    """The mistake is worth naming without a proof."""
    contradiction: Proposition | None = None
    """It follows if the new premise cannot hold."""
    failure: tuple[str, Proposition] | None = None
    """A case that the new premise rules out, and the claim that the goal fails in it."""


class Corrections:
    def __init__(self, terms: TermQueries, state: State, goal: Subgoal, is_false: bool) -> None:
        self._terms, self._state, self._goal, self._is_false = terms, state, goal, is_false
        self._parts = list(dict.fromkeys(subterms(goal.conclusion, *goal.premises)))
        self._variables = variables(*goal.premises, goal.conclusion)

    async def __aiter__(self) -> AsyncIterator[Correction]:
        """The likeliest first."""
        for source in (self._of_spelling, self._of_types, self._of_premises):
            async for correction in source():
                yield correction

    async def _of_spelling(self) -> AsyncIterator[Correction]:
        suspects = [v for v in self._variables if len(v.head.name) >= _SHORTEST_NAME]
        if not suspects:
            return
        names = (await self._terms.constant_names(self._state, _LIMIT_SECONDS)).value or ()
        spellings = {name.lower(): name for name in reversed(names)}
        for suspect in suspects:
            wrong = suspect.head.name
            for close in get_close_matches(wrong.lower(), spellings, n=2, cutoff=_LIKENESS):
                if (right := spellings[close]) == wrong:
                    continue
                word = rf"(?<![\w'.<^]){re.escape(wrong)}(?![\w'>])"
                text = quoted(re.sub(word, right.replace("\\", r"\\"), self._goal.text))
                others = [other for other in self._variables if other is not suspect]
                yield Correction(
                    f"{wrong} is a free variable, and {right} is a constant",
                    Proposition(text, await self._fixes(others, untyped_too=True)),
                    Proposition(text, await self._fixes(others)),
                    is_evident=self._is_false and suspect.type.is_function,
                )

    async def _of_types(self) -> AsyncIterator[Correction]:
        for type in dict.fromkeys(part.type for part in self._parts if part.type.is_variable):
            classes = (await self._terms.classes(self._state, type, _LIMIT_SECONDS)).value or ()
            if not _LAWLESS.intersection(classes):
                continue
            subjects = (*self._variables, *filter(is_number, self._parts), *self._parts)
            subject = next(term for term in subjects if term.type == type)
            kind = (
                f"class {classes[0]}" if len(classes) == 1 else f"the classes {', '.join(classes)}"
            )
            for number in (NAT, INT, REAL):
                name = number.name.rpartition(".")[2]
                text = re.sub(rf"(?<![\w']){re.escape(type.name)}(?![\w'])", name, self._goal.text)
                typed = [
                    variable(v.head.name, _with(v.type, type, number)) for v in self._variables
                ]
                if is_number(subject) and text == self._goal.text:
                    numeral = rf"(?<![\w']){subject.head.name}(?![\w'])"
                    text = re.sub(numeral, rf"(\g<0>::{name})", text, count=1)
                yield Correction(
                    f"The type of {await self._text(subject)} is only of {kind}, "
                    f"and the claim is proved for {name}",
                    Proposition(quoted(text), await self._fixes(typed, untyped_too=True)),
                    Proposition(quoted(text), await self._fixes(typed)),
                )

    async def _of_premises(self) -> AsyncIterator[Correction]:
        goal, seen = self._goal, set[str]()
        fixes = await self._fixes(self._variables)
        bound = await self._fixes(goal.parameters, untyped_too=True)
        absurd = await self._text(*goal.premises, FALSE)
        for (template, opposite), arguments in self._conditions():
            operands = [await self._operand(argument) for argument in arguments]
            if (premise := template.format(*operands)) in seen:
                continue
            seen.add(premise)
            case, failure = opposite.format(*operands), None
            if case and not goal.premises and not self._is_false:
                denial = f"{case} \\<Longrightarrow> \\<not> ({goal.text})"
                failure = case, Proposition(quoted(denial), bound)
            text = quoted(f"{premise} \\<Longrightarrow> {goal.text}")
            yield Correction(
                f"The claim is proved with the premise {premise}",
                Proposition(text, bound),
                Proposition(text, fixes),
                contradiction=Proposition(quoted(f"{premise} \\<Longrightarrow> {absurd}"), bound),
                failure=failure,
            )

    def _conditions(self) -> Iterator[tuple[tuple[str, str], Sequence[Term]]]:
        calls = [t for t in self._parts if t.arguments and not (t.loose or t.type.is_function)]
        for call in calls:
            last = call.arguments[-1]
            is_harmless = is_number(last) or last.head.name.startswith("Set_Interval.")
            if call.head.name in _DOMAINS and (call.head.name == "List.nth" or not is_harmless):
                yield _DOMAINS[call.head.name], call.arguments
        if not self._is_false:
            return
        for call in calls:
            if call.head.name in _BOUNDS:
                yield (_BOUNDS[call.head.name], ""), call.arguments
            elif call.head.name == numbers.MINUS and call.type == NAT:
                yield ("{1} \\<le> {0}", ""), call.arguments
        data = [term for term in self._variables if not term.type.is_function]
        for term in data:
            if term.type.name == "List.list":
                yield from ((templates, [term]) for templates in (_NOT_EMPTY, ("distinct {0}", "")))
            elif term.type in NUMBERS:
                yield _NOT_ZERO, [term]
                if term.type != NAT:
                    yield from (((text, ""), [term]) for text in ("0 \\<le> {0}", "0 < {0}"))
        for pair in combinations(data, 2):
            if pair[0].type == pair[1].type:
                yield ("{0} \\<noteq> {1}", ""), pair
            if pair[0].type == pair[1].type in INTEGERS:
                yield from ((("{0} \\<le> {1}", ""), order) for order in (pair, pair[::-1]))

    async def _text(self, *terms: Term) -> str:
        wording = (await self._terms.wording(self._state, terms, _LIMIT_SECONDS)).value
        return wording.text if wording else "_"

    async def _operand(self, term: Term) -> str:
        return f"({await self._text(term)})" if term.arguments else await self._text(term)

    async def _fixes(
        self, terms: Sequence[Term], untyped_too: bool = False
    ) -> tuple[tuple[str, str | None], ...]:
        """Printing loses the types that the user gave."""
        fixes: list[tuple[str, str | None]] = []
        for term in terms:
            wording = None
            if _is_ground(term.type):
                wording = (await self._terms.wording(self._state, [term], _LIMIT_SECONDS)).value
            if type := wording and wording.types[term.head.name]:
                fixes.append((term.head.name, type if type.isalnum() else quoted(type)))
            elif untyped_too:
                fixes.append((term.head.name, None))
        return tuple(fixes)


def _is_ground(type: Type) -> bool:
    return not type.is_variable and all(map(_is_ground, type.arguments))


def _with(type: Type, old: Type, new: Type) -> Type:
    return (
        new if type == old else Type(type.name, tuple(_with(t, old, new) for t in type.arguments))
    )
