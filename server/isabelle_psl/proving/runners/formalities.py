"""The errors that a build finds, and that running the commands of a theory does not."""

import re
from collections.abc import Iterator
from dataclasses import replace

from isabelle_psl.errors import PslError
from isabelle_psl.language.lexical import line_and_column
from isabelle_psl.prover.faults import ProverFault
from isabelle_psl.prover.theories import Parent
from isabelle_psl.proving.loading.checker import Checker
from isabelle_psl.proving.loading.loader import Loaded, Prepared
from isabelle_psl.proving.model.declared import undeclared_imports
from isabelle_psl.result import Problem
from isabelle_psl.theory import is_psl_import, parse_header

_ANTIQUOTATION = re.compile(r"@\{|\\<\^")
_PATIENCE_SECONDS = 300


async def formal_errors(loaded: Loaded) -> list[Problem]:
    """Of a theory and its imports, all of which have been run to their ends."""
    errors = list(errors_in_texts(loaded))
    for path, checker in loaded.checkers.items():
        theory = loaded.theories[path]
        errors += await _errors_outside(theory, checker)
        if not (_has_ended(checker) or _fails_at_its_end(checker)):
            last_line = theory.file.text.rstrip().count("\n") + 1
            errors.append(Problem(path, last_line, "The text ends before the theory's `end`"))
    return errors


def errors_in_texts(loaded: Loaded) -> Iterator[Problem]:
    """Those that we pass over on purpose."""
    for member in loaded.members:
        yield from undeclared_imports(member, loaded.session_folders)
    has_psl, declared = False, set[str]()
    for path, theory in loaded.theories.items():
        header = theory.file.header
        if header.name != path.stem:
            line = line_and_column(theory.file.text, header.start)[0]
            yield Problem(path, line, f"The theory {header.name} is in a file of another name")
        has_psl |= any(is_psl_import(item.name) for item in header.imports)
        declared |= header.kinds.keys()
        for word, line in () if has_psl else theory.psl_commands:
            if word not in declared:
                yield Problem(path, line, f'Isabelle reads {word} only with the import "PSL.PSL"')
        if unescaped := theory.unescaped():
            line, symbol, escape = unescaped
            yield Problem(
                path, line, f"A build does not read {symbol}, here or below: write {escape}"
            )


def _has_ended(checker: Checker) -> bool:
    return checker.state_before(len(checker.spans)).shape.has_ended


def _fails_at_its_end(checker: Checker) -> bool:
    spans = checker.spans
    return any(
        last.slip or (last.index == len(spans) - 1 and spans[last.index].keyword == "end")
        for last in checker.command_problems[-1:]
    )


async def _errors_outside(theory: Prepared, checker: Checker) -> list[Problem]:
    """Prose before `theory` and after its `end` sees only Pure."""
    file = theory.file
    outside = file.text[: file.header.start]
    for index, span in enumerate(checker.spans):
        if span.kind.startswith("document_") and checker.state_before(index).shape.has_ended:
            outside += "\n" * (span.line - 1 - outside.count("\n")) + f" {span.text}"
    if not (_ANTIQUOTATION.search(outside) or outside[file.header.start :]):
        return []
    text = f"theory {file.header.name} imports Pure begin {outside}"
    alone = replace(file, text=text, header=parse_header(text), files={}, options=())
    try:
        parent = Parent(checker.state_before(0), "Pure", "Pure")
        start = await checker.runner.begin(alone, [parent], _PATIENCE_SECONDS)
        spans = await checker.runner.split(start, alone)
    except ProverFault:
        raise
    except PslError as error:
        return [Problem(file.path, 1, str(error))]
    beside = Checker(checker.runner, file.path, spans, (), start, {}, checker.limit_of)
    await beside.end()
    return beside.problems
