"""The startup script by which jEdit finds the plugin. All else stays in the package."""

from pathlib import Path

from isabelle_psl.resources import ISABELLE_DIR

SCRIPT_NAME = "isabelle-psl.bsh"
# A namespace of its own keeps the plugin's names from the user's macros.
_SCRIPT = """\
// Written by `isabelle-psl component`, and deleted by `isabelle-psl component --remove`.
try {{
    import org.gjt.sp.jedit.bsh.NameSpace;
    NameSpace pslNames = new NameSpace(BeanShell.getNameSpace(), "isabelle-psl");
    pslNames.setVariable("pslNames", pslNames);
    pslNames.setVariable("pslFolder", {folder});
    pslNames.setVariable("pslPython", {python});
    byte[] pslSource = java.nio.file.Files.readAllBytes(new File({folder}, "plugin.bsh").toPath());
    BeanShell._runScript(null, "plugin.bsh", new StringReader(new String(pslSource)), pslNames);
}} catch (Throwable pslFailure) {{
    Log.log(Log.WARNING, "isabelle-psl", "The plugin was not loaded: " + pslFailure);
}}
"""


def startup_script(python: Path) -> str:
    folder = ISABELLE_DIR / "jedit" / "plugin"
    return _SCRIPT.format(folder=_java_string(folder), python=_java_string(python))


def _java_string(path: Path) -> str:
    """jEdit also reads options between colons in a script's first and last lines."""
    units = memoryview(str(path).encode("utf-16", "surrogatepass")).cast("H")[1:]
    return '"' + "".join(map(_java_character, units)) + '"'


def _java_character(unit: int) -> str:
    if unit < 128 and (chr(unit).isalnum() or chr(unit) in "/._- "):
        return chr(unit)
    # Not \\u for all: that is resolved before the string is read, so a quote would end it.
    return f"\\{unit:03o}" if unit < 128 else f"\\u{unit:04x}"
