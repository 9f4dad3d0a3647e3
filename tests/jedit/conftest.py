import os
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def desktop(tmp_path_factory):
    """An environment with the component registered in a home of its own, and not on its PATH."""
    folders = os.environ["PATH"].split(os.pathsep)
    path = os.pathsep.join(name for name in folders if not Path(name, "isabelle-psl").exists())
    environment = {**os.environ, "USER_HOME": str(tmp_path_factory.mktemp("home")), "PATH": path}
    # Set inside `isabelle env`, where USER_HOME would come too late to count.
    assert "ISABELLE_SETTINGS_PRESENT" not in environment
    subprocess.run([sys.executable, "-m", "isabelle_psl", "component"], env=environment, check=True)
    return environment
