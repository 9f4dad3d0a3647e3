"""Syntax trees to checked strategies: names are looked up and arguments checked."""

from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path

from isabelle_psl.language.environment import Definition, Environment
from isabelle_psl.language.strategy import Atom, Combinator, Dynamic, Named, Strategy, User
from isabelle_psl.language.syntax import MAX_NESTING, DefinitionSyntax, Expression, Flaw
from isabelle_psl.language.vocabulary import WORDS, Shape, Word, find_word

_MAX_AMOUNT = 1_000_000_000
# Each suggestion compares with every known name.
_MAX_SUGGESTIONS = 50


@dataclass(frozen=True)
class Reference:
    """A use of a defined name or a built-in word."""

    start: int
    end: int
    target: Definition | Word


class Resolver:
    """Goes through the PSL of one file in order, and collects what it finds."""

    def __init__(self, inherited: Environment) -> None:
        self.definitions: list[Definition] = []
        self.references: list[Reference] = []
        self.flaws: list[Flaw] = []
        self._scope = dict(inherited)
        self._spell = inherited.spell
        self._own_names: set[str] = set()
        self._defining: str | None = None

    def define(self, syntax: DefinitionSyntax, text: str, origin: Path) -> None:
        name = syntax.name
        self._defining = name
        body, nesting = self._checked(syntax.body) if syntax.body else (None, 0)
        self._defining = None
        if name in self._own_names:
            message = f"'{name}' is already defined in this file"
            self.flaws.append(Flaw(syntax.name_start, syntax.name_start + len(name), message))
            return
        strategy = Named(name, body) if body else None
        source = text[syntax.start : syntax.end]
        definition = Definition(
            name, strategy, source, origin, syntax.start, syntax.name_start, nesting
        )
        self._own_names.add(name)
        self._scope[name] = definition
        self.definitions.append(definition)

    def resolve(self, expression: Expression) -> Strategy | None:
        """None means that a flaw was recorded."""
        return self._checked(expression)[0]

    def _checked(self, expression: Expression) -> tuple[Strategy | None, int]:
        strategy, nesting = self._resolve(expression), self._nesting(expression)
        if strategy and nesting > MAX_NESTING:
            self._flaw(expression, f"Nested more than {MAX_NESTING} levels deep, counting names")
            return None, 0
        return strategy, nesting

    def _nesting(self, expression: Expression) -> int:
        if expression.members:
            return 1 + max(map(self._nesting, expression.members))
        definition = self._scope.get(expression.name)
        return 1 + definition.nesting if definition else 0

    def _resolve(self, expression: Expression) -> Strategy | None:
        name = expression.name
        word, definition = find_word(name), self._scope.get(name)
        bare = _is_bare(expression)
        if definition and (bare or not word):
            self._refer(expression, definition)
            if not bare:
                self._flaw(expression, f"'{name}' takes no arguments")
                return None
            if definition.strategy is None:
                self._flaw(expression, f"The definition of '{name}' has an error")
            return definition.strategy
        if word and word.shape is Shape.DYNAMIC:
            self._refer(expression, word)
            return self._dynamic(expression, word)
        if word:
            self._refer(expression, word)
        else:
            self._flaw(expression, self._unknown(name))
        resolved = [self._resolve(member) for member in expression.members]
        if not word:
            return None
        if misuse := _misuse(word, expression):
            self._flaw(expression, misuse)
            return None
        members = tuple(member for member in resolved if member)
        if len(members) < len(resolved):
            return None
        if word.shape is Shape.ATOM:
            return Atom(word.name)
        if expression.quoted:
            return User(self._spell(expression.quoted))
        number = int if word.shape is Shape.COUNT else float
        return Combinator(word.name, members, number(expression.number or 0))

    def _dynamic(self, expression: Expression, word: Word) -> Strategy | None:
        if misuse := _misuse(word, expression):
            self._flaw(expression, misuse)
            return None
        member = expression.members[0]
        atom = find_word(member.name)
        if not (atom and atom.dynamic and _is_bare(member)):
            names = ", ".join(other.name for other in WORDS.values() if other.dynamic)
            self._flaw(member, f"Dynamic has no variants of '{member.name}'. It takes: {names}")
            return None
        self._refer(member, atom)
        return Dynamic(atom.name)

    def _unknown(self, name: str) -> str:
        if name == self._defining:
            return f"'{name}' cannot use itself: strategies are not recursive. Try Repeat"
        message = f"Unknown strategy '{name[:80]}'"
        if len(self.flaws) < _MAX_SUGGESTIONS and len(name) <= 80:
            known = {other.lower(): other for other in (*WORDS, *self._scope)}
            if close := get_close_matches(name.lower(), known, cutoff=0.7):
                swapped = (other for other in close if sorted(other) == sorted(name.lower()))
                return f"{message}. Did you mean '{known[next(swapped, close[0])]}'?"
        return message

    def _refer(self, expression: Expression, target: Definition | Word) -> None:
        self.references.append(Reference(expression.start, expression.name_end, target))

    def _flaw(self, expression: Expression, message: str) -> None:
        self.flaws.append(Flaw(expression.start, expression.name_end, message))


def _is_bare(expression: Expression) -> bool:
    return expression.number is None and expression.bracket is None and expression.quoted is None


def _misuse(word: Word, expression: Expression) -> str | None:
    shape, number = word.shape, expression.number
    if shape is Shape.ATOM:
        return None if _is_bare(expression) else f"'{word.name}' takes no arguments"
    bracket = {Shape.METHOD: None, Shape.LIST: "[", Shape.PAIR: "["}.get(shape, "(")
    if (
        expression.bracket != bracket
        or (number is not None) != (shape in (Shape.COUNT, Shape.SECONDS, Shape.PERCENT))
        or (shape is Shape.METHOD and not expression.quoted)
    ):
        return f"'{word.name}' is written: {word.usage}"
    if shape is Shape.PAIR and len(expression.members) != 2:
        return f"'{word.name}' takes exactly two members, not {len(expression.members)}"
    if number is not None:
        if len(number) > 20 or float(number) > _MAX_AMOUNT:
            return f"The number after '{word.name}' is too large: the limit is {_MAX_AMOUNT:,}"
        if shape is Shape.COUNT and "." in number:
            return f"'{word.name}' takes a whole number, not {number}"
        if shape is Shape.SECONDS and float(number) == 0:
            return f"'{word.name}' takes more than 0 seconds"
        if shape is Shape.PERCENT and not 0 < float(number) <= 100:
            return f"'{word.name}' takes more than 0 and at most 100 percent, not {number}"
    return None
