"""Whether a theory checks. That is never said of one that was not run to its end."""

from collections.abc import Iterator
from dataclasses import dataclass
from weakref import WeakKeyDictionary

from isabelle_psl.language.lexical import line_and_column
from isabelle_psl.prover.isabelle import OracleUse
from isabelle_psl.proving.model.structure import theorem_at
from isabelle_psl.proving.runners.document import Document
from isabelle_psl.result import Problem
from isabelle_psl.theory import Command, is_psl_import
from isabelle_psl.theory.goals import theorem_name

_LIMIT_SECONDS = 120.0
_SKIP_PROOF = "Pure.skip_proof"
# By the state before the last command of a proof, and that command.
_USES: WeakKeyDictionary[object, dict[str, tuple[OracleUse, ...]]] = WeakKeyDictionary()


@dataclass(frozen=True)
class Hole:
    line: int
    keyword: str
    name: str | None


@dataclass(frozen=True)
class Audit:
    errors: tuple[Problem, ...] = ()
    holes: tuple[Hole, ...] = ()
    oracles: tuple[OracleUse, ...] = ()
    unchecked: str = ""
    """What is not known, and why."""

    @property
    def checks(self) -> bool:
        skips = any(use.oracle == _SKIP_PROOF for use in self.oracles)
        return not (self.unchecked or self.errors or self.holes or skips)


async def audit(document: Document) -> Audit:
    prover, uses = document.prover(), tuple[OracleUse, ...]()
    errors, holes = (*await document.problems(), *_formal_errors(document)), holes_of(document)
    for path, checker in document.loaded.checkers.items():
        found = await prover.oracles_of_theory((await checker.end()).state, _LIMIT_SECONDS)
        if not found.value:
            return Audit(errors, holes, unchecked=f"{path} could not be examined. {found.message}")
        # The theory itself is the last, and only its own facts count.
        has_ended, uses = found.value
        if not has_ended:
            last_line = document.loaded.theories[path].file.text.rstrip().count("\n") + 1
            errors += (Problem(path, last_line, "The text ends before the theory's `end`"),)
    unchecked = ""
    for index in _ends_of_unnamed_proofs(document):
        state, span = document.checker.state_before(index), document.checker.spans[index]
        known = _USES.setdefault(state.handle, {})
        if span.text not in known:
            answer = await prover.oracles_of_proof(state, span.text, _LIMIT_SECONDS)
            if answer.value is None:
                unchecked = f"The proof that ends on line {span.line} could not be examined"
                continue
            known[span.text] = answer.value
        uses += tuple(
            OracleUse(u.oracle, u.theorem or f"line {span.line}") for u in known[span.text]
        )
    return Audit(errors, holes, tuple(dict.fromkeys(uses)), unchecked)


def so_far(document: Document, reason: str) -> Audit:
    """For a check that was cut short."""
    checker = document.checker
    ahead = checker.spans[checker.reached : checker.reached + 1]
    place = f"from line {ahead[0].line} on" if ahead else "for its oracles"
    errors = (*document.problems_so_far(), *_formal_errors(document))
    return Audit(errors, holes_of(document), unchecked=f"Not checked {place}: {reason}")


def holes_of(document: Document) -> tuple[Hole, ...]:
    holes = [
        Hole(site.line, site.hole or site.command or "", site.name)
        for site in document.sites
        if not site.followed_by_proof
    ]
    spans = document.checker.spans
    holes += (Hole(span.line, span.keyword, None) for span in spans if span.keyword == "\\<proof>")
    return tuple(sorted(holes, key=lambda hole: hole.line))


def _formal_errors(document: Document) -> Iterator[Problem]:
    """Those that we pass over, and Isabelle does not."""
    text, theories = document.checked.text, document.loaded.theories
    for flaw in document.analysis.problems:
        yield Problem(document.path, line_and_column(text, flaw.start)[0], flaw.message)
    has_psl = False
    for path, theory in theories.items():
        header = theory.file.header
        if header.name != path.stem:
            line = line_and_column(theory.file.text, header.start)[0]
            yield Problem(path, line, f"The theory {header.name} is in a file of another name")
        has_psl |= any(is_psl_import(item.name) for item in header.imports)
        for keyword, line in () if has_psl else theory.psl_commands:
            yield Problem(path, line, f'Isabelle reads {keyword} only with the import "PSL.PSL"')


def _ends_of_unnamed_proofs(document: Document) -> Iterator[int]:
    """What they prove is in no table of facts."""
    checker, spans = document.checker, document.checker.spans
    for index, span in enumerate(spans):
        if span.is_of_theory and span.nesting > 0:
            keyword = span.text.index(span.keyword)
            statement = Command(span.keyword, keyword, keyword + len(span.keyword))
            last = theorem_at(spans, index)[-1]
            is_proved = spans[last].keyword in ("by", "done", "qed", ".", "..")
            if is_proved and checker.has_passed(last) and not theorem_name(span.text, statement):
                yield last
