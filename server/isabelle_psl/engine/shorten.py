"""Makes a script short and quick. Every change is checked, and must end in the same state."""

import math
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from typing import Any

from isabelle_psl.engine.budget import Budget
from isabelle_psl.engine.printing import text_of
from isabelle_psl.engine.proofs import (
    Block,
    Claim,
    Isar,
    P,
    Part,
    Proof,
    Script,
    applies,
    children,
    mapped,
    unwrapped,
    with_children,
)
from isabelle_psl.engine.prover import Prover, State, StateShape
from isabelle_psl.engine.steps import (
    AUTOMATIC,
    DONE,
    TAKE_PLAIN_FACTS,
    TAKE_SIMP_RULES,
    Apply,
    Focus,
    Method,
    is_cut,
    list_of,
    split_words,
)

# A check this quick is not worth speeding up, and a change may cost this much.
_NEGLIGIBLE_SECONDS = 0.03
_SLOWER_AT_MOST = 1.5
_SELECTED = re.compile(r"([^(]+)\(\d+\)")
_WORD = re.compile(r"[\w']+")

Rewrite = Callable[[Any], Iterator[Proof]]
"""What might stand in place of a proof of one kind: a block, unless it is said otherwise."""


@dataclass(frozen=True)
class Checked:
    text: str
    seconds: float
    end: State


@dataclass(frozen=True)
class Shortened(Checked):
    script: Script


async def shorten(
    prover: Prover,
    start: State,
    script: Script,
    end: StateShape,
    limit: float,
    effort: float,
    local: Collection[str] = (),
) -> Shortened | None:
    """None if not even the steps as they ran pass within `limit`. `effort` is for improving.

    `local` names the facts of the proof around the goal.
    """
    forms = [(tuple(map(_with_facts_chained, script)), False), (script, False), (script, True)]
    for form, plain in dict.fromkeys(forms):
        text = text_of(*form, plain=plain)
        answer = await prover.check(start, text, limit)
        if answer.value and answer.value.shape == end:
            checked = Shortened(text, answer.seconds, answer.value, form)
            if plain:
                return checked
            return await _Shortener(prover, start, checked, Budget(effort)).run(local)
    return None


class _Shortener:
    def __init__(self, prover: Prover, start: State, best: Shortened, budget: Budget) -> None:
        self._prover = prover
        self._start = start
        self._best = best
        self._budget = budget
        self._tried = {best.text}

    async def run(self, local: Collection[str]) -> Shortened:
        await self._drop_unused_facts()
        await self._whatever_it_costs(_unfocused)
        for rewrite in (_merged, _flattened):
            await self._improve(rewrite)
        for rewrite in (_fewer_instances, _without_induction, _fewer_claims):
            await self._whatever_it_costs(rewrite)
        for rewrite in (_fewer_steps, _whole_facts, _fewer_words):
            await self._improve(rewrite)
        if self._best.seconds > _NEGLIGIBLE_SECONDS:
            # The time of a whole Isar proof says too little about one step in it.
            await self._improve(_other_closers, faster=True, into_isar=False)
        for rewrite in (_plainer_closers, _proper_cases, _unnamed_parameters):
            await self._improve(rewrite)
        await self._improve(_without_wrapper, kind=Isar)
        await self._whatever_it_costs(partial(_with_local_facts_chained, local))
        return self._best

    async def _drop_unused_facts(self) -> None:
        script = self._best.script
        facts = list(dict.fromkeys(fact for step in applies(*script) for fact in step.facts()))
        if len(facts) < 2:
            return
        limit = 2 * self._best.seconds + 1
        if unused := (await self._prover.unused(self._start, self._best.text, facts, limit)).value:
            # Worth a check even when the script is so slow that no effort is left.
            self._budget.seconds += self._best.seconds
            await self._accept(tuple(mapped(b, lambda s: s.without(unused)) for b in script))

    async def _whatever_it_costs(self, rewrite: Rewrite) -> None:
        """For what a reader would take for a fault. The parts of an Isar proof have had it."""
        budget, self._budget = self._budget, Budget(math.inf)
        await self._improve(rewrite, into_isar=False)
        self._budget = budget

    async def _improve(
        self,
        rewrite: Rewrite,
        faster: bool = False,
        kind: type[Proof] = Block,
        into_isar: bool = True,
    ) -> None:
        improved = True
        while improved and self._budget.left:
            improved = False
            for script in _anywhere(rewrite, kind, self._best.script, into_isar):
                if improved := await self._accept(script, faster):
                    break

    async def _accept(self, script: Script, faster: bool = False) -> bool:
        script = tuple(map(_without_idle_lemmas, script))
        text = text_of(*script)
        if text in self._tried or not self._budget.left:
            return False
        self._tried.add(text)
        seconds = self._best.seconds
        limit = 0.7 * seconds if faster else _SLOWER_AT_MOST * seconds + _NEGLIGIBLE_SECONDS
        answer = await self._prover.check(self._start, text, limit)
        self._budget.spend(answer.seconds)
        if not answer.value or answer.value.shape != self._best.end.shape:
            return False
        self._best = Shortened(text, answer.seconds, answer.value, script)
        return True


