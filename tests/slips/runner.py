"""Gives all slipped copies to one run of a command, and judges what it has written."""

import json
import re
import subprocess
import sys
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from random import Random

from tests.slips.generator import draw
from tests.slips.oracle import Comparison

OPTIONS = ["--write", "--json", "--no-store", "--timeout", "2", "--jobs", "2"]
CRASH = re.compile(r"(?im)^.*(?:Traceback \(most recent call last\)|internal error).*")
# Work for either command. It goes last, and shows that the run has not stopped early.
WITNESS = """theory Witness imports Main begin
lemma "rev (rev xs) = xs" by (simp add: no_such_fact)
lemma "xs @ [] = xs" sorry
end
"""


@dataclass
class Tally:
    command: str
    slips: Counter = field(default_factory=Counter)
    changed: int = 0
    passing: int = 0  # Of the changed files.
    violations: list = field(default_factory=list)

    def __str__(self):
        found = Counter(kind for _, kind, _ in self.violations)
        lines = [
            f"{self.command}: {self.slips.total()} slips, {self.changed} files changed, "
            f"{self.passing} of them pass, {found.total()} violations",
            *(f"  {count:4} {kind}" for kind, count in sorted(self.slips.items())),
            *(f"  {count:4} violations: {kind}" for kind, count in found.most_common()),
            *(f"{file}: {kind}: {detail[:160]!r}" for file, kind, detail in self.violations),
        ]
        return "\n".join(lines)


def run(command, theories, count, seed, folder, session):
    """Each copy has a folder, which also gets its text before the slip and before the run."""
    random, tally, slips = Random(f"{command} {seed}"), Tally(command), {}
    for number in range(count):
        theory = random.choice(theories)
        text = theory.read_text(encoding="utf-8")
        if (verdict := session.verdict(theory.stem, text)).errors or not verdict.ended:
            raise ValueError(f"{theory} does not pass as it is: {verdict.errors[:1]}")
        copy = folder.resolve() / command / f"{number:04}" / theory.name
        slips[copy] = slip = draw(text, session.keywords, command, number, random)
        copy.parent.mkdir(parents=True)
        copy.with_suffix(".original").write_text(slip.original, encoding="utf-8")
        copy.with_suffix(".slipped").write_text(slip.text, encoding="utf-8")
        tally.slips[slip.kind] += 1
    rows = _product(command, slips, tally)
    for copy, slip in slips.items():
        written = copy.read_text(encoding="utf-8")
        if written != slip.text:
            own = [row for row in rows if Path(row["file"]).resolve() == copy]
            comparison = Comparison(slip, written, own, session.keywords)
            found, after = comparison.losses, session.verdict(copy.stem, written)
            if after.errors or not after.ended:
                before = session.verdict(copy.stem, slip.text)
                if any(comparison.regressions(before, after)):
                    after = session.second_verdict(copy.stem, written)
                found += comparison.regressions(before, after)
            tally.changed += 1
            tally.passing += after.ended and not after.errors
            for kind in dict(found):  # Once for each file, since one loss brings many.
                details = " | ".join(detail for other, detail in found if other == kind)
                tally.violations.append((copy, kind, details))
    return tally


def _product(command, slips, tally):
    copies = list(slips)
    folder = copies[0].parents[1] / f"run-{copies[0].parent.name}-{copies[-1].parent.name}"
    folder.mkdir()
    witness, log = folder / "Witness.thy", folder / "log"
    for file, text in [(witness, WITNESS), *((copy, slips[copy].text) for copy in copies)]:
        file.write_text(text, encoding="utf-8")
    arguments = [sys.executable, "-m", "isabelle_psl", command, *copies, witness, *OPTIONS]
    done = subprocess.run(arguments, capture_output=True, text=True, timeout=300 + 60 * len(copies))
    log.write_text(output := done.stdout + done.stderr, encoding="utf-8")
    tally.violations += [(log, "crash", line) for line in CRASH.findall(output)]
    rows = [json.loads(line) for line in done.stdout.splitlines()]
    if witness.read_text(encoding="utf-8") != WITNESS:
        return rows
    if len(copies) == 1:
        tally.violations.append((copies[0], "run stopped", done.stderr[-160:]))
        return rows
    halves = copies[: len(copies) // 2], copies[len(copies) // 2 :]
    return [row for half in halves for row in _product(command, {c: slips[c] for c in half}, tally)]
