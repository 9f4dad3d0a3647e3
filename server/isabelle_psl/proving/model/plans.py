"""What a search command or a hole runs."""

from dataclasses import dataclass

from isabelle_psl.language import Environment, compile_strategy, standard_environment
from isabelle_psl.language.strategy import Atom, Combinator, Strategy
from isabelle_psl.theory import Analysis, GoalSite

# The rest of the time goes to the first subgoal alone.
_SHARE_FOR_ALL_SUBGOALS = 0.7


@dataclass(frozen=True)
class Plan:
    strategy: Strategy
    fallback: Strategy | None = None
    """For the first subgoal alone, when there are several and `strategy` cannot have them all."""
    wants_proof: bool = True
    """A counterexample ends the search. If not, a partial script is still of use."""
    chosen: Strategy | None = None
    """The strategy that the user has named. A proof by another would not be what was asked."""
    is_explained: bool = False
    """A failure gets the tree of the strategy, unasked."""

    def stages(self, subgoals: int, seconds: float) -> list[tuple[Strategy, float]]:
        """Each strategy with the time, counted from the start, by which it has to end."""
        if self.fallback and subgoals > 1:
            return [(self.strategy, _SHARE_FOR_ALL_SUBGOALS * seconds), (self.fallback, seconds)]
        if self.strategy == Atom("Hammer"):
            # On its own, Sledgehammer has no other step to leave time for.
            return [(Combinator("Within", (self.strategy,), seconds), seconds)]
        return [(self.strategy, seconds)]


def plan_for(command: str | None, default: str | None, environment: Environment) -> Plan:
    """The plan of `try_hard`, its relatives, or a hole. `default` is the user's own default."""
    if default:
        strategy = compile_strategy(default, environment)
        if command is None:
            return Plan(strategy, chosen=strategy)
    else:
        strategy = compile_strategy("Default", standard_environment())
    chosen = strategy if default else None
    first_only = Combinator("Thens", (Atom("Subgoal"), strategy))
    if command == "try_hard_one":
        return Plan(first_only, wants_proof=False, chosen=chosen)
    return Plan(strategy, None if command == "try_hard_all" else first_only, chosen=chosen)


def plan_of_find_proof(strategy: Strategy) -> Plan:
    return Plan(strategy, wants_proof=False, chosen=strategy, is_explained=True)


def plan_at(analysis: Analysis, site: GoalSite, default: str | None, asked: str | None) -> Plan:
    """`asked` is a strategy that is to run whatever stands at the goal."""
    if site.command == "find_proof" and not asked:
        return plan_of_find_proof(analysis.strategy_of(site))
    environment = analysis.environment_at(site.start)
    return plan_for(None if asked else site.command, asked or default, environment)
