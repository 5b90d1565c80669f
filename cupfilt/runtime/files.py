"""Write a file whole, or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from cupfilt.errors import InputError

PathLike = str | os.PathLike[str]
_drafts: set[Path] = set()
"""The temporary files that are being written."""


def remove_drafts() -> None:
    """Delete the files that `atomic_write` has not finished, before the process ends abruptly."""
    for draft in list(_drafts):
        with suppress(OSError):
            draft.unlink()


@contextmanager
def atomic_write(path: PathLike) -> Iterator[IO[bytes]]:
    """Yield a temporary binary file, which replaces `path` only if the block raises no error."""
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_file():
        raise InputError(f"can't write {path}: it is not a regular file")
    draft = target.with_name(f".cupfilt-{secrets.token_hex(6)}.part")
    _drafts.add(draft)
    try:
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise InputError(f"can't write {path}: {error.strerror or error}") from None
    finally:
        if os.path.exists(draft):
            draft.unlink()
        _drafts.discard(draft)
