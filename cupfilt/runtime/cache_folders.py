"""The choice of the folders in which `kernel_cache` keeps compiled kernels."""

import os
import stat
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core import caching, config


def usual_folder(function: Any) -> Path:
    """Return a kernel's cache folder: under `NUMBA_CACHE_DIR` if set, or else beside its source."""
    source = function.__code__.co_filename
    if chosen := config.CACHE_DIR:  # type: ignore[attr-defined]
        return Path(chosen, _subfolder(source))
    return Path(source).parent / "__pycache__"


def writable_folder(function: Any) -> Path | None:
    """Return the first of Numba's cache folders for a kernel that can be written.

    Failing that, return a private temporary folder, or None if there can be none.
    """
    with suppress(RuntimeError):
        return Path(caching.CompileResultCacheImpl(function).locator.get_cache_path())
    with suppress(OSError):
        return _private_folder() / _subfolder(function.__code__.co_filename)
    return None


def _subfolder(source: str) -> str:
    """Return the name of the subfolder that Numba uses for the kernels of a source file."""
    return str(caching._CacheLocator.get_suitable_cache_subpath(source))


def _private_folder() -> Path:
    """Return a temporary folder that only this user can write: a cache holds code that is run."""
    if sys.platform == "win32":
        return Path(tempfile.gettempdir(), "cupfilt")
    folder = Path(tempfile.gettempdir(), f"cupfilt-{os.getuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    found = folder.lstat()
    if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.getuid() or found.st_mode & 0o022:
        raise PermissionError(folder)
    return folder
