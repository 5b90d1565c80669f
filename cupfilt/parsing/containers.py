"""A file's bytes: unpacked if they are compressed, and refused by name if they are not for us."""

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
from typing import IO, Any

from cupfilt.errors import InputError
from cupfilt.parsing import kinds
from cupfilt.runtime.files import PathLike
from cupfilt.runtime.limits import check_memory

_PACKERS: dict[str, tuple[bytes, Any]] = {
    "gzip": (rb"\x1f\x8b", gzip),
    "bzip2": (rb"BZh[1-9]1AY", bz2),
    "xz": (rb"\xfd7zXZ\x00", lzma),
}
CHUNK = 1 << 22
"""The bytes that are unpacked between two looks at the memory limit."""


def read_file(path: PathLike, notes: list[str]) -> tuple[str, bytes]:
    """The kind and the content of a file, or of standard input for "-"."""
    try:
        if path == "-":
            raw = _all_of(sys.stdin.buffer, "reading the input")
        elif os.path.isdir(path):
            raise InputError(f"can't read {path}: it is {kinds.what_folder(Path(path))}")
        else:
            check_memory(os.path.getsize(path), "reading this file", "save a smaller part of it")
            raw = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"can't read {path}: {error.strerror}") from None
    for name, (mark, packer) in _PACKERS.items():
        if re.match(mark, raw):
            try:
                raw = _all_of(packer.open(io.BytesIO(raw)), "unpacking this file")
            except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                raise InputError(f"the {name} file is damaged: {error}") from None
            notes.append(f"unpacked from {name}")
    kind = kinds.kind_of(raw, str(path))
    if kind in (kinds.TEXT, "zip") and (what := kinds.why_not_read(raw)):
        raise InputError(f"this is {what}")
    return kind, raw


def read_bytes(path: PathLike, notes: list[str]) -> bytes:
    """The content alone, for a reader that has no use for an image or a mesh."""
    kind, raw = read_file(path, notes)
    if kind in kinds.IMAGES | kinds.MESHES:
        what = "an image" if kind in kinds.IMAGES else "a mesh"
        raise InputError(f"this is {what} ({kind}), and a table is needed: save it as CSV or .npy")
    return raw


def open_member(archive: zipfile.ZipFile, name: str) -> IO[bytes]:
    """Only these two methods unpack no more than is asked for, and NumPy and we use no other."""
    if archive.getinfo(name).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError("it is packed by an unusual method")
    return archive.open(name)


def _all_of(stream: IO[bytes], what: str) -> bytes:
    """Whatever is made of the bytes takes at least as much again."""
    whole = io.BytesIO()
    while whole.write(stream.read(CHUNK)):
        check_memory(2 * whole.tell(), what, "save a smaller part of it")
    return whole.getvalue()
