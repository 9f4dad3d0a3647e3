"""The aim `isar`: an `apply` script becomes structured Isar, or one `by`."""

import math
import re
from dataclasses import replace

from isabelle_psl.engine.printing import text_of
from isabelle_psl.engine.proofs import Block, applies, mapped
from isabelle_psl.engine.steps import DEFER, DONE, Apply, Focus, Method, ScriptCommand
from isabelle_psl.isar import Rehearsal, structured
from isabelle_psl.isar.blemishes import blemishes
from isabelle_psl.isar.steps import as_one_step, joined, proper
from isabelle_psl.learning.reading import facts_in, methods_in
from isabelle_psl.prover.term_queries import IsabelleTermQueries
from isabelle_psl.proving.improve.revision import Demand, Revision, Stretch
from isabelle_psl.proving.improve.steps import not_much_slower
from isabelle_psl.proving.model.structure import Obligation, obligation_of, steps_of
from isabelle_psl.theory.keywords import CLAIMS
from isabelle_psl.theory.outer_syntax import tokens

_INSTANTIATING = re.compile(r"([def]?rule)_tac (?!\[)(.+ ?=.+) in (\S+)")


async def convert_scripts(revision: Revision) -> None:
    for index in range(len(revision.commands) - 1, -1, -1):
        commands = revision.commands
        if commands[index].nesting <= 0 or commands[index].keyword == "subgoal":
            continue
        goal = obligation_of(commands, index)
        is_script = any(commands[step].keyword == "apply" for step in steps_of(commands, goal))
        stretch = await revision.stretch(index + 1, goal.last) if is_script else None
        if (
            stretch
            and revision.is_due("isar", stretch)
            and (why := await _kept(revision, stretch, goal))
        ):
            revision.note(stretch, f"the script stays, as {why}")


async def _kept(revision: Revision, stretch: Stretch, goal: Obligation) -> str:
    """Why it is not converted; nothing if it is."""
    if stretch.has_prose:
        return "it has prose"
    if any(c.keyword in CLAIMS for c in revision.commands[stretch.first : stretch.last]):
        return "it goes on as a structured proof"
    stretch = await revision.timed_again(stretch)
    demand = Demand("isar", not_much_slower(stretch.seconds), lambda script: not blemishes(script))
    if script := _script(revision, goal):
        forms = as_one_step([_without_tactic(step) for step in applies(script)])
        texts = (revision.with_script(stretch, text_of(form)) for form in forms)
        if await revision.take_first(stretch, demand, texts):
            return ""
        for form in dict.fromkeys((mapped(script, _without_tactic), script)):
            rehearsal = Rehearsal(
                revision.prover, IsabelleTermQueries(revision.prover), stretch.seconds
            )
            proof = await structured(rehearsal, stretch.state, form)
            texts = (
                revision.with_script(stretch, text_of(found)) for found in filter(None, [proof])
            )
            if await revision.take_first(stretch, demand, texts):
                return ""
    limit = 2 * stretch.seconds + 1
    used = await revision.prover.used(stretch.state, revision.escaped(stretch.text), limit)
    if await revision.search(stretch, demand, math.inf, used.value or ()):
        return ""
    return "no clean proof was found"


def _script(revision: Revision, goal: Obligation, focus: Focus | None = None) -> Block | None:
    """None if it has a command that the engine's scripts lack."""
    items: list[Apply | ScriptCommand | Block] = []
    prepared = blank = Apply(Method("-"))
    for index in steps_of(revision.commands, goal):
        command = revision.commands[index]
        text = revision.escaped(command.text)
        if command.keyword == "using":
            prepared = replace(prepared, using=joined(prepared.using, facts_in(text)))
        elif command.keyword == "unfolding":
            prepared = replace(prepared, unfolding=joined(prepared.unfolding, facts_in(text)))
        elif command.keyword in ("apply", "by", ".", ".."):
            first, *rest = methods_in(text) or [Method("this" if text == "." else "standard")]
            items += [replace(prepared, method=first), *map(Apply, rest)]
            prepared = blank
        elif text == "defer":
            items.append(DEFER)
        elif command.keyword == "subgoal" and prepared == blank and (inner := _focus(text)):
            if not (block := _script(revision, obligation_of(revision.commands, index), inner)):
                return None
            items.append(block)
        elif command.keyword != "done":
            return None
    return Block(tuple(items), DONE, focus)


def _focus(command: str) -> Focus | None:
    words = [token.text for token in tokens(command)][1:]
    return Focus(tuple(words[1:])) if words[:1] in ([], ["for"]) and "_" not in words else None


def _without_tactic(step: Apply) -> Apply:
    """It means the same wherever the terms have no parameter of the subgoal."""
    method = proper(step.method)
    if found := _INSTANTIATING.fullmatch(replace(method, suffix="").inner):
        name, values, rule = found.groups()
        instance = (
            f"{rule[:-1]}, where {values}]" if rule.endswith("]") else f"{rule}[where {values}]"
        )
        method = Method(name, (instance,), suffix=method.suffix)
    elif method.name == "insert" and not method.suffix:
        return replace(step, method=Method("-"), using=joined(step.using, method.arguments))
    return replace(step, method=method)
