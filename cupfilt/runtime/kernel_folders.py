"""The folders in which `kernel_files` keeps compiled kernels."""

import hashlib
import os
import stat
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

BUILT_IN = Path(__file__).parent.parent / "compiled"
"""The folder of the package that its build fills. It is always searched first."""


def folders() -> Iterator[Path]:
    """Yield the folders that may hold kernels. Two installs of the package share none of them."""
    yield BUILT_IN
    own = f"cupfilt-{hashlib.sha256(os.fsencode(BUILT_IN)).hexdigest()[:12]}"
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, own)
    yield Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "numba", own)
    with suppress(OSError):
        yield _private_folder() / own


def writable_folder() -> Path | None:
    """Return the folder for new code, or None: that of `NUMBA_CACHE_DIR`, or the first possible."""
    for folder in folders():
        if folder != BUILT_IN or not os.environ.get("NUMBA_CACHE_DIR"):
            with suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
                return folder
    return None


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
