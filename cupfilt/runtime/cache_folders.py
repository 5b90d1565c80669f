"""Where compiled kernels are kept."""

import os
import stat
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core import caching, config


def usual_folder(function: Any) -> Path:
    """Under `NUMBA_CACHE_DIR` if that is set, and otherwise beside the source."""
    source = function.__code__.co_filename
    if chosen := config.CACHE_DIR:  # type: ignore[attr-defined]
        return Path(chosen, _subfolder(source))
    return Path(source).parent / "__pycache__"


def writable_folder(function: Any) -> Path | None:
    """The first of Numba's folders that can be written, or else a private temporary one."""
    with suppress(RuntimeError):
        return Path(caching.CompileResultCacheImpl(function).locator.get_cache_path())
    with suppress(OSError):
        return _private_folder() / _subfolder(function.__code__.co_filename)
    return None


def _subfolder(source: str) -> str:
    return str(caching._CacheLocator.get_suitable_cache_subpath(source))


def _private_folder() -> Path:
    """A temporary folder that only this user can write: a cache holds code that will be run."""
    if sys.platform == "win32":
        return Path(tempfile.gettempdir(), "cupfilt")
    folder = Path(tempfile.gettempdir(), f"cupfilt-{os.getuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    found = folder.lstat()
    if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.getuid() or found.st_mode & 0o022:
        raise PermissionError(folder)
    return folder
