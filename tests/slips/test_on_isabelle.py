import pytest

from tests.slips.runner import run
from tests.slips.verdicts import isabelle, isabelle_home

pytestmark = pytest.mark.isabelle

THEORIES = ["Examples/Drinker", "Induct/Sigma_Algebra", "Proofs/Extraction/Util"]


@pytest.fixture(scope="module")
def session():
    with isabelle() as started:
        yield started


# The least numbers are there so that writing nothing does not pass.
@pytest.mark.parametrize(("command", "changed", "passing"), [("repair", 3, 3), ("prove", 6, 0)])
def test_writing_keeps_the_authors_text(command, changed, passing, session, tmp_path):
    sources = isabelle_home() / "src" / "HOL"
    tally = run(command, [sources / f"{name}.thy" for name in THEORIES], 24, 1, tmp_path, session)
    assert not tally.violations, str(tally)
    assert tally.changed >= changed and tally.passing >= passing, str(tally)
