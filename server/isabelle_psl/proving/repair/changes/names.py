"""Where a text names a fact that is gone."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from isabelle_psl.language.lexical import NAME
from isabelle_psl.prover.theories import Span
from isabelle_psl.theory import Edit, SymbolTable, apply_edits
from isabelle_psl.theory.keywords import THEOREMS
from isabelle_psl.theory.outer_syntax import Token, tokens, words_in
from isabelle_psl.theory.parts import cited_facts

_THEOREM = re.compile(rf"\b(?:{'|'.join(THEOREMS)}|lemmas)\s+(?:\(in [^)]*\)\s*)?({NAME})\s*[:\[=]")
_UNDEFINED = re.compile(r'(?:Undefined|Inaccessible) (fact|method):? "([^"]+)"')
_EMPTY_TRUTH = "Pure.reflexive"


def citing_words(text: str, commands: Sequence[Span]) -> Iterator[Token]:
    for command in commands:
        words = list(tokens(text, command.start, command.end))
        yield from cited_facts(text, command.keyword, words[1:])


def missing_fact(error: str) -> str | None:
    found = _UNDEFINED.search(error)
    return found[2] if found and found[1] == "fact" else None


def undefined_name(text: str, command: Span, error: str, symbols: SymbolTable) -> str | None:
    """The fact that the error misses, or in a proof the method, as the command spells it."""
    if not (found := _UNDEFINED.search(error)) or (found[1] == "method" and command.is_of_theory):
        return None
    words = (word.text for word in citing_words(text, [command]))
    return next((word for word in words if symbols.to_escapes(word) == found[2]), None)


def renamed(text: str, words: Iterator[Token], old: str, new: str) -> str:
    return apply_edits(text, (Edit(w.start, w.end, new) for w in words if w.text == old))


def saying_nothing(text: str, name: str) -> str:
    """With an empty truth in place of each citation of this fact, and of its attributes."""
    edits: list[Edit] = []
    depth, is_cited = 0, False
    for word in tokens(text):
        if is_cited and (depth or word.text in ("(", "[")):
            depth += (word.text in ("(", "[")) - (word.text in (")", "]"))
            edits[-1] = Edit(edits[-1].start, word.end, _EMPTY_TRUTH)
        elif is_cited := word.text == name:
            edits.append(Edit(word.start, word.end, _EMPTY_TRUTH))
    return apply_edits(text, edits)


def uncited_theorems(text: str, offset: int) -> list[str]:
    """Those above the offset, nearest first. A lemma that was just renamed has no uses yet."""
    uses = Counter(word.text.rpartition(".")[2] for word in words_in(text))
    return [name for name in reversed(_THEOREM.findall(text, 0, offset)) if uses[name] == 1]
