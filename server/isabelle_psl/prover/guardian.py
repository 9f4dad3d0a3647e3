"""Runs a command, and ends it and all that it started once standard input closes.

It is a process of its own, so Isabelle stops even when we are killed outright.
Usage: guardian.py SCRATCH_FOLDER COMMAND...
"""

import ctypes
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import suppress

import psutil

_GRACE_SECONDS = 3
# Inherited by every process of one Isabelle, and by no other: orphans are found by it.
_MARK = "ISABELLE_PSL_SCRATCH"


def main(scratch: str, *command: str) -> int:
    _bind_children_on_windows()
    stop = threading.Event()
    signals: list[bool] = []  # a handler must not wait for the event's lock
    # A shell starts its background jobs with SIGINT ignored, and that would be inherited by the
    # provers, which Isabelle stops with it. A handler is not.
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda *_: signals.append(True))
    child = psutil.Popen(command, stdin=subprocess.DEVNULL, env=os.environ | {_MARK: scratch})

    def watch_owner() -> None:
        with suppress(OSError):
            while os.read(0, 1024):
                pass
        stop.set()

    threading.Thread(target=watch_owner, daemon=True).start()
    # Listed as they come, too: a process may have dropped the mark.
    family: set[psutil.Process] = {child}
    while True:
        stopping = stop.wait(1) or bool(signals) or child.poll() is not None
        family = {process for process in family if process.is_running()}
        with suppress(psutil.Error):
            family.update(child.children(recursive=True))
        if stopping:
            break
    clear_away(scratch, family, _let_owner_go)
    return 0


def _let_owner_go() -> None:
    """A JVM takes half a second and more to end. A copy of this process waits for that."""
    if hasattr(os, "fork") and os.fork():
        os._exit(0)


def clear_away(
    scratch: str,
    known: Iterable[psutil.Process] = (),
    before_waiting: Callable[[], None] = lambda: None,
) -> None:
    family = {*known, *_marked(scratch)}
    for process in family:
        with suppress(psutil.Error):
            # The JVM removes its temporary files when asked to stop.
            process.terminate()
            process.resume()
    shutil.rmtree(scratch, ignore_errors=True)
    before_waiting()
    _wait_for(family)
    for process in (*family, *_marked(scratch)):
        with suppress(psutil.Error):
            process.kill()
    shutil.rmtree(scratch, ignore_errors=True)


def is_living(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False


def _wait_for(family: Iterable[psutil.Process]) -> None:
    # Not wait_procs: it waits for zombies too, and a container may have nobody to collect them.
    for _ in range(20 * _GRACE_SECONDS):
        if not any(map(is_living, family)):
            return
        time.sleep(0.05)


def _marked(scratch: str) -> list[psutil.Process]:
    found = []
    for process in psutil.process_iter():
        with suppress(psutil.Error, OSError):
            if process.environ().get(_MARK) == scratch:
                found.append(process)
    return found


def _bind_children_on_windows() -> None:
    """Cygwin's fork and exec hide both parent and environment, but cannot leave a job object."""
    if sys.platform == "win32":
        kernel = ctypes.WinDLL("kernel32")
        kernel.CreateJobObjectW.restype = kernel.GetCurrentProcess.restype = ctypes.c_void_p
        job = ctypes.c_void_p(kernel.CreateJobObjectW(None, None))
        # JOBOBJECT_EXTENDED_LIMIT_INFORMATION has 144 bytes, with LimitFlags at byte 16.
        extended_limits, kill_on_close = 9, 0x2000
        limits = (ctypes.c_uint32 * 36)()
        limits[4] = kill_on_close
        kernel.SetInformationJobObject(job, extended_limits, limits, ctypes.sizeof(limits))
        kernel.AssignProcessToJobObject(job, ctypes.c_void_p(kernel.GetCurrentProcess()))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
