"""A prover whose subgoals are numbers, and whose methods are small functions on the first one."""

import asyncio
import weakref
from dataclasses import dataclass, replace

from isabelle_psl.engine.budget import Limits
from isabelle_psl.engine.printing import text_of
from isabelle_psl.engine.prover import Answer, Failure, State, StateShape
from isabelle_psl.engine.script import script_of
from isabelle_psl.engine.search import Search
from isabelle_psl.engine.survey import Survey, Unfoldings
from isabelle_psl.language import compile_strategy, standard_environment

# Each gives its results, and a result is the subgoals that take the place of n.
METHODS = {
    "close": lambda n: [[]] if n == 0 else [],
    "even": lambda n: [[]] if n % 2 == 0 else [],
    "down": lambda n: [[n - 1]] if n > 0 else [],
    "up": lambda n: [[n + 1]],
    "flip": lambda n: [[n ^ 1]],
    "same": lambda n: [[n]],
    "split": lambda n: [[n // 2, n - n // 2]] if n > 1 else [],
    "either": lambda n: [[n - 1], [n - 2]] if n > 1 else [],
    "hang": lambda n: [],
    "slow": lambda n: [[]],
}
SECONDS = {"slow": 1.0}


@dataclass(eq=False)
class ToyState:
    frames: tuple
    others: tuple = ()


class ToyProver:
    def __init__(self, width=2, survey=None, facts=()):
        self.width = width
        self.asked = []
        self.alive = weakref.WeakSet()
        self.most_alive = self.running = self.most_running = self.cancelled = 0
        self._survey = survey or Survey()
        self._facts = facts

    def state(self, *frames, others=()):
        handle = ToyState(frames, others)
        self.alive.add(handle)
        self.most_alive = max(self.most_alive, len(self.alive))
        subgoals = tuple(map(str, frames[-1])) if frames else ()
        return State(StateShape(subgoals, open=bool(frames), level=len(frames)), handle)

    async def step(self, state, commands, limit):
        self.asked.append((state.handle.frames, state.handle.others, *commands))
        name = commands[-1].removeprefix("apply ")
        self.running += 1
        self.most_running = max(self.most_running, self.running)
        try:
            await (asyncio.Event().wait() if name == "hang" else asyncio.sleep(0))
        except asyncio.CancelledError:
            self.cancelled += 1
            raise
        finally:
            self.running -= 1
        seconds = SECONDS.get(name, 0.01)
        if seconds > limit:
            return Answer(None, limit, Failure.TIMED_OUT)
        results = self._results(state.handle, name)
        if not results:
            return Answer(None, seconds, Failure.FAILED)
        return Answer(self.state(*results[0], others=tuple(results[1:])), seconds)

    def _results(self, handle, name):
        if name == "back":
            return handle.others
        *outer, goals = handle.frames
        if name == "done":
            return [] if goals else [(*outer[:-1], outer[-1][1:]) if outer else ()]
        if not goals:
            return []
        if name == "subgoal":
            return [(*outer, goals, goals[:1])]
        if name == "defer":
            return [(*outer, (*goals[1:], goals[0]))]
        method = METHODS.get(name, lambda n: [])
        return [(*outer, (*new, *goals[1:])) for new in method(goals[0])]

    async def hammer(self, state, limit, facts=(), only=False):
        return Answer(None)

    async def refute(self, state, tool, subgoal, limit):
        goal = state.handle.frames[-1][subgoal - 1]
        return Answer(f"n = {goal}" if goal == 13 else None)

    async def survey(self, state, limit):
        return Answer(self._survey)

    async def unfoldings(self, state, limit):
        return Answer(Unfoldings(("own_def",), ("library_def",), ("if_splits",)))

    async def parameters(self, state, limit):
        return Answer(())

    async def assumptions(self, state, limit):
        return Answer(())

    async def facts(self, state, useful, limit):
        return Answer(self._facts)

    async def precedents(self, state, count, limit):
        return Answer(())

    async def rules(self, state, role, limit):
        return Answer([fact for fact in self._facts if role in fact.roles])


def strategy(text):
    """The methods of the toy prover may be written without `User`."""
    for name in METHODS:
        text = text.replace(name, f'User "{name}"')
    return compile_strategy(text, standard_environment())


def search(goals, prover=None, **limits):
    prover = prover or ToyProver()
    return Search(prover, prover.state(tuple(goals)), replace(Limits(depth=8), **limits))


async def scripts(text, goals, prover=None, deepen=True, **limits):
    """Every result, as its commands on one line."""
    results = search(goals, prover, **limits).results(strategy(text), deepen)
    return [
        " ".join(command for _, step, _ in trail.moves() for command in step.commands).replace(
            "apply ", ""
        )
        async for trail in results
    ]


async def first_script(text, goals, plain=False):
    results = search(goals).results(strategy(text))
    trail = await anext(results)
    await results.aclose()
    return text_of(*script_of(trail), plain=plain)
