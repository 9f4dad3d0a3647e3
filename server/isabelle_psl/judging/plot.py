"""Goals proved against time."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure

from isabelle_psl.judging.table import by_strategy
from isabelle_psl.judging.trials import Trial

_EARLIEST_SECONDS = 0.005


def draw(trials: Sequence[Trial], limit: float, file: Path) -> None:
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.add_subplot(xscale="log", xlabel="Seconds", ylabel="Goals proved (%)")
    end = max([limit, *(trial.seconds for trial in trials if trial.proved)])
    for strategy, own in by_strategy(trials).items():
        times = sorted(max(trial.seconds, _EARLIEST_SECONDS) for trial in own if trial.proved)
        shares = [100 * count / len(own) for count in range(len(times) + 1)]
        # Matplotlib would read text between dollars as mathematics.
        label = f"{strategy} ({len(own)} goals)".replace("$", r"\$")
        axes.step(
            [_EARLIEST_SECONDS, *times, end], [*shares, shares[-1]], where="post", label=label
        )
    axes.set(xlim=(_EARLIEST_SECONDS, end), ylim=(0, 100))
    axes.grid(alpha=0.3)
    axes.legend(loc="upper left")
    figure.savefig(file)
