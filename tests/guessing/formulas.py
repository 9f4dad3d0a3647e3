"""Subgoals written as Python expressions, and a prover that knows their terms and no proofs."""

import ast
from dataclasses import dataclass, field

from isabelle_psl.engine.prover import Answer, State, StateShape
from isabelle_psl.engine.term_queries import Subgoal, Wording
from isabelle_psl.engine.terms import Kind, Symbol, Type
from isabelle_psl.guessing import numbers
from isabelle_psl.lemmas.terms import logic
from isabelle_psl.lemmas.terms.logic import BOOL, INT, NAT, constant, function_type, variable
from tests.lemmas import programs

SET = Type("Set.set", (NAT,))
# A variable has the type of its name's first letter.
TYPES = {
    **dict.fromkeys("nmk", NAT),
    **dict.fromkeys("ij", INT),
    **dict.fromkeys("xyz", numbers.REAL),
    **dict.fromkeys("uv", programs.LIST),
    **{"c": numbers.COMPLEX, "b": BOOL, "a": Type("'a"), "S": SET},
    **{"f": function_type(NAT, NAT), "l": Type("List.list", (NAT,))},
}
OPERATORS = {
    **{ast.Add: numbers.PLUS, ast.Sub: numbers.MINUS, ast.Mult: numbers.TIMES},
    **{ast.Div: numbers.DIVIDE, ast.Mod: numbers.MODULO, ast.Pow: numbers.POWER},
    **{ast.Lt: numbers.LESS, ast.LtE: numbers.LESS_EQ, ast.Eq: "HOL.eq"},
}
SIGNS = dict(zip(OPERATORS.values(), ("+", "-", "*", "/", "mod", "^", "<", "<=", "="), strict=True))
INTERVALS = {"atMost": "{..%s}", "lessThan": "{..<%s}", "atLeastAtMost": "{%s..%s}"}
# With the type of the result.
FUNCTIONS = {
    **{name: (f"HOL.{name}", BOOL) for name in ("Not", "conj", "Ex", "All")},
    **{name: (f"Sum_Type.{name}", Type("sum")) for name in ("Inl", "Inr")},
    **{name: (f"Set_Interval.ord_class.{name}", SET) for name in INTERVALS},
    **{"dvd": (numbers.DVD, BOOL), "Suc": (numbers.SUC, NAT), "accp": ("Wellfounded.accp", BOOL)},
    **{"sum": (numbers.SUM, NAT), "prod": (numbers.PRODUCT, NAT)},
    "Pair": ("Product_Type.Pair", Type("prod")),
    **{"insert": ("Set.insert", SET), "empty": ("Orderings.bot_class.bot", SET)},
    **{"hd": ("List.list.hd", NAT), "nth": ("List.nth", NAT), "member": ("Set.member", BOOL)},
    **{"drop": ("List.drop", TYPES["l"]), "size": ("T.size", NAT), "spin": ("T.spin", NAT)},
    **{name: (f"T.{name}", programs.LIST) for name in ("cons", "app", "rev", "onto")},
}


def term(text):
    """Numerals have the type of the first variable that is a number, but for exponents."""
    tree = ast.parse(text.strip(), mode="eval").body
    names = [n.id for n in ast.walk(tree) if isinstance(n, ast.Name) and len(n.id) == 1]
    usual = next((TYPES[name] for name in names if name in "nmkijxyzca"), NAT)

    def call(name, result, *arguments):
        return constant(name, *(argument.type for argument in arguments), result)(*arguments)

    def build(node, bound, numeral=usual):
        match node:
            case ast.Constant(value):
                return Symbol(Kind.NUMBER, str(value), numeral)()
            case ast.Name(name) if name in bound:
                return Symbol(Kind.BOUND, str(bound.index(name)), TYPES[name[0]])()
            case ast.Name(name):
                return variable(name, TYPES[name[0]])
            case ast.Lambda(ast.arguments(args=[ast.arg(name)]), body):
                body = build(body, (name, *bound))
                return Symbol(Kind.LAMBDA, "", function_type(TYPES[name], body.type))(body)
            case ast.Call(ast.Name(name), arguments):
                return call(*FUNCTIONS[name], *(build(argument, bound) for argument in arguments))
            case ast.BinOp(left, operator, right) | ast.Compare(left, [operator], [right]):
                left = build(left, bound)
                right = build(right, bound, NAT if isinstance(operator, ast.Pow) else usual)
                result = BOOL if isinstance(node, ast.Compare) else left.type
                return call(OPERATORS[type(operator)], result, left, right)
        raise ValueError(text)

    return build(tree, ())


def subgoal(text, parameters=""):
    *premises, conclusion = map(term, text.split("==>"))
    text = " ==> ".join(map(printed, (*premises, conclusion)))
    return Subgoal(tuple(premises), conclusion, tuple(map(term, parameters)), text)


def printed(term):
    if form := INTERVALS.get(term.head.base_name):
        return form % tuple(map(printed, term.arguments))
    words = [f"({printed(part)})" if part.arguments else printed(part) for part in term.arguments]
    words.insert(term.head.name in SIGNS, SIGNS.get(term.head.name, term.head.base_name))
    return " ".join(words)


def state(*goals, **shape):
    return State(StateShape(tuple(map(repr, goals)), **shape), goals)


@dataclass
class Theory:
    """A state holds subgoals or surveys. `after` has those that a command leaves, if it passes."""

    after: dict = field(default_factory=dict)
    signature: object = programs.signature(programs.app, programs.rev)
    names: tuple = ()
    """Of constants."""
    sort: tuple = ()

    async def step(self, before, commands, limit):
        goals = before.handle
        goals = (self.after | {"defer": (*goals[1:], goals[0])}).get(commands[-1])
        return Answer(goals and state(*goals))

    async def survey(self, state, limit):
        return Answer(state.handle[0])

    async def assumptions(self, state, limit):
        return Answer(("assms",))

    async def subgoals(self, state, with_text, limit):
        return Answer(state.handle)

    async def definition(self, state, symbol, limit):
        return Answer(self.signature.definitions.get(symbol))

    async def datatype(self, state, type, limit):
        return Answer(self.signature.datatypes.get(type))

    async def wording(self, state, terms, limit):
        types = {v.head.name: v.type.name.rpartition(".")[2] for v in logic.variables(*terms)}
        return Answer(Wording(" ==> ".join(map(printed, terms)), types))

    async def taken(self, state, names, limit):
        return Answer([name for name in names if name in self.names])

    async def constant_names(self, state, limit):
        return Answer(self.names)

    async def functions(self, state, type, limit):
        return Answer([symbol.name for symbol in self.signature.definitions if symbol.type == type])

    async def classes(self, state, type, limit):
        return Answer(self.sort)
