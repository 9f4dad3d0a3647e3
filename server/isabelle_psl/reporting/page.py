"""One HTML file that needs nothing else: no script, no font, no link."""

import io
import os
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from isabelle_psl import __version__
from isabelle_psl.errors import PslError
from isabelle_psl.proving.model.runner import REWRITTEN, Theory
from isabelle_psl.proving.model.totals import Totals
from isabelle_psl.proving.model.verdict import Audit
from isabelle_psl.reporting.times import time_chart

_UNITS = (("Hours", 3600), ("Minutes", 60), ("Seconds", 1))


@dataclass
class Run:
    theories: Sequence[Theory]
    started: datetime
    seconds: float = 0.0
    proof_times: list[float] = field(default_factory=list)
    """Seconds from the start to each proof."""
    messages: list[str] = field(default_factory=list)
    ending: str = ""
    """Why it stopped early, if it did."""
    verb: str = "Proved"
    done: str = "proved"
    """The label of the results that the verb counts."""


def write_page(run: Run, file: Path, readable: Callable[[str], str] = str) -> None:
    """`readable` spells Isabelle's symbols for people."""
    _write(render(run, readable), file)


def write_audits(audits: Mapping[Path, Audit], summary: str, file: Path) -> None:
    template = _templates().get_template("audits.html")
    _write(template.render(audits=audits, summary=summary, version=__version__), file)


def _write(text: str, file: Path) -> None:
    page = text.encode(errors="backslashreplace")
    target = file.resolve()
    # Beside it and then renamed, so that a full disk leaves the last report whole.
    unfinished = target.with_name(f".isabelle-psl-{os.getpid()}.tmp")
    try:
        unfinished.write_bytes(page)
        unfinished.replace(target)
    except OSError as error:
        unfinished.unlink(missing_ok=True)
        raise PslError(f"{file}: not written: {error.strerror}") from error


def render(run: Run, readable: Callable[[str], str] = str) -> str:
    templates = _templates()
    templates.filters |= {"readable": readable, "duration": duration}
    tallies = {theory: theory.tally() for theory in run.theories}
    outcomes = sum(tallies.values(), Counter[str]())
    total = outcomes.total() - outcomes[REWRITTEN]
    is_timed = any(theory.proofs for theory in run.theories)
    return templates.get_template("page.html").render(
        run=run,
        tallies=tallies,
        outcomes=outcomes,
        total=total,
        totals=Totals.in_all(run.theories) if is_timed else None,
        plot=_svg(time_chart(run.theories) if is_timed else _plot(run, total)),
        version=__version__,
    )


def _templates() -> Environment:
    return Environment(
        loader=PackageLoader("isabelle_psl.reporting", ""),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def duration(seconds: float) -> str:
    minutes, hours = round(seconds) // 60, round(seconds) // 3600
    if hours:
        return f"{hours} h {minutes % 60} min"
    return f"{minutes} min {round(seconds) % 60} s" if minutes else f"{seconds:.1f} s"


def _plot(run: Run, total: int) -> Figure:
    unit, size = next((pair for pair in _UNITS if run.seconds >= 2 * pair[1]), _UNITS[-1])
    times = [seconds / size for seconds in sorted(run.proof_times)]
    end = max([run.seconds / size, 0.1, *times])
    figure = Figure(figsize=(8, 2.8), layout="constrained")
    axes = figure.add_subplot(xlabel=f"{unit} since the start", ylabel="Goals proved")
    counts = [*range(len(times) + 1), len(times)]
    axes.step([0, *times, end], counts, where="post", color="#1a7f37", gid="proved")
    axes.axhline(total, color="grey", linestyle=":")
    axes.set(xlim=(0, end), ylim=(0, 1.05 * max(1, total)))
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    axes.grid(alpha=0.3)
    return figure


def _svg(figure: Figure) -> str:
    picture = io.StringIO()
    without_links = dict.fromkeys(("Creator", "Date", "Format", "Type"))
    figure.savefig(picture, format="svg", metadata=without_links)
    return picture.getvalue()[picture.getvalue().index("<svg") :]