def _anywhere(
    rewrite: Rewrite, kind: type[Proof], parts: tuple[Any, ...], into_isar: bool
) -> Iterator[tuple[Any, ...]]:
    """The parts with one change, at any depth."""
    for i, part in enumerate(parts):
        here = rewrite(part) if isinstance(part, kind) else ()
        below = children(part) if into_isar or not isinstance(part, Isar) else ()
        inside = (with_children(part, new) for new in _anywhere(rewrite, kind, below, into_isar))
        for changed in chain(here, inside):
            yield (*parts[:i], changed, *parts[i + 1 :])


def _without_idle_lemmas(part: P) -> P:
    """A lemma goes with its last use, so that running out of effort leaves none behind."""
    part = with_children(part, [_without_idle_lemmas(child) for child in children(part)])
    for item in reversed(children(part)):
        if isinstance(item, Claim) and item.standalone:
            rest = with_children(part, [other for other in children(part) if other is not item])
            if item.label not in _WORD.findall(text_of(rest)):
                part = rest
    return part


def _with_facts_chained(part: P) -> P:
    """`using a apply m` in place of `using a apply -` and `apply m`."""
    items: list[Part] = []
    for item in map(_with_facts_chained, children(part)):
        last = items[-1] if items else None
        if isinstance(last, Apply) and last.method == Method("-") and isinstance(item, Apply):
            using = tuple(dict.fromkeys((*last.using, *item.using)))
            unfolding = tuple(dict.fromkeys((*last.unfolding, *item.unfolding)))
            items[-1] = replace(item, using=using, unfolding=unfolding)
        else:
            items.append(item)
    return with_children(part, items)


def _without_wrapper(isar: Isar) -> Iterator[Proof]:
    if proof := unwrapped(isar):
        yield proof


def _spliced(block: Block, index: int, *items: object) -> Block:
    kept = tuple(item for item in items if isinstance(item, Apply | Block))
    return replace(block, items=(*block.items[:index], *kept, *block.items[index + 1 :]))


def _unfocused(block: Block) -> Iterator[Block]:
    """A `subgoal` around the whole of a proof says nothing."""
    match block.items:
        case (Block(items, ending, using=()),) if ending and block.ending == DONE:
            yield replace(block, items=items, ending=ending)


def _merged(block: Block) -> Iterator[Block]:
    """One automatic method with all their facts, in place of several after the opening step."""
    if not block.closed or not block.items:
        return
    first = block.items[0]
    head = (first,) if isinstance(first, Apply) and first.method.name not in AUTOMATIC else ()
    steps = list(applies(*block.items[len(head) :]))
    if len(steps) < 2 or any(step.method.name not in AUTOMATIC for step in steps):
        return
    using = () if head else steps[0].using
    steps[0] = steps[0] if head else replace(steps[0], using=())
    closers = [step.method.name for step in steps if step.method.name in ("fastforce", "force")]
    for name in dict.fromkeys(("auto", "simp_all", *closers)):
        method = Method(name, suffix="+" if name in closers else "")
        for step in steps:
            method = with_facts_of(step, method)
        yield replace(block, items=(*head, Apply(method, using)))


def with_facts_of(step: Apply, method: Method) -> Method:
    rewrites = [*step.using, *step.unfolding]
    for label, items in step.method.sections:
        if label in ("add:", "simp:"):
            rewrites += items
        elif label in ("del:", "simp del:") and method.name in TAKE_SIMP_RULES:
            method = method.sparing(items)
        else:
            method = method.adding(label, items)
    if step.method.name in TAKE_PLAIN_FACTS:
        rewrites += step.method.facts()
    return method.adding(method.simp_label, rewrites)


def _flattened(block: Block) -> Iterator[Block]:
    """`apply m` in place of `subgoal by m`, for all subgoals or none."""
    inner = [item for item in block.items if isinstance(item, Block)]
    if not inner or any(len(b.items) != 1 or b.ending != DONE for b in inner):
        return
    items = [item.items[0] if isinstance(item, Block) else item for item in block.items]
    for i, item in enumerate(items[:-1] if block.closed else items):
        if isinstance(block.items[i], Block) and isinstance(item, Apply):
            suffix = "[1]" if item.method.name == "auto" else item.method.suffix
            items[i] = replace(item, method=replace(item.method, suffix=suffix))
    yield replace(block, items=tuple(items))


def _fewer_steps(block: Block) -> Iterator[Block]:
    if block.closed and len(block.items) > 1:
        for i, item in enumerate(block.items[:-1]):
            if not isinstance(item, Block):
                yield _spliced(block, i)


