"""The time and size of proofs, before and after their improvements."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from isabelle_psl.proving.model.runner import Theory
from isabelle_psl.result import Result
from isabelle_psl.theory.proofs import PassingProof, size_of, smt_calls


@dataclass(frozen=True)
class Totals:
    seconds_before: float
    seconds_after: float
    words_before: int
    words_after: int
    smt_before: int
    smt_after: int

    @classmethod
    def of(cls, proofs: Iterable[tuple[PassingProof, Result | None]]) -> Self:
        pairs = list(proofs)
        steps = [step for site, _ in pairs for step in site.steps]
        made = [made for _, r in pairs if r and r.is_done for made in r.improvements or ()]
        seconds = sum(step.seconds for step in steps)
        words, calls = (sum(count(s.text) for s in steps) for count in (size_of, smt_calls))
        saved = sum(change.seconds_before - change.seconds_after for change in made)
        return cls(
            round(seconds, 3),
            round(max(0.0, seconds - saved), 3),
            words,
            words - sum(change.words_before - change.words_after for change in made),
            calls,
            calls - sum(smt_calls(change.before) - smt_calls(change.after) for change in made),
        )

    @classmethod
    def in_all(cls, theories: Iterable[Theory]) -> Self:
        return cls.of((p, theory.results.get(p)) for theory in theories for p in theory.proofs)

    def __str__(self) -> str:
        times = f"{self.seconds_before:.1f} s to {self.seconds_after:.1f} s"
        calls = f", {self.smt_before} to {self.smt_after} calls of smt" * bool(self.smt_before)
        return f"All proofs: {times}, {self.words_before} to {self.words_after} words{calls}."
