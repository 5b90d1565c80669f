"""Binary array files: .npy, .npz and .mat. Nothing is ever unpickled."""

import io
from typing import Any

import numpy as np
from scipy import sparse

from cupfilt.errors import InputError

_NPY, _ZIP, _MAT = b"\x93NUMPY", b"PK\3\4", b"MATLAB"


def is_array_file(raw: bytes) -> bool:
    return raw.startswith((_NPY, _ZIP, _MAT))


def read_array(raw: bytes, key: str | None, notes: list[str]) -> Any:
    """The array of that name, or else the file's only table."""
    try:
        found = _arrays(raw)
    except Exception as error:  # these libraries raise a dozen kinds on damaged files
        cause = "it holds pickled objects, which are unsafe" if "pickle" in str(error) else error
        raise InputError(f"the array file can't be read: {cause}") from None
    if key is None:
        tables = [name for name, x in found.items() if len(x.shape) == 2 and x.shape != (1, 1)]
        candidates = list(found) if len(found) == 1 else tables
        if len(candidates) != 1:
            raise InputError(f"choose an array with --key; the file holds {list(found)}")
        key = candidates[0]
        if key:
            notes.append(f"reading the array {key!r}")
    if key not in found:
        raise InputError(f"there is no array {key!r}; the file holds {list(found)}")
    if found[key].dtype.kind not in "biuf":
        raise InputError(f"the array holds {found[key].dtype}, not real numbers")
    return found[key]


def _arrays(raw: bytes) -> dict[str, Any]:
    if raw.startswith(_NPY):
        return {"": np.load(io.BytesIO(raw), allow_pickle=False)}
    if raw.startswith(_MAT):
        from scipy.io import loadmat

        if raw.startswith(b"MATLAB 7.3"):
            raise ValueError("it is in MATLAB's HDF5 format; save it with -v7")
        return {name: x for name, x in loadmat(io.BytesIO(raw)).items() if name[:2] != "__"}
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
