"""How Sledgehammer is run, and how what it reports becomes a step."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import sqrt

from isabelle_psl.engine.steps import Apply, Method

# Sledgehammer's own schedule would start only its first few, and the same ones every time.
_STRONGEST = ("cvc5", "cvc4", "vampire", "e", "zipperposition")
# A run has more slices as the root of its limit: one in 0.15 s, and four in 10 s.
_SLICES_IN_A_SECOND = 1.6
_SECONDS_PER_SLICE_WITH_FILTER = 4.0
# For a prover that comes again.
_FACT_COUNTS = (256, 96, 512)
_PREPLAY_SECONDS = 0.5
# Sledgehammer's own limit covers neither the choice of facts before its provers, nor the
# minimising after them. A proof that a prover has found is worth going over our limit for.
_FILTER_SECONDS = 1.0
_MINIMISING_SECONDS = 4.0
_LEAST_SECONDS_TO_MINIMISE = 1.0
_TRANSLATING_SECONDS = 0.25
_SUGGESTION_SECONDS = 3.0
_FIRST_REPLAY_SECONDS = 0.04
# MaSh would first learn the whole library, and write to the user's home.
_WITHOUT_LEARNING = {"fact_filter": "mepo", "learn": "false"}

# Unless it minimises, it writes `fact(,)` for one that was used at two types.
_REPEATED = re.compile(r"\(,+\)$")


@dataclass(frozen=True)
class HammerRun:
    """`limit` is in seconds of work. The provers go by the clock, so they get `slowdown` more."""

    limit: float
    facts: Sequence[str] = ()
    only: bool = False
    slowdown: float = 1.0
    provers: Sequence[str] = ()
    lap: int = 0
    """How often each of them has had its turn."""

    @property
    def longest(self) -> float:
        """Stopping a prover can take Isabelle a second, which a short run must not wait for."""
        more = _MINIMISING_SECONDS if self._minimises else _TRANSLATING_SECONDS
        return self.slowdown * (self.limit + more)

    @property
    def _minimises(self) -> bool:
        return not self.only or self.limit >= _LEAST_SECONDS_TO_MINIMISE

    def slices(self, installed: Sequence[str], turn: int, threads: int) -> list["HammerRun"]:
        """Runs for one after the other. `turn` slices have been run before."""
        strong = [name for name in _STRONGEST if name in installed]
        strong = [name for name in strong if name != "cvc4" or "cvc5" not in strong]
        provers = [*strong, *(name for name in installed if name not in _STRONGEST)]
        if self.only:
            count, width = round(_SLICES_IN_A_SECOND * sqrt(self.limit)), 1
        else:
            count, width = round(self.limit / _SECONDS_PER_SLICE_WITH_FILTER), threads
        count = max(1, count)
        provers = provers[: max(len(strong), count * width)]
        runs = []
        for first in range(turn, turn + count * width, width):
            names = (provers[number % len(provers)] for number in range(first, first + width))
            lap, limit = first // len(provers), self.limit / count
            runs.append(replace(self, limit=limit, provers=(*names,), lap=lap))
        return runs

    def parameters(self, smt: bool) -> dict[str, str]:
        limit, only = self.limit, self.only
        seconds = limit if only else max(limit / 2, limit - _FILTER_SECONDS)
        return {
            "provers": " ".join(dict.fromkeys(self.provers)),
            "timeout": f"{self.slowdown * seconds:.2f}",
            "slices": str(len(self.provers)),
            "max_facts": str(_FACT_COUNTS[0 if only else self.lap % len(_FACT_COUNTS)]),
            "smt_proofs": str(smt).lower(),
            "isar_proofs": "false",
            # From Isabelle2025 on, it would hold back a suggestion whose preplay has failed.
            "instantiate": "false",
            "minimize": str(self._minimises).lower(),
            # Its preplay gives each of a dozen methods the whole limit, which `replays` does not.
            "preplay_timeout": "0" if only else f"{self.slowdown * _PREPLAY_SECONDS:.2f}",
        }

    def arguments(self, parameters: dict[str, str]) -> list[str]:
        pairs = (parameters | _WITHOUT_LEARNING).items()
        return ["\n".join(self.facts), str(self.only).lower(), *(w for pair in pairs for w in pair)]

    def replays(self, suggested: Apply) -> list[tuple[list[Apply], float]]:
        """Rounds of steps that may close the subgoal, each with its limit."""
        if not self.only:
            return [([suggested], _SUGGESTION_SECONDS)]
        plain = suggested.method.plain_arguments
        facts = (_REPEATED.sub("", fact) for fact in (*suggested.facts(), *plain))
        return _replays(tuple(dict.fromkeys(facts)), suggested, self.limit)


def _replays(
    facts: tuple[str, ...], suggested: Apply, limit: float
) -> list[tuple[list[Apply], float]]:
    def metis(*options: str) -> Apply:
        return Apply(Method("metis", (*options, *facts)))

    likely = [metis(), Apply(Method("blast"), facts), Apply(Method("fastforce"), facts)]
    others = [
        Apply(Method("meson", facts)),
        Apply(Method("auto", suffix="[1]").adding("simp:", facts)),
        Apply(Method("force"), facts),
        Apply(Method("argo"), facts),
        metis("(full_types)"),
    ]
    likely.append(metis("(no_types, lifting)"))
    likely += [suggested] * (suggested.method.name == "smt")
    patient = likely + others * (limit >= _LEAST_SECONDS_TO_MINIMISE)
    return [
        (likely + others, _FIRST_REPLAY_SECONDS),
        (patient, min(_SUGGESTION_SECONDS, limit / 3)),
    ]
