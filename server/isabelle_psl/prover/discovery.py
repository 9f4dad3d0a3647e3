"""Find an installed Isabelle. Nothing here runs a process."""

import os
import re
import shutil
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

from isabelle_psl.errors import PslError
from isabelle_psl.folders import cache_folder as cache_folder

HOMEPAGE = "https://isabelle.in.tum.de"
HOW_TO_POINT = "put its bin/ on the PATH, set ISABELLE_TOOL, or pass --isabelle FOLDER"
HOW_TO_CHOOSE = "name its folder with --isabelle, the `isabelle` setting or ISABELLE_TOOL"

_TOOL = Path("bin", "isabelle")
_WRAPPER_BYTES = 64 * 1024


class IsabelleNotFound(PslError):
    """There is no Isabelle, or none where the user said."""


@dataclass(frozen=True)
class Installation:
    """An Isabelle on disk.

    `tool` is what we run: Isabelle's own bin/isabelle, or the user's wrapper around it. When a
    wrapper does not reveal the installation, `home` is a guess and `symbols_file` may be absent.
    """

    home: Path
    tool: Path

    @property
    def symbols_file(self) -> Path:
        return self.home / "etc" / "symbols"

    def command(self, *args: str) -> list[str]:
        """The command line of `isabelle ARGS`."""
        if _on_windows() and self.tool == self.home / _TOOL:
            # A bash script, for the bundled Cygwin. Only a login shell has Cygwin's PATH.
            if (self._cygwin_root / "isabelle" / "uninitialized").exists():
                raise PslError(
                    f"The Isabelle in {self.home} has not set up its Cygwin yet."
                    " Start it once by itself."
                )
            bash = self._cygwin_root / "bin" / "bash.exe"
            return [str(bash), "-l", self.isabelle_path(self.tool), *args]
        return [str(self.tool), *args]

    def environment(self) -> dict[str, str]:
        """The one in which to run `command`."""
        if not _on_windows():
            return dict(os.environ)
        # Cygwin's login shell would otherwise make a home folder of its own, and change to it.
        return {"HOME": str(Path.home()), **os.environ, "CHERE_INVOKING": "true"}

    def isabelle_path(self, path: Path) -> str:
        """`path`, made absolute, in the POSIX notation that Isabelle uses on every platform."""
        if _on_windows():
            return cygwin_path(PureWindowsPath(path.absolute()), PureWindowsPath(self._cygwin_root))
        return str(path.absolute())

    def platform_path(self, text: str) -> Path:
        """A path in Isabelle's notation, as ours. Only the variables `~` and `~~` are known."""
        first, _, rest = text.partition("/")
        if first in ("~~", "$ISABELLE_HOME"):
            return self.home / rest.lstrip("/")
        if first in ("~", "$USER_HOME"):
            user = os.environ.get("USER_HOME")
            return (self._native(user) if user else Path.home()) / rest.lstrip("/")
        return self._native(text)

    def _native(self, text: str) -> Path:
        if _on_windows():
            return Path(windows_path(text, PureWindowsPath(self._cygwin_root)))
        return Path(text)

    @property
    def _cygwin_root(self) -> Path:
        return self.home / "contrib" / "cygwin"


def cygwin_path(path: PureWindowsPath, cygwin_root: PureWindowsPath) -> str:
    """An absolute Windows path as Cygwin sees it."""
    path, cygwin_root = _unprefixed(path), _unprefixed(cygwin_root)
    if path.is_relative_to(cygwin_root):
        return "/" + "/".join(path.relative_to(cygwin_root).parts)
    if re.fullmatch("[A-Za-z]:", path.drive):
        return "/".join(["/cygdrive", path.drive[0].lower(), *path.parts[1:]])
    return path.as_posix()


def windows_path(text: str, cygwin_root: PureWindowsPath) -> PureWindowsPath:
    """The reverse of `cygwin_path`. A relative path stays relative."""
    if drive := re.fullmatch("/cygdrive/([A-Za-z])(?:/+(.*))?", text):
        return PureWindowsPath(f"{drive[1].upper()}:/{drive[2] or ''}")
    if text.startswith("//"):
        return PureWindowsPath("//" + text.lstrip("/"))
    return cygwin_root / text[1:] if text.startswith("/") else PureWindowsPath(text)


