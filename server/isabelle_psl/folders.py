"""Where isabelle-psl keeps files of its own."""

from pathlib import Path

import platformdirs


def cache_folder() -> Path:
    """Holds the store, and the releases that `isabelle-psl install` unpacks."""
    return platformdirs.user_cache_path("isabelle-psl", appauthor=False)
