"""Matrix Market files, which SciPy reads once their lines have been checked here."""

import io
import re

import numpy as np
from scipy import sparse

from cupfilt.parsing.stored import Stored, check_array_memory
from cupfilt.parsing.text import decode

_REAL = r"[-+]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?|inf|infinity|nan)"


def matrix_in(raw: bytes) -> dict[str, Stored]:
    """Return the file's one matrix under the empty name, as `arrays.read_arrays` expects."""
    from scipy.io import mminfo, mmread

    # SciPy reads a spoilt number as far as it can, and crashes if the last line then has no end.
    text = decode(raw)
    banner, _, body = text.strip().partition("\n")
    words = banner.lower().partition("matrixmarket")[2].replace("integer", "real")
    raw = f"%%MatrixMarket{words}\n{body}\n".encode()
    rows, columns, entries, layout, field, _ = mminfo(io.BytesIO(raw))
    if field == "pattern" and rows == columns:
        raise ValueError("a Matrix Market pattern has no distances")
    check_array_memory(4.0 * entries, np.float64, f"{entries} matrix entries")  # with their indices
    is_whole = "integer" in banner.lower()
    values = {"pattern": [], "complex": [_REAL] * 2}.get(field, [_REAL])
    entry = r"[ \t]+".join([r"\d+"] * 2 * (layout == "coordinate") + values)
    sizes = re.search(r"^[ \t]*\d.*", text, re.MULTILINE)
    start = sizes.end() if sizes else 0
    spoilt = re.compile(rf"^(?!%|[ \t]*(?:{entry}[ \t]*)?$).+", re.I | re.MULTILINE | re.ASCII)
    if found := spoilt.search(text, start):
        raise ValueError(f"{_quoted(found)} is not a matrix entry")
    matrix = mmread(io.BytesIO(raw))
    if is_whole and np.any((matrix.data if sparse.issparse(matrix) else matrix) % 1 != 0):
        lines = re.compile(r"^[ \t]*[^%\s].*", re.MULTILINE).finditer(text, start)
        found = next(x for x in lines if float(x[0].split()[-1]) % 1 != 0)
        raise ValueError(f"{_quoted(found)} is not whole, though line 1 says integer")
    return {"": Stored.of(matrix)}


def _quoted(line: re.Match[str]) -> str:
    """Return the number and the start of a matched line, for an error message."""
    number = 1 + line.string.count("\n", 0, line.start())
    return f"line {number}: {line[0][:40]!r}"
