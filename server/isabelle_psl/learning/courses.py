"""The lessons of one theory: from the states that its commands ran on, or from its text alone."""

import asyncio
from bisect import bisect_left
from collections.abc import Callable, Iterator, MutableMapping, Sequence

from isabelle_psl.engine.portraits import Portrait, Portraits
from isabelle_psl.engine.prover import State
from isabelle_psl.learning.lessons import Lesson, Lessons
from isabelle_psl.learning.reading import Remark, identifiers_in, remarks_in

_STATES_AT_ONCE = 200
_MOST_HINTED_STEPS = 6


class LoadedCourse:
    """`known` has portraits by the handle of their state, so an edit costs only the new ones."""

    def __init__(
        self, commands: Sequence[tuple[str, str]], known: MutableMapping[object, Portrait | None]
    ) -> None:
        self._unread: Iterator[Remark] = remarks_in(commands)
        self._waiting: list[Remark] = []
        self._known = known
        self._lessons = Lessons()
        self._lasts: list[int] = []
        self._learning = asyncio.Lock()

    async def before(
        self, command: int, goal_of: Callable[[Remark], State | None], portraits: Portraits
    ) -> tuple[Lessons, int]:
        """With the number of those that end before it. `goal_of` is None for a step that failed."""
        async with self._learning:
            while due := self._due(command):
                goals = [goal_of(remark) for remark in due]
                new = {g.handle: g for g in goals if g and g.handle not in self._known}
                drawn = await portraits.of_states(list(new.values()))
                self._known.update(zip(new, drawn, strict=True))
                for remark, goal in zip(due, goals, strict=True):
                    if goal and (portrait := self._known[goal.handle]):
                        self._lessons.add(
                            Lesson(portrait, remark.steps, remark.facts, remark.claims)
                        )
                        self._lasts.append(remark.last)
                del self._waiting[: len(due)]
                await asyncio.sleep(0)
        return self._lessons, bisect_left(self._lasts, command)

    def _due(self, command: int) -> list[Remark]:
        while len(self._waiting) < _STATES_AT_ONCE and (remark := next(self._unread, None)):
            self._waiting.append(remark)
        return [remark for remark in self._waiting if remark.last < command]


async def read_course(
    commands: Sequence[tuple[str, str]],
    theory: str,
    state: State,
    portraits: Portraits,
    known: MutableMapping[str, Portrait],
    ends_at_goal: bool,
) -> Lessons:
    """A theorem is portrayed as `state` has it, and a claim inside its proof by its words.

    Unless the commands are known to end before the goal, only those count that lead up to a theorem
    which `state` has. `known` has portraits by the text of their statement.
    """
    remarks = await asyncio.to_thread(list, remarks_in(commands))
    statements = {r.theorem: r.claim for r in reversed(remarks) if r.theorem and r.is_outermost}
    names = [name for name, text in statements.items() if not ends_at_goal or text not in known]
    drawn = dict(zip(names, await portraits.of_theorems(state, theory, names), strict=True))
    known.update((statements[name], portrait) for name, portrait in drawn.items() if portrait)
    if not ends_at_goal:
        remarks = _up_to_the_last_known(remarks, {name for name in drawn if drawn[name]})
    lessons = Lessons()
    for remark in remarks:
        theorem = known.get(statements.get(remark.theorem, ""))
        is_own = remark.is_outermost and remark.claim == statements.get(remark.theorem)
        goal = theorem if theorem and is_own else _by_words(remark.claim, theorem)
        lessons.add(Lesson(goal, remark.steps, remark.facts, remark.claims))
    return lessons


def hints_in(commands: Sequence[tuple[str, str]]) -> tuple[Lesson, ...]:
    """The first steps of a proof that no longer passes, and all its facts together."""
    remarks, nothing = list(remarks_in(commands)), Portrait(frozenset())
    facts = tuple(dict.fromkeys(fact for remark in remarks for fact in remark.facts))
    steps = (Lesson(nothing, remark.steps, ()) for remark in remarks[:_MOST_HINTED_STEPS])
    return (*steps, Lesson(nothing, (), facts))


def _up_to_the_last_known(remarks: list[Remark], known: set[str]) -> list[Remark]:
    """A name that comes again may be that of the goal, in another locale."""
    first: dict[str, str] = {}
    end, statement = 0, ""
    for index, remark in enumerate(remarks):
        statement = remark.claim if remark.is_outermost else statement
        if remark.theorem in known and first.setdefault(remark.theorem, statement) is statement:
            end = index + 1
    return remarks[:end]


def _by_words(claim: str, theorem: Portrait | None) -> Portrait:
    around = theorem or Portrait(frozenset())
    variables = {name for name, _ in around.variables}
    names = {word.rpartition(".")[2] for word in identifiers_in(claim)[1:]}
    # A short name that the theorem does not explain may be either.
    words = {f"c:{name}" for name in names - variables}
    words |= {f"v:{name}" for name in names if name in variables or len(name) < 3}
    # `show ?case` says nothing by itself.
    is_vague = any(abbreviation in claim for abbreviation in ("?case", "?thesis"))
    return Portrait(frozenset(words | around.features if is_vague else words), around.variables)
