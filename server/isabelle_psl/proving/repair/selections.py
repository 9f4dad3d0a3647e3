"""A selection such as `even.intros(1)` follows its rule when the rules get another order."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice, permutations

from isabelle_psl.proving.model.structure import leading_to
from isabelle_psl.proving.repair.candidates import QUESTION_SECONDS, Candidates, VersionProblem
from isabelle_psl.proving.repair.passages import Version
from isabelle_psl.theory import Edit, apply_edits
from isabelle_psl.theory.outer_syntax import Token, tokens

_OF_A_CASE = re.compile(r".*\.(?:prems|IH|hyps)")
_EARLIER_STEPS = 3
_MOST_RULES = 12
_MOST_ORDERS = 60
_SHARE = 0.15


async def reselected(candidates: Candidates, problem: VersionProblem) -> Version | None:
    text, known = problem.version.text, candidates.means.renamings
    for name, numbers in _selections(problem).items():
        escaped = candidates.passage.checked.symbols.to_escapes(name)
        rules = [f"{escaped}({number})" for number in range(1, _MOST_RULES + 1)]
        _, statements = await candidates.means.prover.statements(
            problem.state, rules, QUESTION_SECONDS
        )
        olds = list(dict.fromkeys(number.text for number in numbers))
        learned = {old: known.get(f"{escaped}({old})", old) for old in olds}
        orders = {
            apply_edits(text, (Edit(n.start, n.end, order[n.text]) for n in numbers)): order
            for order in _orders(learned, sum(map(bool, statements)))
        }
        orders.pop(text, None)
        if version := await candidates.first_passing(
            orders, problem, _SHARE * candidates.left(), False
        ):
            known.update({f"{escaped}({old})": new for old, new in orders[version.text].items()})
            return version
    return None


def _selections(problem: VersionProblem) -> dict[str, list[Token]]:
    """The numbers after each list of a specification."""
    found: dict[str, list[Token]] = {}
    for index in leading_to(problem.version.commands, problem.index, _EARLIER_STEPS):
        command = problem.version.commands[index]
        words = list(tokens(problem.version.text, command.start, command.end))
        for name, opening, number, closing in zip(
            words, words[1:], words[2:], words[3:], strict=False
        ):
            is_selection = (opening.text, closing.text) == ("(", ")") and number.text.isdigit()
            if is_selection and "." in name.text[1:] and not _OF_A_CASE.fullmatch(name.text):
                found.setdefault(name.text, []).append(number)
    return found


def _orders(likeliest: Mapping[str, str], count: int) -> Sequence[Mapping[str, str]]:
    """Those that differ least from it come first."""

    def distance(order: Mapping[str, str]) -> tuple[int, int]:
        steps = [abs(int(order[old]) - int(new)) for old, new in likeliest.items()]
        return sum(map(bool, steps)), sum(steps)

    return sorted(islice(_assignments(list(likeliest), count), _MOST_RULES**3), key=distance)[
        :_MOST_ORDERS
    ]


def _assignments(olds: Sequence[str], count: int) -> Iterator[dict[str, str]]:
    for news in permutations(range(1, count + 1), len(olds)):
        yield dict(zip(olds, map(str, news), strict=True))
