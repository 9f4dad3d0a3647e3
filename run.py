#!/usr/bin/env python3
"""Run isabelle-psl from a checkout, on a machine that has only Python.

    python3 run.py prove examples/Lists.thy    any isabelle-psl command
    python3 run.py test [PYTEST ARGUMENTS]     the tests

The first run makes .venv beside this file and installs the project into it.
"""

# This file keeps to syntax that Python 3.6 reads, so that it can tell its user to upgrade.

import hashlib
import os
import signal
import subprocess
import sys
from pathlib import Path

OLDEST_PYTHON = (3, 11)
CHECKOUT = Path(__file__).resolve().parent
VENV = CHECKOUT / ".venv"
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = SCRIPTS / ("python.exe" if os.name == "nt" else "python")


class SetupError(Exception):
    """The environment could not be made. The message says what to do."""


def main(arguments: "list[str]") -> int:
    testing = arguments[:1] == ["test"]
    try:
        check_python()
        set_up(with_test_tools=testing)
        if testing:
            os.chdir(CHECKOUT)
            return hand_over([str(PYTHON), "-m", "pytest", *arguments[1:]])
        return hand_over([str(SCRIPTS / "isabelle-psl"), *arguments])
    except (SetupError, OSError) as error:
        tell(str(error))
        return 2
    except KeyboardInterrupt:
        return 130


def check_python() -> None:
    if sys.version_info[:2] < OLDEST_PYTHON:
        needed = ".".join(map(str, OLDEST_PYTHON))
        found = ".".join(map(str, sys.version_info[:2]))
        raise SetupError(
            f"isabelle-psl needs Python {needed} or later, and {sys.executable} is {found}.\n"
            "Install a newer one (https://www.python.org/downloads/) and run this file with it."
        )


def set_up(with_test_tools: bool) -> None:
    """Install the project, unless that was done for this pyproject.toml at this place."""
    stamps = [VENV / "installed-project"]
    if with_test_tools:
        stamps.append(VENV / "installed-test-tools")
    wanted = fingerprint()
    if PYTHON.exists() and all(s.is_file() and s.read_text() == wanted for s in stamps):
        return
    tell(f"Setting up {VENV}; later runs start at once.")
    if not has_pip():
        create_venv()
    install(".[dev]" if with_test_tools else ".")
    for stamp in stamps:
        stamp.write_text(wanted)


def fingerprint() -> str:
    # The place counts too: an editable install holds absolute paths.
    project = (CHECKOUT / "pyproject.toml").read_bytes()
    return hashlib.sha256(os.fsencode(CHECKOUT) + b"\0" + project).hexdigest()


def has_pip() -> bool:
    return PYTHON.exists() and run_quietly([str(PYTHON), "-m", "pip", "--version"]).returncode == 0


def create_venv() -> None:
    result = run_quietly([sys.executable, "-m", "venv", "--clear", str(VENV)])
    if result.returncode != 0:
        raise SetupError(
            f"{last_lines(result.stdout)}\n\nPython could not create {VENV}.\n"
            "On Debian and Ubuntu, `sudo apt install python3-venv` adds what is missing."
        )


def install(requirement: str) -> None:
    pip = [str(PYTHON), "-m", "pip", "--disable-pip-version-check", "--no-input"]
    result = run_quietly([*pip, "install", "--quiet", "--editable", requirement])
    if result.returncode != 0:
        raise SetupError(
            f"{last_lines(result.stdout)}\n\npip could not install the project into {VENV}.\n"
            "Setting up needs the network: check your connection and proxy, then run this again."
        )


def run_quietly(command: "list[str]") -> "subprocess.CompletedProcess[str]":
    return subprocess.run(
        command,
        cwd=CHECKOUT,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        errors="replace",
        check=False,
    )


def last_lines(output: str) -> str:
    return "\n".join("  " + line for line in output.strip().splitlines()[-12:])


def hand_over(command: "list[str]") -> int:
    """Let the command have our terminal, signals and exit status."""
    if os.name != "nt":
        os.execv(command[0], command)
    # Windows has no real exec. Ctrl-C reaches the child too, and it decides when to end.
    child = subprocess.Popen(command)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    return child.wait()


def tell(message: str) -> None:
    # Never stdout: it carries `--json` and the language server's protocol.
    print(message, file=sys.stderr, flush=True)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
