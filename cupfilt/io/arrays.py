"""Array files: .npy, .npz, .mat and Matrix Market. Nothing is ever unpickled."""

import io
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from cupfilt.errors import InputError, TooLargeError
from cupfilt.runtime.limits import reserve

_NPY, _ZIP, _MAT = b"\x93NUMPY", b"PK\3\4", b"MATLAB"
_MARKET = b"%%matrixmarket"


def is_array_file(raw: bytes) -> bool:
    return raw.startswith((_NPY, _ZIP, _MAT)) or raw[:14].lower() == _MARKET


def read_array(raw: bytes, key: str | None, notes: list[str]) -> Any:
    """The array of that name, or else the file's only table."""
    try:
        found = _arrays(raw)
    except TooLargeError:
        raise
    except Exception as error:  # these libraries raise a dozen kinds on damaged files
        cause = "it holds pickled objects, which are unsafe" if "pickle" in str(error) else error
        raise InputError(f"the array file can't be read: {cause}") from None
    if key is None:
        tables = [name for name, x in found.items() if _is_table(x)]
        candidates = list(found) if len(found) == 1 else tables
        if len(candidates) != 1:
            raise InputError(f"choose an array with --key; the file holds {list(found)}")
        key = candidates[0]
        if key:
            notes.append(f"reading the array {key!r}")
    fields = [name for name in found if name.endswith(f".{key}")]
    if key not in found and len(fields) == 1:
        key = fields[0]
    if key not in found:
        raise InputError(f"there is no array {key!r}; the file holds {list(found)}")
    if found[key].dtype.kind not in "biuf":
        raise InputError(f"the array holds {found[key].dtype}, not real numbers")
    return found[key]


def _is_table(array: Any) -> bool:
    return len(array.shape) == 2 and array.shape != (1, 1) and array.dtype.kind in "biuf"


def _fields(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """A MATLAB variable, or the fields of a struct under dotted names."""
    if value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _fields(f"{name}.{field}", value.flat[0][field])
    else:
        yield name, value


def _matrix_market(raw: bytes) -> Any:
    from scipy.io import mminfo, mmread

    *_, entries, _, kind, _ = mminfo(io.BytesIO(raw))
    if kind == "pattern":
        raise ValueError("a Matrix Market pattern has no distances")
    reserve(32.0 * entries, f"{entries} matrix entries", "check the file's sizes")
    return mmread(io.BytesIO(raw))


def _arrays(raw: bytes) -> dict[str, Any]:
    if raw.startswith(_NPY):
        return {"": np.load(io.BytesIO(raw), allow_pickle=False)}
    if raw[:14].lower() == _MARKET:
        return {"": _matrix_market(raw)}
    if raw.startswith(_MAT):
        from scipy.io import loadmat

        if raw.startswith(b"MATLAB 7.3"):
            raise ValueError("it is in MATLAB's HDF5 format; save it with -v7")
        variables = (x for x in loadmat(io.BytesIO(raw)).items() if not x[0].startswith("__"))
        return dict(field for variable in variables for field in _fields(*variable))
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
