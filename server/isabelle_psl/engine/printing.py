"""The Isar text of a proof."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import groupby

from isabelle_psl.engine.proofs import Block, Case, Claim, Isar, Part, Proof, Proposition, Verbatim
from isabelle_psl.engine.steps import DONE, INSERT, Apply, ScriptCommand

_SHORT_LINE = 60
_LONG_LINE = 96


def text_of(*parts: Part, plain: bool = False) -> str:
    """With `plain`, exactly the commands that the search ran: no `by` and no `+` of our own."""
    return "\n".join(line for part in parts for line in _lines(part, plain))


def is_terminal(block: Block) -> bool:
    """It is written with `by`."""
    return block.ending == DONE and _terminal(_folded(block)) is not None


def proposition_text(proposition: Proposition) -> str:
    groups: dict[str | None, list[str]] = {}
    for name, type in proposition.fixes:
        groups.setdefault(type, []).append(name)
    fixes = " and ".join(
        " ".join(names) + (f" :: {type}" if type else "") for type, names in groups.items()
    )
    return proposition.text + (f" for {fixes}" if fixes else "")


def heading_of(part: Claim | Case) -> str:
    """Its text without its proof."""
    label = f"{part.label}: " if part.label else ""
    if isinstance(part, Case) and not part.name:
        fixing = [f"fix {' '.join(part.parameters)}"] * bool(part.parameters)
        return "\n".join([*fixing, *_assuming(label, part.assumptions)])
    if isinstance(part, Case):
        names = " ".join((part.name, *part.parameters))
        return f"case {label}({names})" if part.parameters else f"case {label}{names}"
    then = "then " if part.chained else ""
    if part.keyword == "obtain":
        names = " ".join(name for name, _ in part.proposition.fixes)
        return f"{then}obtain {names} where {label}{part.proposition.text}"
    return f"{then}{part.keyword} {label}{proposition_text(part.proposition)}"


def _assuming(label: str, assumptions: tuple[str, ...]) -> list[str]:
    if len(line := f"assume {label}{' '.join(assumptions)}") <= _LONG_LINE:
        return [line] * bool(assumptions)
    return [f"assume {label}{assumptions[0]}", *_indented(assumptions[1:])]


def opening_of(isar: Isar) -> str:
    return "\n".join(_opening_lines(isar))


def closing_of(isar: Isar) -> str:
    return f"qed {isar.closing}" if isar.closing else "qed"


def _lines(part: Part, plain: bool = False) -> list[str]:
    match part:
        case Block():
            return _block_lines(part, plain)
        case Verbatim(text=text):
            return text.split("\n")
        case Isar():
            return _isar_lines(part)
        case Claim():
            return _claim_lines(part)
        case Case(body=body):
            inside = (line for claim in body for line in _lines(claim))
            return [*heading_of(part).split("\n"), *inside]
    return [" ".join(part.commands)]


def _opening_lines(isar: Isar) -> list[str]:
    preparation = " ".join(Apply(INSERT.method, isar.using, 0, isar.unfolding).preparation)
    return [*filter(None, [preparation]), f"proof {isar.method or '-'}"]


def _isar_lines(isar: Isar) -> list[str]:
    lines = _opening_lines(isar)
    for before, item in zip((None, *isar.body), isar.body, strict=False):
        if before and (isinstance(before, Case) or isinstance(item, Case)):
            lines.append("next")
        lines += _indented(_lines(item))
    return [*lines, closing_of(isar)]


def _claim_lines(claim: Claim) -> list[str]:
    heading, proof = heading_of(claim), _lines(claim.proof)
    is_short = len(proof) == 1 and len(heading) + len(proof[0]) < _SHORT_LINE
    if is_short and claim.keyword != "lemma":
        return [f"{heading} {proof[0]}"]
    if isinstance(claim.proof, Isar):
        # By custom `proof` and `qed` stand under the keyword.
        *preparation, _ = _opening_lines(claim.proof)
        return [heading, *_indented(preparation), *proof[len(preparation) :]]
    return [heading, *_indented(proof)]


def _block_lines(block: Block, plain: bool) -> list[str]:
    plain |= isinstance(block.ending, Proof)
    done = not plain and block.ending == DONE
    items = _folded(block) if done else list(block.items)
    body = _using(block.using)
    if done and (terminal := _terminal(items)):
        body += terminal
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


def _terminal(items: list[Apply | ScriptCommand | Block]) -> list[str] | None:
    applies = [item for item in items if isinstance(item, Apply)]
    if not 0 < len(applies) == len(items) <= 2 or any(step.preparation for step in applies[1:]):
        return None
    lines = [*applies[0].preparation, " ".join(("by", *(str(step.method) for step in applies)))]
    return lines if len(line := " ".join(lines)) > _LONG_LINE else [line]


def _using(facts: tuple[str, ...]) -> list[str]:
    return [f"using {' '.join(facts)}"] if facts else []


def _indented(lines: Iterable[str]) -> list[str]:
    return [f"  {line}" for line in lines]
