"""Whether a theory checks. That is never said of one that was not run to its end."""

import asyncio
from collections.abc import Iterator
from weakref import WeakKeyDictionary

from isabelle_psl.language.lexical import line_and_column
from isabelle_psl.proving.model.runner import Lost, Theory, Unloadable
from isabelle_psl.proving.model.structure import name_of, theorem_at
from isabelle_psl.proving.model.verdict import SKIP_PROOF, Audit, Hole, OracleUse
from isabelle_psl.proving.runners.document import Document
from isabelle_psl.proving.runners.formalities import errors_in_texts, formal_errors
from isabelle_psl.proving.runners.local import LocalRunner
from isabelle_psl.result import Problem
from isabelle_psl.theory.outer_syntax import tags_end

_LIMIT_SECONDS = 120.0
# By the state before the last command of a proof, and that command.
_USES: WeakKeyDictionary[object, dict[str, list[tuple[str, str]]]] = WeakKeyDictionary()


async def audited(runner: LocalRunner, theory: Theory, timeout: float | None = None) -> Audit:
    opened: list[Document] = []

    async def work(document: Document) -> Audit:
        opened.append(document)
        return await _audit(document)

    try:
        async with asyncio.timeout(timeout):
            return await runner.begun(theory, work)
    except Unloadable as error:
        return Audit((Problem(theory.path, 1, str(error)),), unchecked="It could not be loaded")
    except Lost as error:
        reason = str(error)
    except TimeoutError:
        reason = f"the timeout of {timeout:g} s is over. Another call goes on from there"
    return _so_far(opened[-1], reason) if opened else Audit(unchecked=f"Not checked: {reason}")


async def _audit(document: Document) -> Audit:
    checker, prover = document.checker, document.prover()
    problems = await document.problems()
    slow = {
        c.problem_of(p)
        for c in document.loaded.checkers.values()
        for p in c.command_problems
        if p.ran_out
    }
    errors = [*problems, *_flaws(document), *await formal_errors(document.loaded)]
    # A build has no limit for a command, so one that ran out may yet pass there.
    unchecked = str(min(slow, key=str)) if slow else ""
    errors, holes = [error for error in errors if error not in slow], _holes(document)
    found = await prover.foundations((await checker.end()).state, _LIMIT_SECONDS)
    if not found.value:
        return Audit(tuple(errors), holes, unchecked=f"It could not be examined. {found.message}")
    dependents: dict[OracleUse | str, tuple[str, ...]] = {}
    for oracle, theorem, names in found.value.uses:
        dependents[OracleUse(oracle, theorem) if oracle else theorem] = names
    uses = [use for use in dependents if isinstance(use, OracleUse)]
    for index in _ends_of_unnamed_proofs(document):
        state, span = checker.state_before(index), checker.spans[index]
        known = _USES.setdefault(state.handle, {})
        if span.text not in known:
            untagged = span.keyword + span.text[tags_end(span.text, len(span.keyword)) :]
            proved = checker.proved_goal(index)
            closing = (proved, "done") if proved else (state, untagged)
            answer = await prover.oracles_of_proof(*closing, _LIMIT_SECONDS)
            if answer.value is None:
                unchecked = f"The proof that ends on line {span.line} could not be examined"
                continue
            known[span.text] = answer.value
        uses += (
            OracleUse(oracle, name or f"line {span.line}") for oracle, name in known[span.text]
        )
    if slow:
        uses = [use for use in uses if use.oracle != SKIP_PROOF]
    own: list[Problem | Hole] = [*(e for e in errors if e.file == checker.path), *holes]
    skipped_by = {source: _skips_at(document, source.line, uses) for source in own}
    oracles, axioms = tuple(dict.fromkeys(uses)), found.value.axioms
    return Audit(tuple(errors), holes, oracles, axioms, dependents, skipped_by, unchecked)


def _so_far(document: Document, reason: str) -> Audit:
    checker = document.checker
    ahead = checker.spans[checker.reached : checker.reached + 1]
    place = f"from line {ahead[0].line} on" if ahead else "for its oracles"
    errors = (*document.problems_so_far(), *_flaws(document), *errors_in_texts(document.loaded))
    return Audit(errors, _holes(document), unchecked=f"Not checked {place}: {reason}")


def _holes(document: Document) -> tuple[Hole, ...]:
    holes = [
        Hole(site.line, site.hole or site.command or "", site.name)
        for site in document.sites
        if not site.followed_by_proof
    ]
    spans = document.checker.spans
    holes += (Hole(span.line, span.keyword, None) for span in spans if span.keyword == "\\<proof>")
    return tuple(sorted(holes, key=lambda hole: hole.line))


def _flaws(document: Document) -> Iterator[Problem]:
    for flaw in document.analysis.problems:
        yield Problem(
            document.path, line_and_column(document.checked.text, flaw.start)[0], flaw.message
        )


def _skips_at(document: Document, line: int, uses: list[OracleUse]) -> tuple[OracleUse, ...]:
    """Those of the theorem around this line."""
    spans = document.checker.spans
    if (index := sum(span.line <= line for span in spans) - 1) < 0:
        return ()
    theorem = theorem_at(spans, index)
    name, own = name_of(spans[theorem[0]]), f"{document.checked.file.header.name}."
    return tuple(
        use
        for use in uses
        if use.oracle == SKIP_PROOF
        and (
            use.theorem == f"line {spans[theorem[-1]].line}"
            or (name and use.theorem.startswith(own) and use.theorem.endswith(f".{name}"))
        )
    )


def _ends_of_unnamed_proofs(document: Document) -> Iterator[int]:
    """What they prove is in no table of facts."""
    checker, spans = document.checker, document.checker.spans
    for index, span in enumerate(spans):
        if span.is_of_theory and span.nesting > 0:
            last = theorem_at(spans, index)[-1]
            is_proved = spans[last].keyword in ("by", "done", "qed", ".", "..")
            if is_proved and checker.has_passed(last) and not name_of(span):
                yield last
