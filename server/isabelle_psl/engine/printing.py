"""The Isar text of a proof."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import groupby

from isabelle_psl.engine.proofs import Block, Case, Claim, Isar, Part, Proof, Proposition
from isabelle_psl.engine.steps import DONE, Apply, ScriptCommand


def text_of(*parts: Part, plain: bool = False) -> str:
    """With `plain`, exactly the commands that the search ran: no `by` and no `+` of our own."""
    return "\n".join(line for part in parts for line in _lines(part, plain))


def proposition_text(proposition: Proposition) -> str:
    groups: dict[str | None, list[str]] = {}
    for name, type in proposition.fixes:
        groups.setdefault(type, []).append(name)
    fixes = " and ".join(
        " ".join(names) + (f" :: {type}" if type else "") for type, names in groups.items()
    )
    return proposition.text + (f" for {fixes}" if fixes else "")


def _lines(part: Part, plain: bool = False) -> list[str]:
    match part:
        case Block():
            return _block_lines(part, plain)
        case Isar():
            return _isar_lines(part)
        case Claim():
            return _claim_lines(part)
        case Case(name, parameters, body):
            heading = f"({name} {' '.join(parameters)})" if parameters else name
            return [f"case {heading}", *(line for claim in body for line in _lines(claim))]
    return [" ".join(part.commands)]


def _isar_lines(isar: Isar) -> list[str]:
    lines = [*_using(isar.using), f"proof {isar.method or '-'}"]
    for before, item in zip((None, *isar.body), isar.body, strict=False):
        if isinstance(before, Case):
            lines.append("next")
        lines += _indented(_lines(item))
    return [*lines, f"qed {isar.closing}" if isar.closing else "qed"]


def _claim_lines(claim: Claim) -> list[str]:
    then = "then " if claim.chained else ""
    label = f"{claim.label}: " if claim.label else ""
    heading = f"{then}{claim.keyword} {label}{proposition_text(claim.proposition)}"
    proof = _lines(claim.proof)
    if isinstance(claim.proof, Isar):
        # By custom `proof` and `qed` stand under the keyword.
        using = _using(claim.proof.using)
        return [heading, *_indented(using), *proof[len(using) :]]
    return [heading, *_indented(proof)]


def _block_lines(block: Block, plain: bool) -> list[str]:
    plain |= isinstance(block.ending, Proof)
    done = not plain and block.ending == DONE
    items = _folded(block) if done else list(block.items)
    body = _using(block.using)
    if done and (terminal := _terminal(items)):
        body.append(terminal)
    else:
        body += [line for item in items for line in _lines(item, plain)]
        body += _lines(block.ending) if block.ending else []
    if not block.focus:
        return body
    opening = block.focus.commands[0]
    if len(body) == 1 and block.closed:
        return [f"{opening} {body[0]}"]
    return [opening, *_indented(body)]


def _folded(block: Block) -> list[Apply | ScriptCommand | Block]:
    """The same method to the end of a proof is written once, with `+`."""
    items = list(block.items)
    if not items:
        return items
    last, run = next(groupby(reversed(items)))
    count = len(list(run))
    if count > 1 and isinstance(last, Apply) and not (last.preparation or last.backs):
        return [*items[:-count], Apply(replace(last.method, suffix="+"))]
    return items


def _terminal(items: list[Apply | ScriptCommand | Block]) -> str | None:
    applies = [item for item in items if isinstance(item, Apply)]
    if not 0 < len(applies) == len(items) <= 2 or any(step.preparation for step in applies[1:]):
        return None
    return " ".join((*applies[0].preparation, "by", *(str(step.method) for step in applies)))


def _using(facts: tuple[str, ...]) -> list[str]:
    return [f"using {' '.join(facts)}"] if facts else []


def _indented(lines: Iterable[str]) -> list[str]:
    return [f"  {line}" for line in lines]
