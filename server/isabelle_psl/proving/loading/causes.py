"""Which errors only follow from a command that failed outside a proof."""

import re
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import pairwise, takewhile
from typing import Generic, TypeVar

from isabelle_psl.language.lexical import NAME, SYMBOL, is_name
from isabelle_psl.prover.theories import Span
from isabelle_psl.proving.loading.checker import Checker
from isabelle_psl.proving.model.structure import name_of, theorem_at
from isabelle_psl.result import Problem
from isabelle_psl.theory.keywords import COMMANDS, THEOREMS, TYPE_DECLARATIONS
from isabelle_psl.theory.outer_syntax import Token, tokens, words_in

C = TypeVar("C", bound=Hashable)

_IN_ML = re.compile(
    rf"(?:\b(?:val|fun|structure|signature|functor|datatype|exception)\s+|binding\W+(?:open>)?)({NAME})"
)
_OPERATOR = re.compile(rf"{SYMBOL}|[^\w\s_/()'\\]{{2,}}")
_LAYOUT_SYMBOLS = re.compile(r"\\<(?:\^\w+|open|close|index)>")
_NOT_NAMES = frozenset(
    [
        "and",
        "where",
        "fixes",
        "for",
        "in",
        "is",
        "shows",
        "assumes",
        "obtains",
        "overloaded",
        "open",
    ]
)
_DECLARE_NOTHING = ("declare", "end", "context", "termination", "instance", "export_code")
_LACKS_COMMAND = re.compile("error: undefined command|^Missing outer syntax command")
_LACKS_INSTANCE = re.compile(r"No type arity (?:\S+\.)?(\S+) ::")
_LONGEST_VARIABLE = 2
_DERIVED = re.compile(r"_(?:def|axioms)(?:_def)?$")


class Causes(Generic[C]):
    """Is told the failures of a theory and its imports, in their order."""

    def __init__(self) -> None:
        self.consequences: Counter[C] = Counter()
        self._names: dict[str, C] = {}
        self._operators: dict[str, C] = {}
        self._types: dict[str, C] = {}
        """Those that may lack an instance of a class."""
        self._ml: C | None = None
        self._block: C | None = None

    def next_theory(self) -> None:
        self._block = None
        # In another theory, a name of one letter is more likely a variable.
        self._names = {name: cause for name, cause in self._names.items() if len(name) > 1}

    def cause_of_missing_command(self, message: str) -> C | None:
        """Nothing tells what it would have declared, so the rest of its theory follows too."""
        if not (self._ml and _LACKS_COMMAND.search(message)):
            return None
        self._block = self._ml
        self.consequences[self._ml] += 1
        return self._ml

    def cause_of(self, commands: Sequence[Span], failed: Span, message: str) -> C | None:
        """`commands` are those of one theorem. The answer is counted."""
        text = " ".join(command.text for command in commands)
        parts = (part for word in words_in(text) for part in word.text.split("."))
        names = (name for part in parts for name in (part, _DERIVED.sub("", part)))
        lacks_tool = message.startswith(("Undefined method", "Undefined attribute"))
        cause = (
            self._block
            or (self._ml if _runs_ml(failed) or _is_custom(failed) or lacks_tool else None)
            or next(filter(None, map(self._types.get, _LACKS_INSTANCE.findall(message))), None)
            or next(filter(None, map(self._names.get, names)), None)
            or next((cause for sign, cause in self._operators.items() if sign in text), None)
        )
        if cause:
            self.consequences[cause] += 1
        return cause

    def add(self, failed: Span, cause: C) -> None:
        """What this theory command would have declared is missing because of `cause`."""
        words = list(tokens(failed.text))
        if words and words[-1].text == "begin":
            # Its `end` then ends the theory.
            self._block = self._block or cause
        if _runs_ml(failed):
            self._ml = self._ml or cause
            names = _IN_ML.findall(failed.text) + [w.text for w in words[1:2] if is_name(w.text)]
        else:
            names = [] if failed.keyword in _DECLARE_NOTHING else list(_declared(failed, words))
            names += _subjects_of_rule(failed, words)
        if _is_custom(failed) or failed.keyword in ("instance", "instantiation"):
            self._types |= {word.text.rpartition(".")[2]: cause for word in words_in(failed.text)}
        # A variable of one letter would be found everywhere.
        self._names |= {name: cause for name in names if len(name) > _runs_ml(failed)}
        self._operators |= dict.fromkeys(_notations(words), cause)


