#!/usr/bin/env python3
"""Run isabelle-psl from a checkout, on a machine that has only Python.

    python3 run.py prove examples/Lists.thy    any isabelle-psl command
    python3 run.py test [PYTEST ARGUMENTS]     the tests

The first run makes .venv beside this file and installs into it what the command needs.
"""

# This file keeps to syntax that Python 3.6 reads, so that it can tell its user to upgrade.

import hashlib
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

OLDEST_PYTHON = (3, 11)
CHECKOUT = Path(__file__).resolve().parent
VENV = CHECKOUT / ".venv"
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = SCRIPTS / ("python.exe" if os.name == "nt" else "python")

# Most of the download, and needed only for plots and the page of `--report`, or for `mcp`.
LATE_LIBRARIES = {"jinja2": "reports", "matplotlib": "reports", "mcp": "mcp", "pydantic": "mcp"}


class SetupError(Exception):
    """The environment could not be made. The message says what to do."""


def main(arguments: "list[str]") -> int:
    try:
        check_python()
        set_up(parts_for(arguments))
        if arguments[:1] == ["test"]:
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


def parts_for(arguments: "list[str]") -> "list[str]":
    """What the command needs: "project", "reports", "mcp", and extras of pyproject.toml."""
    command = arguments[0] if arguments else ""
    if command == "test":
        return ["project", "reports", "mcp", "cluster", "dev"]
    parts, is_run = ["project"], command in ("prove", "repair")
    has_page = is_run or command == "verify"
    # `component` makes `isabelle psl`, which runs any command without passing through here.
    if command in ("judge", "component") or (has_page and has("--report", arguments)):
        parts.append("reports")
    if command in ("mcp", "component"):
        parts.append("mcp")
    if is_run and has("--cluster", arguments):
        parts.append("cluster")
    return parts


def has(option: str, arguments: "list[str]") -> bool:
    """As argparse reads it: also shortened or with `=`, and not after `--`."""
    options = arguments[: arguments.index("--")] if "--" in arguments else arguments
    names = (argument.partition("=")[0] for argument in options)
    return any(len(name) > len("--") and option.startswith(name) for name in names)


def set_up(parts: "list[str]") -> None:
    """Install each part, unless that was done for this pyproject.toml at this place."""
    wanted = fingerprint()

    def missing() -> "list[str]":
        return [p for p in parts if not (stamp(p).is_file() and stamp(p).read_text() == wanted)]

    if PYTHON.exists() and not missing():
        return
    tell(f"Setting up {VENV} for this command; later runs start at once.")
    if not has_pip():
        create_venv()
    to_install = missing()
    libraries = [library for part in to_install for library in requirements(part)]
    if "project" in to_install:
        install(["--no-deps", "--editable", "."])
    if libraries:
        install(libraries)
    for part in to_install:
        stamp(part).write_text(wanted)


def stamp(part: str) -> Path:
    return VENV / f"installed-{part}"


def requirements(part: str) -> "list[str]":
    import tomllib  # not at the top: a Python that is too old lacks it

    file = CHECKOUT / "pyproject.toml"
    try:
        project = tomllib.loads(file.read_text(encoding="utf-8"))["project"]
        if part not in ("project", *LATE_LIBRARIES.values()):
            return list(project["optional-dependencies"][part])
        return [each for each in project["dependencies"] if part_of(each) == part]
    except ValueError as error:
        raise SetupError(f"Cannot read {file}: {error}") from None
    except KeyError as error:
        raise SetupError(f"Cannot read {file}: it has no entry {error}") from None


def part_of(requirement: str) -> str:
    name = re.split(r"[^\w.-]", requirement)[0]
    return LATE_LIBRARIES.get(name.lower(), "project")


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


def install(arguments: "list[str]") -> None:
    pip = [str(PYTHON), "-m", "pip", "--disable-pip-version-check", "--no-input"]
    result = run_quietly([*pip, "install", "--quiet", *arguments])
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
