"""Making the component known to an Isabelle, with the Python that runs its engine.

The component stays in the package, so an upgrade changes both halves. What Isabelle's list names
is a folder in its user home that points to the component and to this Python. A startup script of
jEdit does the same for the plugin.
"""

import shlex
import sys
from contextlib import suppress
from pathlib import Path

from isabelle_psl.errors import PslError
from isabelle_psl.jedit.startup import SCRIPT_NAME, startup_script
from isabelle_psl.prover.discovery import Installation
from isabelle_psl.prover.tools import run_tool, setting_of
from isabelle_psl.resources import ISABELLE_DIR

_POINTER = "isabelle-psl"
# With one of these in a component's path, Isabelle does not start at all.
_NOT_IN_PATHS = frozenset("\\$:\"'<>|?*\n\r")


def register(isabelle: Installation) -> None:
    component = isabelle.isabelle_path(ISABELLE_DIR)
    if illegal := sorted(_NOT_IN_PATHS.intersection(component)):
        raise PslError(
            f"Isabelle cannot use a folder with {illegal[0]!r} in its path: {component}\n"
            "Install isabelle-psl somewhere else."
        )
    pointer = _pointer(isabelle)
    python = shlex.quote(isabelle.isabelle_path(Path(sys.executable)))
    files = {"settings": f"ISABELLE_PSL_PYTHON={python}\n", "components": f"{component}\n"}
    (pointer / "etc").mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        text = f"# Written by `isabelle-psl component`.\n{content}"
        (pointer / "etc" / name).write_text(text, encoding="utf-8", newline="\n")
    run_tool(isabelle, "components", "-u", isabelle.isabelle_path(pointer))
    if script := _script(isabelle):
        script.parent.mkdir(parents=True, exist_ok=True)
        # Renamed when complete: jEdit would greet half a script with an error.
        unfinished = script.with_suffix(".new")
        unfinished.write_text(startup_script(Path(sys.executable)), encoding="ascii")
        unfinished.replace(script)


def unregister(isabelle: Installation) -> bool:
    """False if it was not registered."""
    pointer = _pointer(isabelle)
    said = run_tool(isabelle, "components", "-x", isabelle.isabelle_path(pointer))
    for name in ("settings", "components"):
        (pointer / "etc" / name).unlink(missing_ok=True)
    with suppress(OSError):  # absent, or the user keeps something there
        (pointer / "etc").rmdir()
        pointer.rmdir()
    if script := _script(isabelle):
        script.unlink(missing_ok=True)
        with suppress(OSError):
            script.parent.rmdir()
            script.parent.parent.rmdir()
    return "Removed" in said


def _script(isabelle: Installation) -> Path | None:
    """None for an Isabelle without jEdit."""
    folder = setting_of(isabelle, "JEDIT_SETTINGS")
    return isabelle.platform_path(folder) / "startup" / SCRIPT_NAME if folder else None


def _pointer(isabelle: Installation) -> Path:
    home = setting_of(isabelle, "ISABELLE_HOME_USER")
    if not home.startswith("/"):
        raise PslError(f"{isabelle.tool} does not say where its user folder is: {home!r}")
    return isabelle.platform_path(home) / _POINTER
