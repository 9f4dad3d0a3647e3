import os
import subprocess
import sys

import pytest


@pytest.mark.parametrize("encoding", ["ascii", "cp1251"])
def test_a_letter_that_the_locale_lacks_is_escaped(tmp_path, encoding):
    (tmp_path / "a.psl").write_bytes("\rstrategy A = Zoë".encode("utf-16"))
    done = subprocess.run(
        [sys.executable, "-m", "isabelle_psl", "check", "a.psl"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONIOENCODING": encoding},
        capture_output=True,
    )
    assert done.returncode == 1
    assert done.stdout.startswith(b"a.psl:2:14: Unknown strategy 'Zo\\xeb'")
