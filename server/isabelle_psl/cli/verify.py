"""`isabelle-psl verify`: whether theories would build, and what their theorems rest on."""

from __future__ import annotations

import argparse
import asyncio
import json
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from textwrap import indent
from typing import TYPE_CHECKING

from isabelle_psl.cli.activity import Activity
from isabelle_psl.cli.install import ensure_isabelle
from isabelle_psl.cli.main import INTERRUPTED
from isabelle_psl.cli.options import (
    add_isabelle_options,
    add_machine_options,
    require,
    run_until_stopped,
    settings_from,
)
from isabelle_psl.cli.overnight import add_proof_timeout, add_report_option, check_report_file
from isabelle_psl.cli.text import counted, printable
from isabelle_psl.proving.model.catalogue import theory_files
from isabelle_psl.proving.model.development import Development
from isabelle_psl.proving.model.json_rows import audit_row
from isabelle_psl.proving.model.runner import Theory
from isabelle_psl.proving.model.verdict import Audit
from isabelle_psl.result import Problem
from isabelle_psl.theory import read_source
from isabelle_psl.theory.lines import without_lines

if TYPE_CHECKING:
    from isabelle_psl.proving.runners.local import LocalRunner

_MOST_DEPENDENTS = 8


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("paths", nargs="+", type=Path, metavar="PATH", help="a theory, folder, ROOT or session")
    add("--json", action="store_true", help="print one JSON object for each theory")
    add_report_option(parser)
    add_proof_timeout(parser)
    add_machine_options(parser)
    add_isabelle_options(parser)


def run(args: argparse.Namespace) -> int:
    """0 if a build would pass and no proof is skipped, 1 if not, 2 if that could not be told."""
    if args.report:
        check_report_file(args.report)
        require("jinja2", "--report needs Jinja")
    theories, audits = _theories(args), dict[Path, Audit]()
    for isabelle in dict.fromkeys(theory.settings.isabelle for theory in theories):
        ensure_isabelle(isabelle)
    with Activity() as activity:
        try:
            run_until_stopped(_verify(theories, audits, activity, args.json))
        except KeyboardInterrupt:
            activity.warn(f"Interrupted. {_summary(audits, len(theories))}")
            return INTERRUPTED
    summary = _summary(audits, len(theories))
    if args.report:
        from isabelle_psl.reporting.page import write_audits

        write_audits(audits, summary, args.report)
    (activity.warn if args.json else print)(summary)
    if any(audit.fails for audit in audits.values()):
        return 1
    return 0 if all(audit.passes for audit in audits.values()) else 2


def _theories(args: argparse.Namespace) -> list[Theory]:
    """Each after its imports."""
    files = theory_files(without_lines(args.paths), lambda: settings_from(args, Path.cwd()))
    sources = [read_source(file) for file in files]
    development = Development(sources)
    settings_in, ranks = (
        cache(lambda folder: settings_from(args, folder)),
        development.import_order(),
    )
    theories = (Theory(s, settings_in(s.path.parent), development) for s in sources)
    return sorted(theories, key=lambda theory: ranks[theory.path])


async def _verify(
    theories: Sequence[Theory], audits: dict[Path, Audit], activity: Activity, as_json: bool
) -> None:
    from isabelle_psl.proving.runners.local import LocalRunner  # slow to import
    from isabelle_psl.proving.runners.workspace import Workspace

    given, cores = (
        {theory.path for theory in theories},
        asyncio.Semaphore(theories[0].settings.jobs),
    )
    said: set[object] = set()

    async def verify(runner: LocalRunner, theory: Theory) -> Audit:
        from isabelle_psl.proving.runners.audit import audited

        async with cores:
            activity.show(theory.path, f"Checking {theory.source.path}")
            found = await audited(runner, theory)
            await runner.release(theory)
            activity.hide(theory.path)
        return found

    async with LocalRunner(lambda s: Workspace(s, activity.status, activity.warn)) as runner:
        runner.expect(theories)
        tasks = [asyncio.create_task(verify(runner, theory)) for theory in theories]
        try:
            for theory, task in zip(theories, tasks, strict=True):
                found = audits[theory.source.path] = await task
                # An import's errors are told once, and with that theory if it is among them.
                news = [e for e in found.errors if e.file == theory.path or e.file not in given]
                if as_json:
                    print(
                        json.dumps({"file": str(theory.source.path), **audit_row(found)}),
                        flush=True,
                    )
                else:
                    lines = _lines(theory, found, [e for e in news if e not in said])
                    print(*map(printable, lines), sep="", end="", flush=True)
                said.update(news)
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)


def _lines(theory: Theory, audit: Audit, errors: Sequence[Problem]) -> Iterator[str]:
    path = theory.source.path

    def resting(names: Sequence[str]) -> str:
        more = f" and {len(names) - _MOST_DEPENDENTS} more" * (len(names) > _MOST_DEPENDENTS)
        return f"  On it rest: {', '.join(names[:_MOST_DEPENDENTS])}{more}\n" * bool(names)

    for error in errors:
        place = path if error.file == theory.path else error.file
        yield f"{place}:{error.line}: error\n{indent(error.message, '  ')}\n"
        yield resting(audit.resting_on(error))
    for hole in audit.holes:
        yield f"{path}:{hole.line}: {hole.keyword}{f' in {hole.name}' * bool(hole.name)}\n"
        yield resting(audit.resting_on(hole))
    for use in audit.unexplained_oracles():
        yield f"{path}: the oracle {use.oracle}{f' in {use.theorem}' * bool(use.theorem)}\n"
        yield resting(audit.resting_on(use))
    for axiom in audit.axioms:
        yield f"{path}: the axiom {axiom}\n{resting(audit.resting_on(axiom))}"
    if audit.unchecked:
        yield f"{path}: {audit.unchecked}\n"


def _summary(audits: dict[Path, Audit], total: int) -> str:
    found = list(audits.values())
    complete = sum(not audit.unchecked for audit in found)
    counts = {
        "error": len({error for audit in found for error in audit.errors}),
        "hole": sum(len(audit.holes) for audit in found),
        "oracle": len({use.oracle for audit in found for use in audit.unexplained_oracles()}),
        "axiom": sum(len(audit.axioms) for audit in found),
    }
    theories = f"{f'{complete} of ' * (complete < total)}{counted(total, 'theory', 'theories')}"
    return f"Checked {theories}: {', '.join(counted(n, kind) for kind, n in counts.items())}."
