"""How Sledgehammer is run, and how what it reports becomes a step."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from isabelle_psl.engine.steps import Apply, Method

# Sledgehammer divides its time evenly, and a prover needs about this long to get anywhere.
_SECONDS_PER_SLICE = 2.5
_MOST_SLICES_PER_THREAD = 12
_PREPLAY_SECONDS = 0.5
# Sledgehammer's own limit covers neither the choice of facts before its provers, nor the
# minimising after them. A proof that a prover has found is worth going over our limit for.
_FILTER_SECONDS = 1.0
_MINIMISING_SECONDS = 4.0
_SECONDS_FOR_ALL_FACTS = 10
_LEAST_SECONDS_TO_MINIMISE = 1.5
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

    @property
    def longest(self) -> float:
        return self.slowdown * (self.limit + _MINIMISING_SECONDS)

    def parameters(self, threads: int, smt: bool) -> dict[str, str]:
        limit, only = self.limit, self.only
        slices = min(_MOST_SLICES_PER_THREAD, max(1, round(limit / _SECONDS_PER_SLICE)))
        seconds = limit if only else max(limit / 2, limit - _FILTER_SECONDS)
        parameters = {
            "timeout": f"{self.slowdown * seconds:.2f}",
            "slices": str(slices if only else slices * threads),
            "smt_proofs": str(smt).lower(),
            "isar_proofs": "false",
            # Its preplay gives each of a dozen methods the whole limit, which `replays` does not.
            "preplay_timeout": "0" if only else f"{self.slowdown * _PREPLAY_SECONDS:.2f}",
        }
        if limit < _SECONDS_FOR_ALL_FACTS:
            parameters["max_facts"] = "256"
        if only and limit < _LEAST_SECONDS_TO_MINIMISE:
            parameters["minimize"] = "false"
        return parameters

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
