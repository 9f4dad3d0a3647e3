"""Most of the work of `metis` and `smt` is to find instances. A step that is given them is quick."""

from collections.abc import Sequence
from itertools import chain

from isabelle_psl.engine.proofs import Block, applies
from isabelle_psl.engine.shorten import shorten
from isabelle_psl.engine.steps import DONE, Apply, Method
from isabelle_psl.prover.instances import Instances, instances_for
from isabelle_psl.proving.improve.revision import Demand, Revision, Stretch
from isabelle_psl.proving.repair.changes.layout import indentation, newline_of
from isabelle_psl.proving.repair.changes.scripts import last_call
from isabelle_psl.proving.repair.changes.tweaks import calls_in, with_call
from isabelle_psl.proving.repair.instances import wrapped

_FROM_FACTS = ("smt", "metis", "meson", "blast")
_SOLVER_SECONDS = 3.0
_SHORTENING_SECONDS = 1.0
_MOST_INSTANCES = 60
# What is left of the time must still do when the step is measured again.
_SHARE_OF_THE_TIME = 0.7


async def take_instances(
    revision: Revision, stretch: Stretch, demand: Demand, facts: Sequence[str]
) -> bool:
    commands, prover = revision.commands[stretch.first : stretch.last + 1], revision.prover
    call = last_call(revision.text, commands[-1], len(stretch.state.shape.subgoals))
    if not (call and call.name in _FROM_FACTS and (seconds := revision.time_for(_SOLVER_SECONDS))):
        return False
    before = [*(command.text for command in commands[:-1]), *call.opening]
    limit = 2 * stretch.seconds + 1
    state = (await prover.step(stretch.state, list(map(revision.escaped, before)), limit)).value
    found = state and await instances_for(prover, state, facts, seconds)
    if not found or len(found.facts) > _MOST_INSTANCES:
        return False
    is_alone = commands[-1].keyword == "by" and not call.opening
    if is_alone and await _with_simplifier(revision, stretch, demand, found):
        return True
    return await _with_metis(revision, stretch, demand, found)


async def _with_simplifier(
    revision: Revision, stretch: Stretch, demand: Demand, found: Instances
) -> bool:
    """It needs only the key ones."""
    for name in ("simp", "auto", "argo", "linarith"):
        step = Apply(Method(name), tuple(found.facts), 0, tuple(found.unfolding))
        limits = (demand.seconds, _SHORTENING_SECONDS)
        script = (Block((step,), DONE),)
        short = await shorten(revision.prover, stretch.state, script, stretch.end, *limits)
        for step in applies(*short.script) if short else ():
            facts = "\n".join(
                [*wrapped("using", step.using), *wrapped("unfolding", step.unfolding)]
            )
            forms = (f"{facts}{gap}by {step.method}".strip() for gap in "\n ")
            texts = (revision.with_script(stretch, form) for form in forms)
            if await revision.take_first(stretch, demand, texts):
                return True
    return False


async def _with_metis(
    revision: Revision, stretch: Stretch, demand: Demand, found: Instances
) -> bool:
    """One fact after the other does without its instances, for as long as that stays quick."""
    text, command = revision.text, revision.commands[stretch.last]
    gap = f"{newline_of(text)}{indentation(text, command.start)}    "
    groups: dict[str, list[str]] = {name: [name] for name in found.unfolding}
    for instance in found.facts:
        groups.setdefault(instance.partition("[")[0], []).append(instance)

    def written(choice: dict[str, list[str]]) -> str:
        lines = wrapped("metis", list(chain(*choice.values()))) or ["metis"]
        return with_call(text, calls_in(text, command)[-1], gap.join(map(str.strip, lines)))

    limit = _SHARE_OF_THE_TIME * demand.seconds
    if not await revision.is_quick(stretch, written(groups), limit):
        return False
    for name in sorted(groups, key=lambda name: -len(" ".join(groups[name]))):
        plainer = groups | {name: [name]}
        if plainer != groups and await revision.is_quick(stretch, written(plainer), limit):
            groups = plainer
    return await revision.take_first(stretch, demand, [written(groups)])
