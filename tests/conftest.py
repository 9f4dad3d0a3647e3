import pytest
from hypothesis import settings

from isabelle_psl.prover.discovery import IsabelleNotFound, find_isabelle
from tests.running import Running

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    try:
        find_isabelle()
    except IsabelleNotFound:
        skip = pytest.mark.skip(
            reason="no Isabelle found (set ISABELLE_TOOL, or see docs/install.md)"
        )
        for item in items:
            if item.get_closest_marker("isabelle"):
                item.add_marker(skip)


@pytest.fixture(scope="session", autouse=True)
def private_store(tmp_path_factory):
    """No test reads or changes the user's own."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ISABELLE_PSL_STORE", str(tmp_path_factory.mktemp("store") / "results.sqlite"))
        yield


@pytest.fixture
def start(tmp_path):
    """Starts `prove` in the test's folder, and ends whatever a failing test leaves."""
    runs = []

    def started(*arguments, **options):
        runs.append(Running(tmp_path, *arguments, **options))
        return runs[-1]

    yield started
    for run in runs:
        run.end()


def pytest_addoption(parser):
    parser.addoption(
        "--record",
        action="store_true",
        help="record tests/replay/recordings from the real Isabelle",
    )
