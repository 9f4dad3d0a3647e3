import pytest

from tests.faults.running import Running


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
