"""The words of this package, as the engine takes them."""

import logging
from collections.abc import Awaitable, Callable, Sequence
from functools import partial

from isabelle_psl.engine.extension import Extension, Extensions, Invocation, Proposal
from isabelle_psl.engine.prover import State
from isabelle_psl.engine.term_queries import TermQueries
from isabelle_psl.errors import PslError
from isabelle_psl.guessing.analogy import Twins, analogies
from isabelle_psl.guessing.arithmetic import calculations
from isabelle_psl.guessing.forward import Matches
from isabelle_psl.guessing.interpreting import interpretations
from isabelle_psl.guessing.isolating import isolated
from isabelle_psl.guessing.library_functions import LibraryFunctions
from isabelle_psl.guessing.measures import measures
from isabelle_psl.guessing.predicates import by_rules, inversions
from isabelle_psl.guessing.premises import premise_uses
from isabelle_psl.guessing.remainders import remainders
from isabelle_psl.guessing.rule_lists import rule_lists
from isabelle_psl.guessing.splits import all_cases, other_premises, simultaneous
from isabelle_psl.guessing.squares import squares
from isabelle_psl.guessing.structure import openings, unrollings
from isabelle_psl.guessing.subgoals import FirstSubgoal, FirstSubgoals
from isabelle_psl.guessing.summands import summands
from isabelle_psl.guessing.witnesses import witnesses
from isabelle_psl.learning.analogues import Commands
from isabelle_psl.lemmas.metering import OutOfTime

Guess = Callable[[FirstSubgoal], Awaitable[Sequence[Proposal]]]
Word = Callable[[Invocation], Awaitable[Sequence[Proposal]]]


async def _no_twins(state: State) -> Sequence[Commands]:
    return ()


def guessing_extensions(terms: TermQueries, twins: Twins = _no_twins) -> Extensions:
    """For one search."""
    subgoals, matches = FirstSubgoals(terms), Matches()

    async def propose(guess: Guess, call: Invocation) -> Sequence[Proposal]:
        goal = await subgoals.of(call)
        return await guess(goal) if goal else []

    on_terms: dict[str, Guess] = {
        "Arithmetic": calculations,
        "Collections": rule_lists,
        "Forward": matches.consequences,
        "Instances": matches.instances,
        "Inversion": inversions,
        "ByRules": by_rules,
        "Isolate": isolated,
        "UsePremise": premise_uses,
        "TakeApart": openings,
        "Unroll": unrollings,
        "LibraryFunction": LibraryFunctions().equations,
        "Measure": measures,
        "Remainders": remainders,
        "Squares": squares,
        "Summand": summands,
        "Witness": witnesses,
    }
    on_surveys = {
        "AllCases": all_cases,
        "OtherPremise": other_premises,
        "Simultaneous": simultaneous,
    }
    words: dict[str, Word] = {
        **{name: partial(propose, guess) for name, guess in on_terms.items()},
        **on_surveys,
    }
    return {
        "Analogy": Extension(partial(analogies, terms, twins), per_budget=True, learns=True),
        "Interpreting": Extension(partial(interpretations, terms), per_budget=True),
        **{n: Extension(partial(_or_nothing, word), speculative=True) for n, word in words.items()},
    }


async def _or_nothing(guess: Word, call: Invocation) -> Sequence[Proposal]:
    """A guess meets terms that nobody has thought of, and the search does not depend on it."""
    try:
        return await guess(call)
    except PslError:
        raise
    except OutOfTime:
        return []
    except Exception:
        logging.getLogger(__name__).debug("A guess has failed", exc_info=True)
        return []
