import json
import os
import subprocess
import sys

import pytest

from tests.running import until

LOCAL = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


class Cluster:
    """A real scheduler and real workers, each a process of its own."""

    def __init__(self, folder):
        self._folder, self._processes = folder, []
        file = folder / "scheduler.json"
        self.scheduler = self._dask("scheduler", "--port", "0", "--scheduler-file", file)
        until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def add_worker(self, **environment):
        options = ["--no-nanny", "--nthreads", "1", "--local-directory", self._folder]
        return self._dask("worker", self.address, *options, **environment)

    def close(self):
        for process in self._processes:
            process.kill()
            process.wait()

    def _dask(self, *arguments, **environment):
        with (self._folder / "log").open("a") as log:
            command = [sys.executable, "-m", "dask", *arguments, *LOCAL]
            self._processes.append(
                subprocess.Popen(
                    command, cwd=self._folder, env=os.environ | environment, stderr=log
                )
            )
        return self._processes[-1]


@pytest.fixture
def cluster(tmp_path_factory):
    cluster = Cluster(tmp_path_factory.mktemp("cluster"))
    yield cluster
    cluster.close()
