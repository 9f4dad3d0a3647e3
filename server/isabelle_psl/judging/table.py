"""The paper's table, and the times beside it, as Markdown."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from statistics import NormalDist, median

from isabelle_psl.judging.trials import Trial

_PROMPT_SECONDS = 1.0


def by_strategy(trials: Iterable[Trial]) -> dict[str, list[Trial]]:
    groups = defaultdict(list)
    for trial in trials:
        groups[trial.strategy].append(trial)
    return groups


def tables(trials: Sequence[Trial], is_sample: bool = False) -> str:
    """The shares of a sample come with their intervals."""
    share = _share_and_interval if is_sample else _share
    return f"{_markdown(_proved_rows(trials, share))}\n\n{_markdown(_time_rows(trials, share))}"


def interval(count: int, total: int) -> tuple[float, float]:
    """Wilson's, at 95 %. Unlike the normal one it holds for shares near 0 and 1."""
    z = NormalDist().inv_cdf(0.975)
    spread = z * math.sqrt(count * (total - count) / total + z * z / 4)
    middle, scale = count + z * z / 2, total + z * z
    return max(0.0, (middle - spread) / scale), min(1.0, (middle + spread) / scale)


def _proved_rows(trials: Sequence[Trial], share: Callable[[int, int], str]) -> list[list[str]]:
    strategies = list(by_strategy(trials))
    alone = strategies if len(strategies) > 1 else []

    def row(name: str, some: Sequence[Trial]) -> list[str]:
        provers: dict[tuple[str, int], set[str]] = {(t.file, t.goal): set() for t in some}
        for trial in some:
            if trial.proved:
                provers[trial.file, trial.goal].add(trial.strategy)
        each = [sum(s in names for names in provers.values()) for s in strategies]
        only = [sum(names == {s} for names in provers.values()) for s in alone]
        return [name, str(len(provers)), *(share(n, len(provers)) for n in each), *map(str, only)]

    files = dict.fromkeys(trial.file for trial in trials)
    return [
        ["Theory", "Goals", *strategies, *(f"Only {strategy}" for strategy in alone)],
        *(row(Path(file).stem, [t for t in trials if t.file == file]) for file in files),
        row("Total", trials),
    ]


def _time_rows(trials: Sequence[Trial], share: Callable[[int, int], str]) -> list[list[str]]:
    rows = [["Strategy", "Proved", "Within 1 s", "Median to a proof", "Check time / original"]]
    for strategy, own in by_strategy(trials).items():
        proved = [trial for trial in own if trial.proved]
        prompt = sum(trial.seconds <= _PROMPT_SECONDS for trial in proved)
        both = [trial for trial in proved if trial.original_seconds is not None]
        ours = sum(trial.check_seconds or 0 for trial in both)
        theirs = sum(trial.original_seconds or 0 for trial in both)
        rows.append(
            [
                strategy,
                share(len(proved), len(own)),
                share(prompt, len(own)),
                f"{median(trial.seconds for trial in proved):.3f} s" if proved else "-",
                f"{ours:.2f} s / {theirs:.2f} s = {ours / theirs:.2f}" if theirs else "-",
            ]
        )
    return rows


def _share(count: int, total: int) -> str:
    return f"{count} ({100 * count / total:.1f} %)"


def _share_and_interval(count: int, total: int) -> str:
    low, high = interval(count, total)
    return f"{_share(count, total).removesuffix(')')}, {100 * low:.0f} to {100 * high:.0f})"


def _markdown(rows: list[list[str]]) -> str:
    rows = [[" ".join(cell.replace("|", "\\|").split()) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    head, *body = ([c.ljust(w) for c, w in zip(row, widths, strict=True)] for row in rows)
    lines = (head, ["-" * width for width in widths], *body)
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)