def _without_induction(block: Block) -> Iterator[Block]:
    """Nothing, or a case split, where no hypothesis is used."""
    for i, step in enumerate(block.items[:-1] if block.ending == DONE else ()):
        if isinstance(step, Apply) and step.method.name in ("induct", "induction"):
            if isinstance(after := block.items[i + 1], Apply):
                using = tuple(dict.fromkeys((*step.using, *after.using)))
                rest = replace(after, using=using, unfolding=step.unfolding + after.unfolding)
                yield replace(block, items=(*block.items[:i], rest, *block.items[i + 2 :]))
            if len(step.method.arguments) == 1 and not step.method.section("rule:"):
                split = Method("cases", step.method.arguments)
                yield _spliced(block, i, replace(step, method=split))


def _fewer_claims(block: Block) -> Iterator[Block]:
    """The proofs of several `subgoal_tac` in a row stand at the end, that of the first one last."""
    items = block.items
    cuts = [i for i, item in enumerate(items) if isinstance(item, Apply) and is_cut(item)]
    if cuts[1:] and block.ending == DONE and len(items) == cuts[-1] + len(cuts) + 2:
        for count, i in enumerate(cuts, 1):
            if not (isinstance(cut := items[i], Apply) and cut.using):
                kept = (item for at, item in enumerate(items) if at not in (i, len(items) - count))
                yield replace(block, items=tuple(kept))


def _with_local_facts_chained(local: Collection[str], block: Block) -> Iterator[Block]:
    """Maintainers want the facts of the proof in `using`, and the library's in the method."""
    match block.items:
        case (Apply(method) as step, *_) if method.name in AUTOMATIC:
            if own := [fact for fact in method.facts() if list_of(fact) in local]:
                using = tuple(dict.fromkeys((*step.using, *own)))
                yield _spliced(block, 0, replace(step, method=method.without(own), using=using))


def _whole_facts(block: Block) -> Iterator[Block]:
    """`f.simps` in place of `f.simps(1) f.simps(2)`."""
    for i, step in enumerate(block.items):
        if isinstance(step, Apply):
            lists = Counter(
                match[1] for fact in step.facts() if (match := _SELECTED.fullmatch(fact))
            )
            for name in (name for name, count in lists.items() if count > 1):
                parts = [fact for fact in step.facts() if fact.startswith(f"{name}(")]
                yield _spliced(block, i, step.without(parts[1:]).renamed(parts[0], name))


def _fewer_words(block: Block) -> Iterator[Block]:
    for i, step in enumerate(block.items):
        if isinstance(step, Apply):
            words = [*step.method.section("arbitrary:"), *step.facts()]
            yield from (_spliced(block, i, step.without(some)) for some in _selections(words))


def _fewer_instances(block: Block) -> Iterator[Block]:
    """A derivation has each that was inserted, so only a run shows which are idle."""
    for i, step in enumerate(block.items):
        if isinstance(step, Apply) and len(words := [f for f in step.using if "[of " in f]) > 1:
            yield from (_spliced(block, i, step.without(some)) for some in _selections(words))


def _selections(words: list[str]) -> list[list[str]]:
    halves = [words[len(words) // 2 :], words[: len(words) // 2]] if len(words) > 5 else []
    return [*halves, *([word] for word in reversed(words))]


def _other_closers(block: Block) -> Iterator[Block]:
    for i, step in enumerate(block.items):
        if isinstance(step, Apply) and step.method.name in AUTOMATIC:
            last = i == len(block.items) - 1
            for name in ("simp_all" if last and i else "simp", "auto", "fastforce", "blast"):
                if name == "blast":
                    other = Apply(Method(name), tuple(step.facts()))
                else:
                    other = Apply(with_facts_of(Apply(step.method), Method(name)), step.using)
                yield _spliced(block, i, other)


def _plainer_closers(block: Block) -> Iterator[Block]:
    """`simp` where `simp_all` had one subgoal, and likewise without `+`."""
    for i, step in enumerate(block.items):
        if isinstance(step, Apply) and (step.method.name == "simp_all" or step.method.suffix):
            name = "simp" if step.method.name == "simp_all" else step.method.name
            yield _spliced(
                block, i, replace(step, method=replace(step.method, name=name, suffix=""))
            )


def _proper_cases(block: Block) -> Iterator[Block]:
    for i, step in enumerate(block.items):
        if isinstance(step, Apply) and step.method.name == "case_tac":
            yield _spliced(block, i, replace(step, method=replace(step.method, name="cases")))


def _unnamed_parameters(block: Block) -> Iterator[Block]:
    if block.focus and block.focus.parameters:
        arguments = [word for step in applies(block) for word in step.method.arguments]
        mentioned = set(split_words(" ".join(arguments)) or ())
        if not mentioned & set(block.focus.parameters):
            yield replace(block, focus=Focus())
