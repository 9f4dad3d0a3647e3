"""Where the time of a development's proofs goes, as a picture."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from isabelle_psl.proving.model.runner import Theory
from isabelle_psl.proving.model.totals import Totals
from isabelle_psl.theory.proofs import PassingProof, TimedStep

_MOST_BARS = 12
_LABEL_LENGTH = 44
_Bar = tuple[str, float, float]
"""Its label, and its seconds before and after."""


def time_chart(theories: Sequence[Theory]) -> Figure:
    totals = ((theory.path.stem, Totals.in_all([theory])) for theory in theories if theory.proofs)
    wholes = _longest([(name, t.seconds_before, t.seconds_after) for name, t in totals])
    steps = _longest([_bar(t, p, step) for t in theories for p in t.proofs for step in p.steps])
    heights = [len(bars) + 2 for bars in (wholes, steps)]
    figure = Figure(figsize=(8, 0.27 * sum(heights) + 0.8), layout="constrained")
    upper, lower = figure.subplots(2, height_ratios=heights)
    _draw(upper, "The slowest theories", wholes)
    _draw(lower, "The slowest steps", steps)
    lower.set_xlabel("Seconds of work")
    lower.legend(loc="lower right")
    return figure


def _bar(theory: Theory, proof: PassingProof, step: TimedStep) -> _Bar:
    result, after = theory.results.get(proof), step.seconds
    for made in (result.improvements or ()) if result and result.is_done else ():
        if made.line <= step.line <= made.line + made.before.count("\n"):
            after *= made.seconds_after / made.seconds_before if made.seconds_before else 1
    return f"{theory.path.stem}:{step.line} {' '.join(step.text.split())}", step.seconds, after


def _longest(bars: list[_Bar]) -> list[_Bar]:
    return sorted(bars, key=lambda bar: -bar[1])[:_MOST_BARS]


def _draw(axes: Axes, title: str, bars: Sequence[_Bar]) -> None:
    labels, before, after = zip(*bars, strict=True)
    places = range(len(bars))
    axes.barh(places, before, color="#d0d7de", label="Before")
    axes.barh(places, after, height=0.45, color="#1a7f37", label="After")
    short = (text if len(text) <= _LABEL_LENGTH else f"{text[:_LABEL_LENGTH]}…" for text in labels)
    # Matplotlib would read text between dollars as mathematics.
    axes.set_yticks(places, [text.replace("$", r"\$") for text in short], fontsize=8)
    axes.invert_yaxis()
    axes.set_title(title, loc="left", fontsize=10)
    axes.grid(axis="x", alpha=0.3)
