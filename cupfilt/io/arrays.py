"""Array files: .npy, .npz, .mat and Matrix Market. Nothing is ever unpickled."""

import io
import re
from typing import Any

import numpy as np
from scipy import sparse

from cupfilt.errors import InputError, TooLargeError
from cupfilt.io import matlab
from cupfilt.io.text import decode
from cupfilt.runtime.language import can_set, setting
from cupfilt.runtime.limits import reserve

_NPY, _ZIP, _MAT = b"\x93NUMPY", b"PK\3\4", b"MATLAB"
_MARKET = re.compile(rb"[\xef\xbb\xbf\xfe\xff\s]*%%matrixmarket", re.IGNORECASE)
_NUMBER = r"[-+]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?|inf|infinity|nan)"
_NO_ENTRY = re.compile(
    rf"^(?!%|[ \t]*(?:{_NUMBER}(?:[ \t]+{_NUMBER}){{0,3}}[ \t]*)?$).+",
    re.I | re.MULTILINE | re.ASCII,
)


def is_array_file(raw: bytes) -> bool:
    return raw.startswith((_NPY, _ZIP, _MAT)) or _is_matrix_market(raw)


def _is_matrix_market(raw: bytes) -> bool:
    return bool(_MARKET.match(raw[:200].replace(b"\0", b"")))


def read_arrays(raw: bytes) -> dict[str, Any]:
    """All of a file's arrays by name. The only one of a .npy file has the empty name."""
    try:
        return _arrays(raw)
    except TooLargeError:
        raise
    except Exception as error:  # these libraries raise a dozen kinds on damaged files
        cause = "it holds pickled objects, which are unsafe" if "pickle" in str(error) else error
        raise InputError(f"the array file can't be read: {cause}") from None


def read_array(raw: bytes, key: str | None, notes: list[str]) -> Any:
    """The array of that name, or else the file's only table."""
    found = read_arrays(raw)
    if key is None:
        tables = [name for name, x in found.items() if _is_table(x)]
        candidates = list(found) if len(found) == 1 else tables
        if len(candidates) != 1:
            raise which_array(list(found))
        key = candidates[0]
        if key:
            notes.append(f"reading the array {key!r}")
    return real(array_named(found, key))


def which_array(names: list[str]) -> InputError:
    """The error for a file in which any of these arrays may be meant."""
    if can_set("key"):
        return InputError(f"choose an array with {setting('key')}; the file holds {names}")
    return InputError(f"save the table in a file of its own; this one holds {names}")


def array_named(found: dict[str, Any], key: str) -> Any:
    """The array of that name, or the only field of a struct that has it."""
    fields = [name for name in found if name.endswith(f".{key}")]
    if key in found:
        return found[key]
    if len(fields) != 1:
        raise InputError(f"there is no array {key!r}; the file holds {list(found)}")
    return found[fields[0]]


def real(array: Any) -> Any:
    if array.dtype.kind not in "biuf":
        raise InputError(f"the array holds {array.dtype}, not real numbers")
    return array


def _is_table(array: Any) -> bool:
    return len(array.shape) == 2 and array.shape != (1, 1) and array.dtype.kind in "biuf"


def _matrix_market(raw: bytes) -> Any:
    from scipy.io import mminfo, mmread

    # SciPy reads a spoilt number as far as it can, and crashes if the last line then has no end.
    text = decode(raw)
    if found := _NO_ENTRY.search(text):
        line = 1 + text.count("\n", 0, found.start())
        raise ValueError(f"line {line}: {found[0][:40]!r} is not a matrix entry")
    raw = text.strip().encode() + b"\n"
    *_, entries, _, kind, _ = mminfo(io.BytesIO(raw))
    if kind == "pattern":
        raise ValueError("a Matrix Market pattern has no distances")
    reserve(32.0 * entries, f"{entries} matrix entries", "check the file's sizes")
    return mmread(io.BytesIO(raw))


def _arrays(raw: bytes) -> dict[str, Any]:
    if raw.startswith(_NPY):
        return {"": np.load(io.BytesIO(raw), allow_pickle=False)}
    if _is_matrix_market(raw):
        return {"": _matrix_market(raw)}
    if raw.startswith(_MAT):
        return matlab.variables(raw)
    with np.load(io.BytesIO(raw), allow_pickle=False) as archive:
        if {"format", "shape", "data"} <= set(archive):
            matrix = sparse.load_npz(io.BytesIO(raw))
            if hasattr(matrix, "check_format"):
                matrix.check_format()
            return {"": matrix}
        found = {name: archive[name] for name in archive}
    if not all(isinstance(x, np.ndarray) for x in found.values()):
        raise ValueError("it is not a NumPy archive; export a workbook as CSV")
    return found
