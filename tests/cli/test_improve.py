"""`improve`, end to end. Every test runs on the real Isabelle and on its recording."""

import pytest

from tests.cli.conftest import THEORIES
from tests.plain_isabelle import errors_in
from tests.test_layout import RELEASED_KEYS

OPTIONS = ("Passing.thy", "--for", "isar", "--jobs", "1", "--no-store")
BEFORE = (THEORIES / "Passing.thy").read_text()
SCRIPT = "apply (induct c)\n   apply simp\n  apply simp\n  done"


@pytest.fixture(scope="module")
def written(psl):
    return psl("improve", "improve", *OPTIONS, "--json", "--write", "--report", "page.html")


def test_a_result_has_the_text_time_and_size_before_and_after(written):
    row = written.goals["links_grow"]
    assert {*RELEASED_KEYS.split(), "replaces", "error", "renamed"} <= set(row)
    assert (row["replaces"], row["script"]) == (SCRIPT, "by (induct c) simp_all")
    assert (row["words_before"], row["words_after"]) == (8, 4)
    (made,) = row["improvements"]
    assert (made["aim"], made["line"], made["after"]) == ("isar", 16, "by (induct c) simp_all")
    assert 0 <= made["seconds_after"] < made["seconds_before"] + 1


def test_a_proof_that_stays_says_why_and_is_no_failure(written):
    assert list(written.goals) == ["links_grow", "explained"]
    assert written.goals["explained"]["message"] == "Line 24: the script stays, as it has prose"
    assert written.status == 0


async def test_all_other_text_stays(written, mode):
    file = written.folder / "Passing.thy"
    assert file.read_text() == BEFORE.replace(SCRIPT, "by (induct c) simp_all")
    assert mode != "real" or await errors_in(file) == []


def test_the_page_shows_where_the_time_goes(written):
    page = (written.folder / "page.html").read_text()
    assert "<h1>Improved 1 of 2 proofs</h1>" in page
    assert "16 to 12 words" in page and "The slowest steps" in page


def test_without_write_the_change_is_only_shown(psl):
    run = psl("improve-shown", "improve", *OPTIONS, "--diff")
    assert "\n+  by (induct c) simp_all\n" in run.out
    assert "Improved 1 of 2 proofs; 1 kept. Checked 1 theory.\nAll proofs: " in run.out
    assert (run.folder / "Passing.thy").read_text() == BEFORE


@pytest.mark.parametrize("mode", ["replayed"], indirect=True)
def test_an_unknown_aim_is_named(psl):
    run = psl("improve", "improve", "Passing.thy", "--for", "speed,beauty")
    assert run.status == 2 and "'beauty' is no aim" in run.err
