"""The per-user folders: one for the local server's data, one for downloads."""

import os
import sys
from pathlib import Path


def default_home() -> Path:
    """The home of the server that `socvis db start` runs: $SOCVIS_HOME, or a folder of this user's."""
    if home := os.environ.get("SOCVIS_HOME"):
        return Path(home).expanduser().resolve()
    return _user_folder("XDG_DATA_HOME", ".local/share", "Library/Application Support") / "socvis"


def cache_folder() -> Path:
    """Where Neo4j's jars are kept for all homes. Deleting it costs a download and no data."""
    return _user_folder("XDG_CACHE_HOME", ".cache", "Library/Caches") / "socvis"


def _user_folder(variable: str, linux: str, mac: str) -> Path:
    chosen = os.environ.get(variable) or os.environ.get("LOCALAPPDATA")
    return (Path(chosen) if chosen else Path.home() / (mac if sys.platform == "darwin" else linux)).resolve()
