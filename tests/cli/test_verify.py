"""`verify`, end to end. Every test runs on the real Isabelle and on its recording."""

import json
import subprocess
from pathlib import Path

import pytest

from isabelle_psl.prover.discovery import find_isabelle
from tests.cli.conftest import THEORIES

ERRORS = {
    "Gaps": (4, "Failed to"),
    "Symbols": (3, "write \\<and>"),
    "Aside": (2, "lost"),
    "Later": (2, "too late"),
    "Beyond": (3, "after the theory's `end`"),
    "Short": (2, "before the theory's `end`"),
    "Thanks": (4, "lost"),
    "Titled": (1, "lost"),
}


@pytest.fixture(scope="module")
def bad(psl):
    run = psl("verify-bad", "verify", "verdicts/bad", "--json", "-j", "1", "--report", "page.html")
    run.rows = {Path(row["file"]).stem: row for row in map(json.loads, run.out.splitlines())}
    return run


def test_a_session_that_builds_passes_and_its_axiom_is_named(psl):
    run = psl("verify-good", "verify", "verdicts/good/ROOT", "-j", "1")
    assert (run.status, run.out.splitlines()) == (
        0,
        [
            "verdicts/good/Colours.thy:6: oops",
            "verdicts/good/Colours.thy: the axiom Colours.wet",
            "  On it rest: Colours.mixed, Colours.wet",
            "Checked 2 theories: 0 errors, 1 hole, 0 oracles, 1 axiom.",
        ],
    )


@pytest.mark.parametrize("name", ERRORS)
def test_what_a_build_rejects_is_an_error_at_its_line(bad, name):
    (error,) = bad.rows[name]["errors"]
    assert (bad.status, bad.rows[name]["checks"], error["line"]) == (1, False, ERRORS[name][0])
    assert ERRORS[name][1] in error["message"]


def test_holes_and_errors_have_the_theorems_that_rest_on_them(bad):
    gaps = bad.rows["Gaps"]
    assert gaps["holes"][0]["dependents"] == ["Gaps.gap", "Gaps.uses_gap"]
    assert gaps["errors"][0]["dependents"] == ["Gaps.uses_wrong", "Gaps.wrong"]
    assert "On it rest: Gaps.gap, Gaps.uses_gap" in (bad.folder / "page.html").read_text()
    assert "Checked 8 theories: 8 errors, 1 hole" in bad.err


def test_repair_fails_on_an_error_that_is_no_failing_proof(psl):
    run = psl("repair-short", "repair", "verdicts/bad/Short.thy", "-j", "1", "--no-store")
    assert run.status == 1
    assert run.out.splitlines()[1:] == [
        "    1 A build refuses it: Short.thy:2",
        "Repaired 0 of 0 failing proofs. Checked 1 theory: 1 other error.",
    ]


@pytest.mark.isabelle
def test_isabelle_build_agrees(tmp_path):
    for name in ERRORS:
        (tmp_path / name).mkdir()
        (tmp_path / name / f"{name}.thy").write_bytes(
            (THEORIES / "verdicts" / "bad" / f"{name}.thy").read_bytes()
        )
    (tmp_path / "ROOT").write_text(
        "".join(f"session {n} in {n} = HOL + theories {n}\n" for n in ERRORS)
    )
    folders = ("-D", str(tmp_path), "-D", str(THEORIES / "verdicts" / "good"))
    command = find_isabelle().command("build", "-c", "-j", "2", *folders)
    log = subprocess.run(command, capture_output=True, text=True).stdout
    assert f"Unfinished session(s): {', '.join(sorted(ERRORS))}\n" in log
