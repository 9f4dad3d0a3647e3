"""Runs a command, and ends it and all that it started once standard input closes.

It is a process of its own, so Isabelle stops even when we are killed outright.
Usage: guardian.py SCRATCH_FOLDER COMMAND...
"""

import shutil
import subprocess
import sys
import threading
from contextlib import suppress

import psutil

_GRACE_SECONDS = 3


def main(scratch: str, *command: str) -> int:
    child = psutil.Popen(command, stdin=subprocess.DEVNULL)
    owner_gone = threading.Event()

    def watch_owner() -> None:
        with open(sys.stdin.fileno(), "rb", buffering=0, closefd=False) as pipe:
            pipe.read()
        owner_gone.set()

    threading.Thread(target=watch_owner, daemon=True).start()
    # Listed as they come: once the JVM has died, its children can no longer be found through it.
    family: set[psutil.Process] = {child}
    while True:
        stopping = owner_gone.wait(1) or child.poll() is not None
        family = {process for process in family if process.is_running()}
        with suppress(psutil.Error):
            family.update(child.children(recursive=True))
        if stopping:
            break
    for process in family:
        with suppress(psutil.Error):
            # The JVM removes its temporary files when asked to stop.
            process.terminate()
    for process in psutil.wait_procs([child], _GRACE_SECONDS)[1] + list(family):
        with suppress(psutil.Error):
            process.kill()
    shutil.rmtree(scratch, ignore_errors=True)
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
