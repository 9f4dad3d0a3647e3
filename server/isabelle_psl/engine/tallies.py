"""What each member of a strategy has done.

A copy of the strategy carries the counters, so their number does not grow with the search.
"""

from collections import deque
from collections.abc import Iterator
from contextlib import aclosing, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from time import monotonic
from typing import TypeVar

from isabelle_psl.engine.streams import Stream
from isabelle_psl.language import standard_environment
from isabelle_psl.language.strategy import Atom, Combinator, Dynamic, Named, Strategy, User

T = TypeVar("T")
MOST_ROWS = 60


@dataclass(eq=False)
class Tally:
    """Its time, and what ran out, include those of its members."""

    name: str
    outer: "Tally | None" = None
    members: list["Tally"] = field(default_factory=list)
    runs: int = 0
    results: int = 0
    failures: int = 0
    ran_out: int = 0
    overdue: str = ""
    """The step that ran out last."""
    seconds: float = 0.0

    def with_outer(self) -> Iterator["Tally"]:
        tally: Tally | None = self
        while tally:
            yield tally
            tally = tally.outer

    def counts(self) -> tuple[int, int, int]:
        """A `Best` within another never runs itself: its members do."""
        if self.runs or not self.members:
            return self.runs, self.results, self.failures
        runs, results, failures = map(sum, zip(*(m.counts() for m in self.members), strict=True))
        return runs, results, failures


@dataclass(frozen=True, eq=False)
class Counted(Named):
    tally: Tally


AT_WORK: ContextVar[Tally | None] = ContextVar("the member at work", default=None)


def with_tallies(strategy: Strategy) -> Counted:
    """The outer members come first. Of the library, only named parts of a `Best` get rows."""
    root = Tally(label_of(strategy))
    waiting, rows, opened = deque([(strategy, root, False)]), 1, set[Strategy]()
    library = {definition.strategy for definition in standard_environment().values()}
    while waiting:
        node, tally, is_library = waiting.popleft()
        is_library = is_library or (isinstance(node, Named) and node in library)
        if not isinstance(body := _unnamed(node), Combinator):
            continue
        if is_library and tally is not root and (body.name != "Best" or body in opened):
            continue
        is_best = is_library and body.name == "Best"
        names = [_part_name(m) if is_best else label_of(m) for m in body.members]
        if is_best and tally is not root and not any(map(_is_best, body.members)):
            names = [""] * len(names)
        if (shown := sum(map(bool, names))) + rows <= MOST_ROWS:
            rows += shown
            opened.add(body)
            tally.members = [Tally(name, tally) for name in names]
            pairs = zip(body.members, tally.members, strict=True)
            waiting += ((member, inner, is_best) for member, inner in pairs if inner.name)
    return _counted(strategy, root)


def label_of(strategy: Strategy) -> str:
    match strategy:
        case Named(name) | Atom(name):
            return name
        case User(method):
            return f'User "{method}"'
        case Dynamic(atom):
            return f"Dynamic ({atom})"
    return f"{strategy.name} {strategy.amount:g}" if strategy.amount else strategy.name


async def counting(tally: Tally, items: Stream[T], undecided: object) -> Stream[T]:
    tally.runs += 1
    item = None
    async with aclosing(items):
        while True:
            has_given, outer = item is not None, AT_WORK.get()
            AT_WORK.set(tally)
            try:
                item = await anext(items, None)
            finally:
                AT_WORK.set(outer)
            if item is None:
                tally.failures += not has_given
                return
            tally.results += item is not undecided
            yield item


@contextmanager
def timed() -> Iterator[None]:
    """Around work that takes a core. It counts even if the search ends in the middle of it."""
    started = monotonic()
    try:
        yield
    finally:
        if at_work := AT_WORK.get():
            seconds = monotonic() - started
            for tally in at_work.with_outer():
                tally.seconds += seconds


def note_ran_out(what: str) -> None:
    if at_work := AT_WORK.get():
        for tally in at_work.with_outer():
            tally.ran_out, tally.overdue = tally.ran_out + 1, what


def _unnamed(strategy: Strategy) -> Strategy:
    while isinstance(strategy, Named):
        strategy = strategy.body
    return strategy


def _is_best(strategy: Strategy) -> bool:
    return isinstance(body := _unnamed(strategy), Combinator) and body.name == "Best"


def _part_name(member: Strategy) -> str:
    """The word that a member is about, without its limits; nothing if it has several."""
    while isinstance(member, Combinator) and member.amount:
        member = member.members[0]
    if not isinstance(member, Combinator):
        return label_of(member)
    return "" if member.members[1:] else member.name


def _counted(strategy: Strategy, tally: Tally) -> Counted:
    def opened(node: Strategy) -> Strategy:
        if isinstance(node, Named):
            return Named(node.name, opened(node.body))
        assert isinstance(node, Combinator)
        return replace(node, members=tuple(map(_counted, node.members, tally.members)))

    return Counted(tally.name, opened(strategy) if tally.members else strategy, tally)
