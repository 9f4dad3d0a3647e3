import pytest
from hypothesis import settings

from isabelle_psl.prover.discovery import IsabelleNotFound, find_isabelle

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


def pytest_addoption(parser):
    parser.addoption(
        "--record",
        action="store_true",
        help="record tests/replay/recordings from the real Isabelle",
    )
