"""The first step of reading a file: getting its bytes, decompressed and within the memory limit.

A file of a kind that `kinds` recognises as unsupported is refused here, with advice.
"""

import bz2
import gzip
import io
import lzma
import os
import re
import sys
import zipfile
import zlib
from pathlib import Path
from types import ModuleType
from typing import IO

from cupfilt.errors import InputError
from cupfilt.parsing import kinds
from cupfilt.runtime.files import PathLike
from cupfilt.runtime.limits import check_memory

_PACKERS: dict[str, tuple[bytes, ModuleType]] = {
    "gzip": (rb"\x1f\x8b", gzip),
    "bzip2": (rb"BZh[1-9]1AY", bz2),
    "xz": (rb"\xfd7zXZ\x00", lzma),
}
"""For each method of compression, the pattern that starts its files and the module that opens them.
"""
CHUNK = 1 << 22
"""The number of bytes that are decompressed between two checks of the memory limit."""


def read_file(path: PathLike, notes: list[str]) -> tuple[str, bytes]:
    """Return the kind and the decompressed bytes of a file, or of standard input for "-"."""
    try:
        if path == "-":
            raw = _read_within_limit(sys.stdin.buffer, "reading the input")
        elif os.path.isdir(path):
            raise InputError(f"can't read {path}: it is {kinds.describe_folder(Path(path))}")
        else:
            check_memory(os.path.getsize(path), "reading this file", "save a smaller part of it")
            raw = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"can't read {path}: {error.strerror}") from None
    for name, (mark, packer) in _PACKERS.items():
        if re.match(mark, raw):
            try:
                raw = _read_within_limit(packer.open(io.BytesIO(raw)), "unpacking this file")
            except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                raise InputError(f"the {name} file is damaged: {error}") from None
            notes.append(f"unpacked from {name}")
    kind = kinds.kind_of(raw, str(path))
    if kind in (kinds.TEXT, "zip") and (what := kinds.why_not_read(raw)):
        raise InputError(f"this is {what}")
    return kind, raw


def read_bytes(path: PathLike, notes: list[str]) -> bytes:
    """Return a file's decompressed bytes for a reader of tables: refuse an image or a mesh."""
    kind, raw = read_file(path, notes)
    if kind in kinds.IMAGES | kinds.MESHES:
        what = "an image" if kind in kinds.IMAGES else "a mesh"
        raise InputError(f"this is {what} ({kind}), and a table is needed: save it as CSV or .npy")
    return raw


def open_member(archive: zipfile.ZipFile, name: str) -> IO[bytes]:
    """Open a member of a zip archive, provided that it is stored or deflated.

    Only with these two methods does `zipfile` decompress no more than is asked for, which the
    memory limit relies on. NumPy and cupfilt write no other.
    """
    if archive.getinfo(name).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError("it is packed by an unusual method")
    return archive.open(name)


def _read_within_limit(stream: IO[bytes], what: str) -> bytes:
    """Read a stream to its end within the memory limit. `what` names the task in an error.

    The bytes count twice, since whatever is made of them takes at least as much memory again.
    """
    whole = io.BytesIO()
    while whole.write(stream.read(CHUNK)):
        check_memory(2 * whole.tell(), what, "save a smaller part of it")
    return whole.getvalue()
