"""The strategies that every theory starts with, and strategies given as text."""

from functools import cache

from isabelle_psl.errors import PslError
from isabelle_psl.language.environment import Environment
from isabelle_psl.language.lexical import line_and_column
from isabelle_psl.language.parser import parse_definitions, parse_expression
from isabelle_psl.language.resolver import Resolver
from isabelle_psl.language.strategy import Strategy
from isabelle_psl.resources import GRAMMAR_DIR


@cache
def standard_environment() -> Environment:
    """The files of `grammar/`, of which each builds on those before it."""
    environment = Environment()
    for name in ("standard", "conjecturing", "parts", "default"):
        file = GRAMMAR_DIR / f"{name}.psl"
        text = file.read_bytes().decode("utf-8")
        definitions, flaws = parse_definitions(text)
        resolver = Resolver(environment)
        for definition in definitions:
            resolver.define(definition, text, file)
        for flaw in flaws + resolver.flaws:
            line, column = line_and_column(text, flaw.start)
            raise PslError(f"{file}:{line}:{column}: {flaw.message}")
        environment = environment.extended(resolver.definitions)
    return environment


def compile_strategy(text: str, env: Environment) -> Strategy:
    expression, flaws = parse_expression(text)
    resolver = Resolver(env)
    if expression and (strategy := resolver.resolve(expression)):
        return strategy
    flaw = (flaws + resolver.flaws)[0]
    line, column = line_and_column(text, flaw.start)
    place = f"line {line}, column {column}" if "\n" in text else f"column {column}"
    shown = " ".join(text[:60].split()) + ("..." if len(text) > 60 else "")
    raise PslError(f"In the strategy '{shown}', {place}: {flaw.message}")
