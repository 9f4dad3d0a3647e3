"""Most of the work of `metis` and `smt` is to find instances. Given those, a step is quick."""

from collections.abc import Iterator, Sequence

from isabelle_psl.engine.proofs import Block, applies
from isabelle_psl.engine.shorten import shorten
from isabelle_psl.engine.steps import DONE, Apply, Method, split_words
from isabelle_psl.language.lexical import newline_of
from isabelle_psl.prover.instances import Instances, instances_for
from isabelle_psl.proving.improve.revision import Demand, Revision, Stretch, lines_of
from isabelle_psl.proving.repair.changes.layout import indentation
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
    facts = [*found.unfolding, *found.facts]

    def written(choice: Sequence[str]) -> str:
        return with_call(text, calls_in(text, command)[-1], gap.join(_packed("metis", choice)))

    async def try_with(choice: Sequence[str]) -> bool:
        nonlocal facts
        choice, limit = list(dict.fromkeys(choice)), _SHARE_OF_THE_TIME * demand.seconds
        if is_quick := await revision.is_quick(stretch, written(choice), limit):
            facts = choice
        return is_quick

    if not await try_with(facts):
        return False
    for name in dict.fromkeys(_name(f) for f in sorted(facts, key=len, reverse=True) if "[" in f):
        await try_with([name if _name(fact) == name else fact for fact in facts])
    for instance in sorted((fact for fact in facts if "[" in fact), key=len, reverse=True):
        for partly in _with_fewer_terms(instance):
            if await try_with([partly if fact == instance else fact for fact in facts]):
                break
    return await revision.take_first(stretch, demand, [written(facts)], is_found=True)


def _name(instance: str) -> str:
    return instance.partition("[")[0]


def _with_fewer_terms(instance: str) -> Iterator[str]:
    """Only its first few."""
    head, _, arguments = instance.removesuffix("]").rpartition("of ")
    terms = split_words(arguments) or [] if head.endswith(("[", ", ")) else []
    return (f"{head}of {' '.join(terms[:count])}]" for count in range(1, len(terms)))


def _packed(method: str, facts: Sequence[str]) -> list[str]:
    """In few lines, since their order does not matter."""
    lines = [method]
    for fact in sorted(facts, key=len, reverse=True):
        fitting = (at for at, line in enumerate(lines) if lines_of(f"by ({line} {fact})") == 1)
        if (at := next(fitting, None)) is None:
            lines.append(fact)
        else:
            lines[at] += f" {fact}"
    return lines
