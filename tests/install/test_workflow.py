"""What can be checked of the GitHub workflow without GitHub."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from isabelle_psl.prover.releases import SHA256, pinned_release

GITHUB = Path(__file__).parents[2] / ".github"
RUNNERS = {"ubuntu-latest": ("Linux", "x86_64"), "macos-latest": ("Darwin", "arm64")}
PASSES = "def test_passes(): assert True"
SKIPS = "import pytest\ndef test_skips(): pytest.skip('it is absent')"
SKIPS_WHOLE = "import pytest\npytest.skip('it is absent', allow_module_level=True)"


def test_every_release_is_run_on_a_machine_that_can_download_it(machine):
    workflow = (GITHUB / "workflows" / "releases.yml").read_text()
    jobs = re.findall(r"\{ release: (\S+), runner: (\S+) \}", workflow)
    assert {release for release, _ in jobs} == set(SHA256)
    for release, runner in jobs:
        machine(*RUNNERS[runner])
        assert pinned_release(release).name == release


@pytest.mark.parametrize(
    ("files", "complaint"),
    [
        ({"test_a": PASSES, "editors/test_b": SKIPS, "editors/test_c": SKIPS_WHOLE}, ""),
        ({"test_a": PASSES, "test_b": SKIPS}, "tests.test_b.test_skips was skipped: it is absent"),
        ({"test_a": PASSES, "test_b": SKIPS_WHOLE}, "tests.test_b was skipped"),
        ({"editors/test_b": SKIPS}, "No test ran"),
    ],
)
def test_only_the_tests_of_editors_may_be_skipped(tmp_path, files, complaint):
    (tmp_path / "tests" / "editors").mkdir(parents=True)
    (tmp_path / "pytest.ini").touch()
    for name, text in files.items():
        (tmp_path / "tests" / f"{name}.py").write_text(text)

    def python(*arguments):
        command = [sys.executable, *arguments]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    python("-m", "pytest", "--junitxml=results.xml")
    verdict = python(GITHUB / "require_no_skips.py", "results.xml")
    assert verdict.returncode == (1 if complaint else 0)
    assert complaint in verdict.stderr