def _unprefixed(path: PureWindowsPath) -> PureWindowsPath:
    """Resolving a long path gives it a prefix that Isabelle does not know."""
    return PureWindowsPath(str(path).replace("\\\\?\\UNC\\", "\\\\").removeprefix("\\\\?\\"))


def find_isabelle(explicit: Path | None = None) -> Installation:
    """The Isabelle the user named, else the one on the PATH, else the newest installed."""
    if explicit is not None:
        return _named(explicit, "the path given")
    if variable := os.environ.get("ISABELLE_TOOL"):
        return _named(Path(variable), "ISABELLE_TOOL")
    if on_path := next(_on_path(), None):
        return on_path
    if home := _newest(_homes_in(install_folders())):
        return _of_home(home)
    raise IsabelleNotFound(
        "Isabelle was not found.\n"
        "Run `isabelle-psl install` to download it, or install Isabelle2024 or later\n"
        f"from {HOMEPAGE} and {HOW_TO_POINT}."
    )


def choice_notice(explicit: Path | None = None) -> str | None:
    """Which of several installations `find_isabelle(explicit)` takes, and how to take another.

    None if there was nothing to choose, or the user chose. Prints nothing and raises nothing.
    """
    if explicit is not None or os.environ.get("ISABELLE_TOOL"):
        return None
    on_path = list(_on_path())
    # A wrapper that hides its installation is not counted: it may lead to one of these.
    found = [*filter(_is_home, (each.home for each in on_path)), *_homes_in(install_folders())]
    homes = list(dict.fromkeys(map(_real_home, found)))
    if len(homes) < 2:
        return None
    chosen = find_isabelle()
    place = chosen.home if chosen.home in homes else chosen.tool
    reason = "the first Isabelle on the PATH" if on_path else "the newest Isabelle found"
    others = ", ".join(str(home) for home in homes if home != chosen.home)
    return f"Using {place}, {reason}. For another ({others}), {HOW_TO_CHOOSE}."


def install_folders() -> list[Path]:
    """The folders in which people keep an Isabelle on this platform."""
    user = Path.home()
    if _on_windows():
        roots = (os.environ.get(name) for name in ("ProgramFiles", "LOCALAPPDATA", "PUBLIC"))
        drive = Path(os.environ.get("SYSTEMDRIVE", "C:") + "\\")
        usual = [user / "Desktop", user, drive, *(Path(root) for root in roots if root)]
        # The installer unpacks to the Desktop, which OneDrive may have moved.
        if one_drive := os.environ.get("ONEDRIVE"):
            usual.append(Path(one_drive, "Desktop"))
    elif sys.platform == "darwin":
        usual = [user / "Applications", user, Path("/Applications")]
    else:
        usual = [user, user / "opt", user / ".local" / "opt", user / ".local" / "share"]
        usual += [Path("/opt"), Path("/usr/local"), Path("/usr/share")]
    return [*usual, cache_folder()]


def _on_windows() -> bool:
    return sys.platform == "win32"


def _on_path() -> Iterator[Installation]:
    """Every `isabelle` on the PATH, in its order."""
    folders = os.get_exec_path()
    for folder in folders:
        if tool := shutil.which("isabelle", path=folder):
            yield _of_tool(Path(tool))
    if _on_windows():
        # Windows does not count bin/isabelle, a script without an extension, as a program.
        above = (folder.parent for folder in map(Path, folders) if folder.name.lower() == "bin")
        yield from map(_of_home, filter(_is_home, above))


def _named(path: Path, source: str) -> Installation:
    """What the user named must be right: another Isabelle in its place would be a surprise."""
    try:
        path = path.expanduser()
        if not path.exists():
            problem = "does not exist"
        elif path.is_dir():
            if home := _home_at(path):
                return _of_home(home)
            problem = "is a folder without bin/isabelle and etc/symbols"
        elif home := _home_of_launcher(path.resolve()):
            return _of_home(home)
        elif os.access(path, os.X_OK):
            return _of_tool(path)
        else:
            problem = "is not executable"
    except (OSError, RuntimeError) as error:
        problem = f"cannot be read ({error})"
    raise IsabelleNotFound(
        f"No Isabelle at {source}: {path} {problem}.\n"
        "Name the `isabelle` executable, the installation folder, or the .app bundle."
    )


