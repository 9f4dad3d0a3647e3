"""The editor's `isabellePsl` section, on top of each file's project settings."""

import re
from collections.abc import Callable
from functools import cache
from pathlib import Path

from isabelle_psl.errors import PslError
from isabelle_psl.settings import SETTING_NAMES, Settings, load_settings

SECTION = "isabellePsl"


class SettingsError(PslError):
    """A bad value in the editor's settings or in a project file."""


class Configuration:
    def __init__(self, on_warning: Callable[[str], None]) -> None:
        # Settings are read at every pause, and the user hears of each file once.
        self._on_warning = cache(on_warning)
        self.folders: list[Path] = []
        self.is_known = True
        """False until the editor has first answered: it may yet say that nothing is trusted."""
        self._initial: dict[str, object] = {}
        self._current: dict[str, object] = {}

    @property
    def is_trusted(self) -> bool:
        return (self._initial | self._current).get("trusted", True) is True

    def initialise(self, options: object) -> None:
        self._initial = _overrides(options)

    def update(self, section: object) -> bool:
        """Whether anything changed."""
        before, self._current = self._current, _overrides(section)
        return before != self._current

    def settings(self, path: Path) -> Settings:
        overrides = self._initial | self._current
        base = self.folder_of(path) or path.parent
        try:
            return load_settings(path, overrides, base, self._on_warning)
        except PslError as error:
            raise SettingsError(f"Proof search is off. {error}") from error

    def folder_of(self, path: Path) -> Path | None:
        around = [folder for folder in self.folders if path.is_relative_to(folder)]
        return max(around, key=lambda folder: len(folder.parts), default=None)


def _overrides(section: object) -> dict[str, object]:
    """Keys that are not the server's are the client's own, and are passed over."""
    if isinstance(section, dict) and SECTION in section:
        section = section[SECTION]
    if not isinstance(section, dict):
        return {}
    named = {re.sub("[A-Z]", r"_\g<0>", key).lower(): value for key, value in section.items()}
    # Lua has one value for the empty list and the empty table.
    return {
        key: None if value in ("", [], {}) else value
        for key, value in named.items()
        # Trust is withdrawn or given in so many words, never by leaving it out.
        if key in SETTING_NAMES and (key != "trusted" or value is not None)
    }
