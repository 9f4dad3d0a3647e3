"""Every built-in word of PSL. The parser, the checker, hover and completion all read this table."""

from dataclasses import dataclass
from enum import Enum


class Shape(Enum):
    """What follows a word. The value is how it is written."""

    ATOM = ""
    METHOD = ' "method"'
    DYNAMIC = " (Method)"
    LIST = " [a, b, ...]"
    PAIR = " [a, b]"
    UNARY = " (a)"
    COUNT = " n (a)"
    SECONDS = " seconds (a)"
    PERCENT = " percent (a)"


@dataclass(frozen=True)
class Word:
    name: str
    shape: Shape
    meaning: str
    dynamic: bool = False
    """`Dynamic` can make variants of this atom."""

    @property
    def usage(self) -> str:
        return self.name + self.shape.value


def _method(name: str, method: str, *, dynamic: bool = True) -> Word:
    return Word(name, Shape.ATOM, f"The method `{method}`, without arguments.", dynamic)


_TABLE = (
    _method("Simp", "simp"),
    _method("Clarsimp", "clarsimp"),
    _method("Fastforce", "fastforce"),
    _method("Auto", "auto"),
    _method("Blast", "blast"),
    _method("Induct", "induct"),
    _method("InductTac", "induct_tac"),
    _method("Cases", "cases"),
    _method("CaseTac", "case_tac"),
    _method("Coinduction", "coinduction"),
    _method("Rule", "rule"),
    _method("Erule", "erule"),
    _method("IntroClasses", "intro_classes", dynamic=False),
    _method("Transfer", "transfer", dynamic=False),
    _method("Normalization", "normalization", dynamic=False),
    Word("Defer", Shape.ATOM, "Moves the first subgoal to the end."),
    Word("Subgoal", Shape.ATOM, "Focuses on the first subgoal."),
    Word("IsSolved", Shape.ATOM, "Passes when the focus has no subgoal left, and closes it."),
    Word("Skip", Shape.ATOM, "Succeeds once and changes nothing."),
    Word("Fail", Shape.ATOM, "Has no result."),
    Word("Hammer", Shape.ATOM, "The proof that Sledgehammer finds for the first subgoal."),
    Word("QuickHammer", Shape.ATOM, "Like `Hammer`, with only the most relevant facts."),
    Word(
        "Learned", Shape.ATOM, "The steps of the most similar earlier goals, adapted to this one."
    ),
    Word("Skeleton", Shape.ATOM, "Claims what the proofs of similar goals claimed on their way."),
    Word("Assumptions", Shape.ATOM, "Inserts what the statement assumes, if nothing is chained."),
    Word("Quickcheck", Shape.ATOM, "Fails if Quickcheck refutes the first subgoal."),
    Word("Nitpick", Shape.ATOM, "Fails if Nitpick refutes the first subgoal."),
    Word("Generalize", Shape.ATOM, "Inserts a tested generalisation of the first subgoal."),
    Word("Conjecture", Shape.ATOM, "Inserts a tested lemma about the first subgoal's functions."),
    Word("ByRules", Shape.ATOM, "`auto` and `blast` with the rules of the claimed predicate."),
    Word("Isolate", Shape.ATOM, "Claims a subgoal about a predicate without what is in the way."),
    Word("UsePremise", Shape.ATOM, "Instantiates a universal premise, or splits on a condition."),
    Word("AllCases", Shape.ATOM, "Splits on all variables of small types at once."),
    Word("OtherPremise", Shape.ATOM, "Moves a later premise with an induction rule to the front."),
    Word("Simultaneous", Shape.ATOM, "A mutual induction over all claims of the statement."),
    Word("Measure", Shape.ATOM, "Begins a termination proof with measures that pass testing."),
    Word("LibraryFunction", Shape.ATOM, "Rewrites a function to the library's, as a new subgoal."),
    Word("Witness", Shape.ATOM, "Gives an existential claim witnesses that pass testing."),
    Word("Arithmetic", Shape.ATOM, "The decision procedures and normal forms that suit the goal."),
    Word("Squares", Shape.ATOM, "Tries an inequality with squares as hints."),
    Word("Remainders", Shape.ATOM, "Tries a claim about integers with a case for each remainder."),
    Word("Summand", Shape.ATOM, "Takes one term out of a sum or product."),
    Word(
        "TakeApart", Shape.ATOM, "Opens the statement by its connective, equation or description."
    ),
    Word("Inversion", Shape.ATOM, "Goes through the rules by which an inductive premise can hold."),
    Word("Unroll", Shape.ATOM, "Applies once an equation on which the simplifier would loop."),
    Word("Instances", Shape.ATOM, "Inserts relevant facts at terms of the goal."),
    Word("Forward", Shape.ATOM, "Adds what a fact yields from the premises, with its witnesses."),
    Word("Collections", Shape.ATOM, "Uses the context's lists of rules that fit the goal."),
    Word("User", Shape.METHOD, "Any proof method, Eisbach methods included."),
    Word("Dynamic", Shape.DYNAMIC, "Variants of a method made for this goal, likeliest first."),
    Word("Thens", Shape.LIST, "Runs each member on every result of the one before."),
    Word("Alts", Shape.LIST, "The results of all members, in order."),
    Word("Ors", Shape.LIST, "The results of the first member that has any."),
    Word("POrs", Shape.LIST, "Runs the members at once and keeps the first to succeed."),
    Word("PAlts", Shape.LIST, "Runs the members at once and keeps all their results."),
    Word("PThenOne", Shape.PAIR, "Runs `b` on all results of `a` at once, until one succeeds."),
    Word("PThenAll", Shape.PAIR, "Runs `b` on all results of `a` at once and keeps every result."),
    Word("Repeat", Shape.UNARY, "Runs `a` until it fails; zero rounds is a success."),
    Word("RepeatN", Shape.UNARY, "Runs `a` as many times as there are subgoals at the start."),
    Word("Solve1", Shape.UNARY, "The results of `a` that close the first subgoal and no other."),
    Word("Cut", Shape.COUNT, "The first `n` results of `a`."),
    Word("Pool", Shape.LIST, "Starts the members in order, one for each core, until one succeeds."),
    Word("Best", Shape.LIST, "Closes the focus with the members as steps, best first."),
    Word("Chance", Shape.PERCENT, "Tells `Best` how likely the member `a` is to lead to a proof."),
    Word("Within", Shape.SECONDS, "Gives the steps of `a` this much time in all; later ones fail."),
    Word("PerStep", Shape.SECONDS, "Gives each method in `a` at most this much time."),
    Word("Each", Shape.UNARY, "Closes every subgoal on its own with `a`, or fails."),
    Word(
        "Invent", Shape.UNARY, "Induction with invented lemmas; `a` gets the goals that stay open."
    ),
    Word("Interpreting", Shape.UNARY, "Interprets the premises that are locales, and runs `a`."),
    Word(
        "Analogy", Shape.UNARY, "The proof of a like theorem above; `a` gets the steps that fail."
    ),
    Word("Unfolding", Shape.UNARY, "Gives the methods in `a` the goal's definitions and splits."),
    Word("UnfoldingAll", Shape.UNARY, "Like `Unfolding`, with the definitions of Main too."),
    Word("UnfoldingDeep", Shape.UNARY, "Like `Unfolding`, with the definitions inside those too."),
    Word("Likely", Shape.UNARY, "Keeps each `Dynamic` in `a` to its likely variants."),
    Word("Assuming", Shape.COUNT, "Gives the methods in `a` the best `n` facts of this proof."),
    Word("Facts", Shape.COUNT, "Gives the methods in `a` the `n` most relevant facts."),
    Word("UsingOne", Shape.COUNT, "Runs `a` with each of the `n` most relevant facts chained."),
    Word("Unlearned", Shape.UNARY, "Runs `a` as if there were no earlier proofs to learn from."),
)

WORDS = {word.name: word for word in _TABLE}
_OTHER_SPELLINGS = {"ERule": "Erule"}


def find_word(name: str) -> Word | None:
    return WORDS.get(_OTHER_SPELLINGS.get(name, name))
