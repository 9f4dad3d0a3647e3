"""Which work may start. Time limits run from the start, so too many at once would all fail."""

import asyncio
import heapq
import itertools
from collections.abc import Callable, Hashable

from isabelle_psl.proving.model.effort import Rank


class Ticket:
    """The place of one piece of work, from when it is asked for until it is over."""

    def __init__(self, number: int, group: Hashable, width: Callable[[], int], rank: Rank) -> None:
        self.number, self.group, self.width = number, group, width
        self.rank, self.tried = rank, 0.0
        self.turn: asyncio.Future[None] = asyncio.get_running_loop().create_future()


_Line = list[tuple[float, int, Ticket]]


class Turns:
    """By rank, then first what has had the least time, then in the order of asking.

    Work is in line or running at every moment, so that order does not depend on what it awaits.
    """

    def __init__(self) -> None:
        self._numbers = itertools.count()
        self._running: dict[Rank, set[Ticket]] = {rank: set() for rank in Rank}
        self._waiting: dict[Rank, dict[Hashable, _Line]] = {rank: {} for rank in Rank}
        self._loading: set[Ticket] = set()
        self._is_due = False

    @property
    def is_idle(self) -> bool:
        return not any(self._running.values())

    def join(self, rank: Rank, group: Hashable, width: Callable[[], int]) -> Ticket:
        """`width` is how many of its rank may run at once. Work of one `group` loads together."""
        ticket = Ticket(next(self._numbers), group, width, rank)
        self._line_up(ticket)
        return ticket

    def loaded(self, ticket: Ticket) -> None:
        """Until then, others of its group would only wait for it, and are passed over."""
        self._loading.discard(ticket)

    async def again(self, ticket: Ticket, rank: Rank, tried: float) -> None:
        """Gives up the turn, and waits for the next."""
        if (rank, tried) != (ticket.rank, ticket.tried):
            self.leave(ticket)
            ticket.rank, ticket.tried = rank, tried
            ticket.turn = asyncio.get_running_loop().create_future()
            self._line_up(ticket)
            await ticket.turn

    def leave(self, ticket: Ticket) -> None:
        self._running[ticket.rank].discard(ticket)
        self._loading.discard(ticket)
        ticket.turn.cancel()
        self.look_again()

    def look_again(self) -> None:
        """Not at once: work that is asked for together must all be in line first."""
        if not self._is_due:
            self._is_due = True
            asyncio.get_running_loop().call_soon(self._admit)

    def _line_up(self, ticket: Ticket) -> None:
        line = self._waiting[ticket.rank].setdefault(ticket.group, [])
        heapq.heappush(line, (ticket.tried, ticket.number, ticket))
        self.look_again()

    def _admit(self) -> None:
        self._is_due = busy = False
        for rank, running in self._running.items():
            if busy and rank.is_background:
                return
            while line := self._next_line(rank):
                ticket = line[0][2]
                if rank is not Rank.URGENT and len(running) >= ticket.width():
                    break
                heapq.heappop(line)
                running.add(ticket)
                if not ticket.tried:
                    self._loading.add(ticket)
                ticket.turn.set_result(None)
            busy = busy or bool(running)

    def _next_line(self, rank: Rank) -> _Line | None:
        lines = self._waiting[rank]
        for group, line in list(lines.items()):
            while line and line[0][2].turn.cancelled():
                heapq.heappop(line)
            if not line:
                del lines[group]
        loading = {ticket.group for ticket in self._loading}

        def urgency(line: _Line) -> tuple[float, bool, int]:
            tried, number, ticket = line[0]
            return tried, ticket.group in loading, number

        return min(lines.values(), key=urgency, default=None)
