"""The PSL of one command, as Isabelle has split it into tokens, checked where it stands."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate
from pathlib import Path

from isabelle_psl.errors import PslError
from isabelle_psl.language import Definition, Environment, Flaw, standard_environment
from isabelle_psl.language.parser import parse_definitions, parse_expression
from isabelle_psl.language.resolver import Resolver
from isabelle_psl.language.strategy import Strategy
from isabelle_psl.prover.live import Reached
from isabelle_psl.prover.questions import TheoryStrategies
from isabelle_psl.proving.model.plans import Plan, plan_for, plan_of_find_proof
from isabelle_psl.settings import Settings
from isabelle_psl.theory import GoalSite


@dataclass(frozen=True)
class TokenFlaw:
    message: str
    tokens: range
    """Empty if it is about the command as a whole."""


class BadStrategy(PslError):
    def __init__(self, flaws: Sequence[TokenFlaw]) -> None:
        super().__init__("\n".join(flaw.message for flaw in flaws))
        self.flaws = flaws


def environment_of(theories: Sequence[TheoryStrategies]) -> Environment:
    """Each theory comes after those that it sees."""
    own: dict[str, tuple[Definition, ...]] = {}
    for theory in theories:
        inherited = tuple(item for name in own if name in theory.sees for item in own[name])
        own[theory.name] = _resolved(theory, inherited)
    return standard_environment().extended(item for items in own.values() for item in items)


def check_definition(
    pieces: Sequence[str], theory: str, theories: Sequence[TheoryStrategies]
) -> None:
    """`pieces` are the tokens after the keyword, each with the space before it."""
    resolver = Resolver(environment_of([other for other in theories if other.name != theory]))
    for own in (other for other in theories if other.name == theory):
        for earlier in own.definitions:
            _define(resolver, earlier, theory)
    _define(resolver, "strategy" + "".join(pieces), theory)
    if resolver.flaws:
        raise _at_tokens(resolver.flaws, pieces, len("strategy"))


def strategy_of(pieces: Sequence[str], environment: Environment) -> Strategy:
    if not pieces:
        raise PslError("Expected a strategy after 'find_proof'")
    expression, flaws = parse_expression("".join(pieces))
    resolver = Resolver(environment)
    if expression and (strategy := resolver.resolve(expression)):
        return strategy
    raise _at_tokens(flaws + resolver.flaws, pieces, 0)


def plan_of(
    command: str | None,
    pieces: Sequence[str],
    settings: Settings,
    theories: Sequence[TheoryStrategies],
) -> Plan:
    environment = environment_of(theories)
    if command == "find_proof":
        return plan_of_find_proof(strategy_of(pieces, environment))
    return plan_for(command, settings.strategy, environment)


def plan_in_isabelle(site: GoalSite, settings: Settings, reached: Reached) -> Plan:
    """With the strategies that Isabelle has, also from theories whose text we do not read."""
    pieces = [site.expression] if site.expression else []
    return plan_of(site.command, pieces, settings, reached.theories)


@lru_cache(maxsize=256)
def _resolved(
    theory: TheoryStrategies, inherited: tuple[Definition, ...]
) -> tuple[Definition, ...]:
    resolver = Resolver(standard_environment().extended(inherited))
    for text in theory.definitions:
        _define(resolver, text, theory.name)
    return tuple(resolver.definitions)


def _define(resolver: Resolver, text: str, theory: str) -> None:
    definitions, flaws = parse_definitions(text)
    resolver.flaws += flaws
    for definition in definitions:
        resolver.define(definition, text, Path(theory))


def _at_tokens(flaws: Sequence[Flaw], pieces: Sequence[str], start: int) -> BadStrategy:
    edges = list(accumulate(map(len, pieces), initial=start))
    starts, ends = edges[:-1], edges[1:]
    return BadStrategy(
        [
            TokenFlaw(
                flaw.message, range(bisect_right(ends, flaw.start), bisect_left(starts, flaw.end))
            )
            for flaw in flaws
        ]
    )
