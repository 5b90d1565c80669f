"""Tables in binary files: the reader of each kind, and that of WAV sound itself.

A sheet of Excel has no typed columns, so its header is found as that of a text is, by `text` and
`headers`. The columns of Parquet and WAV have types, so they become a `Table` at once.
"""

import io
import struct
import warnings

import numpy as np

from cupfilt.errors import InputError
from cupfilt.parsing.objects import timed
from cupfilt.parsing.parquet import read_parquet
from cupfilt.parsing.stored import check_array_memory, reading
from cupfilt.parsing.table import Table
from cupfilt.parsing.text import decode
from cupfilt.parsing.workbooks import sheet_as_text

_UNKNOWN_SIZE = 0x7FFF0000
"""The least size that stands for "unknown" in a WAV file. Writers choose numbers near 2³¹ or 2³²,
or else 0."""


def text_in(kind: str, raw: bytes, key: str | None, notes: list[str]) -> str:
    """Return the text of a text file, or of the sheet `key` if the file is an Excel workbook."""
    return sheet_as_text(raw, key, notes) if kind == "Excel" else decode(raw)


def _read_wav(raw: bytes) -> Table:
    """Return a WAV file as a table, with a column for each channel and the seconds as its index."""
    from scipy.io import wavfile

    # A sample may be a byte, and needs a time.
    check_array_memory(2 * len(raw), np.int8, "this sound")
    with reading("WAV"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Chunk")  # SciPy warns of a title or cue points
        warnings.filterwarnings("error", "Reached EOF")
        rate, samples = wavfile.read(io.BytesIO(_with_known_sizes(raw)))
    if not rate or not samples.size:
        raise InputError("the WAV file has no samples, or no sample rate")
    return timed(samples, np.arange(len(samples)) / rate)


def _with_known_sizes(raw: bytes) -> bytes:
    """Return a WAV file with its sizes filled in, if it declares that they are unknown.

    A program that writes to a pipe can't go back to state them, so the samples run to the end of
    the file. Any other file is returned unchanged, and one that is cut short is refused later.
    """
    order = ">" if raw.startswith(b"RIFX") else "<"
    start, frame, long_size = 12, 1, 0
    while start + 8 <= len(raw):
        name, size = struct.unpack_from(f"{order}4sI", raw, start)
        start += 8
        if name == b"fmt ":
            frame = struct.unpack_from(f"{order}H", raw, start + 12)[0] or 1
        elif name == b"ds64":  # RF64 keeps its sizes here
            long_size = struct.unpack_from("<Q", raw, start + 8)[0]
        elif name == b"data":
            size, left = long_size or size, len(raw) - start
            is_finished = struct.unpack_from(f"{order}I", raw, 4)[0] == len(raw) - 8
            if 0 < size < _UNKNOWN_SIZE or 0 < size <= left or (not size and is_finished):
                break
            size = left - left % frame
            whole, part = (struct.pack(f"{order}I", x) for x in (start + size - 8, size))
            mark = raw[:4].replace(b"RF64", b"RIFF")
            return b"".join([mark, whole, raw[8 : start - 4], part, raw[start : start + size]])
        start += size + size % 2
    return raw


TYPED_READERS = {"Parquet": read_parquet, "WAV": _read_wav}
"""The reader of each kind of file whose columns have types, and so need no parsing as text."""