def failed_definition(checkers: Sequence[Checker], index: int) -> Problem | None:
    """The first one that the theorem at this command of the last checker needs."""
    causes = Causes[Problem]()
    for checker in checkers:
        causes.next_theory()
        for found in checker.command_problems:
            failed = checker.spans[found.index]
            if checker is checkers[-1] and found.index >= index:
                break
            defines = failed.is_of_theory and failed.keyword not in (*THEOREMS, "lemmas")
            if defines and not checker.has_passed(found.index):
                causes.add(failed, checker.problem_of(found))
    spans = checkers[-1].spans
    theorem = spans[theorem_at(spans, index - 1).start : index] if index else ()
    return causes.cause_of(theorem, theorem[0], "") if theorem else None


def lost_theorems(checkers: Iterable[Checker]) -> dict[str, Problem]:
    """We go on as if they had `sorry`. Isabelle does that only where a `by` fails."""
    lost = {}
    for checker in checkers:
        for found in reversed(checker.command_problems):
            if found.slip or checker.spans[found.index].keyword not in ("by", ".", ".."):
                statement = checker.spans[theorem_at(checker.spans, found.index).start]
                if not found.is_in_comment and (name := name_of(statement)):
                    lost[name] = checker.problem_of(found)
    return lost


def _runs_ml(command: Span) -> bool:
    return "ML" in command.keyword or command.keyword.endswith(
        ("setup", "_translation", "declaration")
    )


def _is_custom(command: Span) -> bool:
    """ML of the development defines it, such as `derive`."""
    return command.is_of_theory and command.keyword not in COMMANDS


def _declared(command: Span, words: list[Token]) -> Iterator[str]:
    outer = list(_outside_brackets(words))
    texts = ["", *(word.text for word in outer), ""]
    is_theorem, is_type = command.keyword in THEOREMS, command.keyword in TYPE_DECLARATIONS
    subjects = [word for word in outer[1:] if not word.text.startswith("'")]
    if subjects and not is_theorem:
        yield from (w.text for w in list(words_in(subjects[0].content))[:1])
    if is_theorem:
        yield from (w.text for w, after in zip(outer[1:2], texts[3:], strict=False) if after == ":")
        return
    for before, word, after in zip(texts, texts[1:], texts[2:], strict=False):
        is_constructor = is_type and before in ("=", "|")
        if is_name(word) and word not in _NOT_NAMES:
            if before == "and" or after == ":" or is_constructor:
                yield word
        elif word == "for":
            return


def _subjects_of_rule(command: Span, words: list[Token]) -> Iterator[str]:
    """Methods use a theorem with attributes unnamed, in any proof about the same constants."""
    head = takewhile(lambda word: word.text != ":" and not word.is_quoted, words)
    if command.keyword in THEOREMS and any(word.text == "[" for word in head):
        names = (name.text for word in words if word.is_quoted for name in words_in(word.content))
        yield from (name for name in names if len(name.rstrip("'")) > _LONGEST_VARIABLE)


def _outside_brackets(words: list[Token]) -> Iterator[Token]:
    depth = 0
    for word in words:
        depth += word.text in ("(", "[")
        if not depth:
            yield word
        depth -= word.text in (")", "]")


def _notations(words: list[Token]) -> Iterator[str]:
    for before, word in pairwise(words):
        if word.is_quoted and (before.text == "(" or before.text.startswith("infix")):
            yield from _OPERATOR.findall(_LAYOUT_SYMBOLS.sub(" ", word.content))
