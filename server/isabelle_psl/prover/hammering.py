"""How Sledgehammer is run, and how what it reports becomes a step."""

import re
from collections.abc import Iterator, Sequence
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
_REPLAYING = ("metis", "blast", "meson", "auto", "fastforce", "simp", "force", "argo")
_OTHER_ENCODINGS = ("(no_types, lifting)", "(full_types)", "(mono_tags, opaque_lifting)")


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
        plain = [word for word in suggested.method.arguments if not word.startswith("(")]
        facts = (_REPEATED.sub("", fact) for fact in (*suggested.facts(), *plain))
        steps = list(_with_each_method(tuple(dict.fromkeys(facts))))
        steps += [suggested] * (suggested.method.name == "smt")
        return [(steps, _FIRST_REPLAY_SECONDS), (steps, min(_SUGGESTION_SECONDS, self.limit / 2))]


def _with_each_method(facts: tuple[str, ...]) -> Iterator[Apply]:
    for name in _REPLAYING:
        if name in ("metis", "meson"):
            yield Apply(Method(name, facts))
        else:
            yield Apply(Method(name, suffix="[1]" * (name == "auto")), facts)
    yield from (Apply(Method("metis", (options, *facts))) for options in _OTHER_ENCODINGS)
