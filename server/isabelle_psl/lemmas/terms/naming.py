"""Names that a person would give to variables and lemmas."""

import re
from collections.abc import Collection, Iterable, Iterator
from itertools import chain, count
from string import ascii_lowercase

from isabelle_psl.engine.terms import Kind, Symbol, Term, Type, subterms
from isabelle_psl.lemmas.terms.clauses import Clause
from isabelle_psl.lemmas.terms.logic import BOOL, constants, sides, variable
from isabelle_psl.lemmas.terms.ordering import is_permutation

VARIABLE_NAMES = [
    letter + ending for letter in ascii_lowercase for ending in ("", "s", "ss", "1", "2", "3")
]
"""To be checked against the theory's constants."""
_KEYWORDS = ("o", "is")
_LONGEST_NAME = 3
_WRITTEN_AS = {"Nat.size_class.size": "length", "List.sorted_wrt": "sorted"}


def _suggestions(type: Type) -> Iterator[str]:
    name = type.name.rpartition(".")[2].lower()
    if type.is_function:
        letters = "PQR" if type.uncurried()[1] == BOOL else "fgh"
    elif type.is_variable:
        letters = "xyzabcd"
    elif "list" in name or name in ("lst", "seq"):
        nested = any(argument.name == type.name for argument in type.arguments)
        yield from (letter + ("ss" if nested else "s") for letter in "xyzuvw")
        letters = "l"
    else:
        known = {"nat": "nmkij", "int": "ijk", "bool": "bcd", "set": "ABC", "option": "rst"}
        letters = known.get(name, name[0] if name[0] in ascii_lowercase else "x")
    yield from letters
    yield from (f"{letters[0]}{number}" for number in count(1))


def readable(terms: Iterable[Term], taken: Collection[str]) -> dict[Term, Term]:
    """New names for these variables."""
    used = {*taken, *_KEYWORDS}
    names = {}
    for term in terms:
        name = next(name for name in _suggestions(term.type) if name not in used)
        used.add(name)
        names[term] = variable(name, term.type)
    return names


def word_for(symbol: Symbol) -> str:
    return _WRITTEN_AS.get(symbol.name, symbol.base_name)


def lemma_names(clause: Clause) -> Iterator[str]:
    """After the functions of its left side, and then the same with numbers."""
    left, right = sides(clause.conclusion) or (clause.conclusion, None)
    calls = (term for term in subterms(left) if not term.type.is_function)
    heads = [*dict.fromkeys(t.head for t in calls if t.head.kind is Kind.CONSTANT)]
    heads = [head for head in heads if not head.name.startswith("HOL.")]
    words = [re.sub(r"\\<\^?|[^\w']", "", word_for(head)) for head in heads[:_LONGEST_NAME]]
    if right and len(heads) == 1 and is_permutation(left, right):
        words.append("commute" if left.weight == 1 else "left_commute")
    elif (
        right
        and left.weight == right.weight == 2
        and constants(left) == constants(right) == heads[:1]
    ):
        words.append("assoc")
    elif len(words) == 1:
        words.append("eq" if right else "rule" if clause.premises else "holds")
    name = "_".join(words) or "aux"
    return chain([name], (f"{name}_{number}" for number in count(2)))