def _of_home(home: Path) -> Installation:
    home = _real_home(home)
    return Installation(home, home / _TOOL)


def _real_home(home: Path) -> Path:
    """From Isabelle2026 on, the top of an app bundle only has links into Contents/Resources."""
    resources = home / "Contents" / "Resources"
    return (resources if _is_home(resources) else home).resolve()


def _of_tool(tool: Path) -> Installation:
    target = tool.resolve()
    prefix = target.parent.parent
    if target == prefix / _TOOL and _is_home(prefix):
        return _of_home(prefix)
    # A wrapper may set up the environment, or dispatch on its own name: run it as it was found.
    home = next(filter(_is_home, _homes_behind(target)), prefix)
    return Installation(_real_home(home), tool.absolute())


def _homes_behind(wrapper: Path) -> Iterator[Path]:
    """Where a wrapper script may lead: the paths it mentions, then the folders around it."""
    try:
        with wrapper.open("rb") as file:
            script = os.fsdecode(file.read(_WRAPPER_BYTES).replace(b"\0", b" "))
    except (OSError, UnicodeDecodeError):
        script = ""
    for quoted, bare in re.findall(r"""["']([/$~][^"'\n]*)["']|([/$~][^\s"';]+)""", script):
        expanded = os.path.expandvars(re.sub("^~(?=/)", "$HOME", quoted or bare))
        mentioned = Path(expanded.removesuffix("/bin/isabelle"))
        if mentioned.is_absolute():
            yield mentioned
    if variable := os.environ.get("ISABELLE_HOME"):
        yield Path(variable)
    prefix = wrapper.parent.parent
    if home := _newest(_homes_in([prefix, prefix / "share", prefix / "lib", prefix / "libexec"])):
        yield home


def _home_of_launcher(file: Path) -> Path | None:
    """The `Isabelle2024` or `Isabelle2024.exe` that people click opens jEdit; it is no tool."""
    in_bundle = file.parent.parts[-2:] == ("Contents", "MacOS")
    folder = file.parents[2] if in_bundle else file.parent
    return folder if file.name.startswith("Isabelle") and _is_home(folder) else None


def _is_home(folder: Path) -> bool:
    try:
        return (folder / _TOOL).is_file() and (folder / "etc" / "symbols").is_file()
    except OSError:
        return False


def _home_at(folder: Path) -> Path | None:
    """The installation that is this folder, or lies in it as an app bundle or unpacked archive."""
    if _is_home(folder):
        return folder
    nested = _named_isabelle_in([folder, folder / "Contents" / "Resources"])
    return _newest(filter(_is_home, nested))


def _homes_in(folders: Iterable[Path]) -> Iterator[Path]:
    return filter(None, map(_home_at, _named_isabelle_in(folders)))


def _named_isabelle_in(folders: Iterable[Path]) -> Iterator[Path]:
    for folder in folders:
        try:
            entries = sorted(folder.iterdir())
        except OSError:
            continue
        yield from (entry for entry in entries if entry.name.lower().startswith("isabelle"))


def _newest(homes: Iterable[Path]) -> Path | None:
    return max(homes, key=_release_order, default=None)


def _release_order(home: Path) -> tuple[int, int, bool]:
    """Isabelle2025 < Isabelle2025-1-RC2 < Isabelle2025-1. Unnamed builds come before them all."""
    try:
        name = (home / "etc" / "ISABELLE_IDENTIFIER").read_text("ascii", errors="replace")
    except OSError:
        name = home.name
    if match := re.search(r"(?i)isabelle-?(\d{4})(?:-(\d+))?(-RC)?", name):
        return int(match[1]), int(match[2] or 0), not match[3]
    return 0, 0, False
