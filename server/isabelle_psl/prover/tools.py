"""Isabelle's own tools and settings."""

import re
import shlex
import subprocess
from contextlib import suppress
from pathlib import Path

from isabelle_psl.errors import PslError
from isabelle_psl.prover.discovery import Installation, find_isabelle


def component_folders(isabelle: Path | None) -> list[Path]:
    """Isabelle finds their sessions by itself. Empty without an Isabelle that answers."""
    with suppress(PslError, OSError):
        installation = find_isabelle(isabelle)
        folders = setting_of(installation, "ISABELLE_COMPONENTS").split(":")
        return [installation.platform_path(folder) for folder in folders if folder]
    return []


def setting_of(isabelle: Installation, name: str) -> str:
    """Found by its name, since a login shell or a wrapper may print something too."""
    values: list[str] = re.findall(f"{name}=(.*)", run_tool(isabelle, "getenv", name))
    return values[-1] if values else ""


def run_tool(isabelle: Installation, *arguments: str) -> str:
    done = subprocess.run(
        isabelle.command(*arguments),
        env=isabelle.environment(),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    if done.returncode:
        said = (done.stderr or done.stdout).strip()
        raise PslError(f"`isabelle {shlex.join(arguments)}` failed: {said}")
    return done.stdout
