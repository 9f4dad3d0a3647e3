"""A text as its author wrote it, beside the checker that runs it in escapes."""

from dataclasses import dataclass, replace
from functools import cached_property

from isabelle_psl.prover.theories import Span, TheoryFile
from isabelle_psl.proving.loading.checker import Checker
from isabelle_psl.theory import SymbolTable
from isabelle_psl.theory.offsets import Offsets


@dataclass(frozen=True)
class CheckedText:
    text: str
    """As it is written. `checker` runs it as `file` has it, from its start or from some theorem."""
    file: TheoryFile
    checker: Checker
    symbols: SymbolTable

    @cached_property
    def offsets(self) -> Offsets:
        return Offsets(self.text, self.symbols)

    def written(self, index: int) -> Span:
        return as_written(self.checker.spans[index], self.text, self.offsets)


def as_written(span: Span, text: str, offsets: Offsets) -> Span:
    start = offsets.written(span.start)
    return replace(span, start=start, text=text[start : offsets.written(span.end)])
