"""A file's bytes: unpacked if they are compressed, and refused by name if they are not for us."""

import bz2
import gzip
import io
import lzma
import re
import sys
import zlib
from pathlib import Path
from typing import Any

from cupfilt.errors import InputError
from cupfilt.io.atomic import PathLike
from cupfilt.runtime.language import can_set, either, setting
from cupfilt.runtime.limits import reserve

_PACKERS: dict[str, tuple[bytes, Any]] = {
    "gzip": (rb"\x1f\x8b", gzip),
    "bzip2": (rb"BZh[1-9]1AY", bz2),
    "xz": (rb"\xfd7zXZ\x00", lzma),
}
_DIPHA = re.escape((8067171840).to_bytes(8, "little"))
_CHUNK = 1 << 24


def read_bytes(path: PathLike, notes: list[str]) -> bytes:
    """The content of a file, or of standard input for "-"."""
    try:
        raw = sys.stdin.buffer.read() if path == "-" else Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"can't read {path}: {error.strerror}") from None
    for name, (mark, packer) in _PACKERS.items():
        if re.match(mark, raw):
            raw = _unpacked(raw, name, packer)
            notes.append(f"unpacked from {name}")
    for mark, what in _foreign_files().items():
        if re.match(mark, raw[:100]):
            raise InputError(f"this is {what}")
    return raw


def _foreign_files() -> dict[bytes, str]:
    """How the files that are not for us start, and what to say of each."""
    reader = either(python=" in load_filtration", command="")
    as_sparse = f", as {setting('format', 'sparse')}{reader}" if can_set("format") else ""
    opener = either(python="cupfilt.io.load", command="`cupfilt plot`")
    return {
        _DIPHA: "a DIPHA file; export its distances as text",
        rb"\s*dim 0:?\s*\n": f"a flagser file; cupfilt takes undirected edges{as_sparse}",
        rb"\x89HDF": "an HDF5 file; save the array as .npy or text",
        rb"\x80[\x02-\x05]": "a pickle, which is unsafe to open; save the array as .npy or text",
        rb"(?s)PK\x03\x04.{26}result\.json": f"a saved cupfilt result; open it with {opener}",
    }


def _unpacked(raw: bytes, name: str, packer: Any) -> bytes:
    parts: list[bytes] = []
    try:
        with packer.open(io.BytesIO(raw)) as stream:
            while part := stream.read(_CHUNK):
                parts.append(part)
                reserve(2 * sum(map(len, parts)), "unpacking this file", "unpack a part of it")
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"the {name} file is damaged: {error}") from None
    return b"".join(parts)
