"""Files of named arrays, and which of them is meant. Nothing is ever unpickled."""

import io
import math
import zipfile
from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import IO, Any, Literal

import numpy as np
from scipy import sparse

from cupfilt.errors import InputError
from cupfilt.parsing import hdf5, kinds, market, matlab
from cupfilt.parsing.containers import open_member
from cupfilt.parsing.series import LEAST_SAMPLES
from cupfilt.parsing.stored import Arrays, Stored, reading, reserve_array, size_of
from cupfilt.runtime.language import can_set, setting

Need = Literal["points", "image", "signal", "recording", "any", "unsaid"]
"""What a command needs. The last is as the first, where no format was given."""
_Test = Callable[[str, Any], bool]

_SMALL, _FAR_LARGER = 16, 4
"""An array up to the size of a 4 × 4 affine map describes one that is so many times larger."""
_THIN = 4
"""So few columns are those of coordinates, colours or directions, and no side of an image."""
_LISTED = 12
"""The arrays that a message names."""
_NPY_HEADER = 1 << 16


def read_arrays(raw: bytes) -> Arrays:
    """A file's arrays by name. Each is read when it is first looked up."""
    kind = kinds.kind_of(raw)
    with reading(kind):
        return Arrays(kind, _READERS[kind](raw))


def read_array(raw: bytes, key: str | None, notes: list[str], need: Need = "points") -> Any:
    found = read_arrays(raw)
    return real(found[choose_array(found, key, need, notes)])


def choose_array(
    found: Arrays,
    key: str | None,
    need: Need,
    notes: list[str],
    besides: Collection[str] = (),
) -> str:
    """The name of the array that `key` names, or else of the only one that suits the need.

    Shapes and types decide, so nothing is read. `besides` has those with another role, as times.
    """
    if key is not None:
        return _named(found.stored, key)
    left = dict(found.stored)
    for suits in _evidence(need, besides, found.stored):
        left = {name: x for name, x in left.items() if suits(name, x)} or left
    if len(left) != 1:
        raise InputError(_which_array(left, need))
    [name] = left
    if name:
        notes.append(f"reading the array {name!r}")
    return name


def _evidence(need: Need, besides: Collection[str], every: Mapping[str, Any]) -> list[_Test]:
    """Tests of an array, the weightiest first. One that none would pass is skipped."""
    types = "biufO" if need == "recording" else "biuf"  # a cell array may hold spike trains
    sizes = {(_axes(x), math.prod(x.shape)) for x in every.values() if x.dtype.kind in types}

    def stands_alone(_: str, x: Any) -> bool:
        own = math.prod(x.shape)
        if own > _SMALL or (x.dtype == object and x.shape):
            return True
        return own > 1 and not any(n >= _axes(x) and size >= _FAR_LARGER * own for n, size in sizes)

    tests: list[_Test] = [lambda name, x: x.dtype.kind in types and name not in besides]
    tests.append(stands_alone)
    if need == "signal":
        tests += [
            lambda _, x: max(x.shape, default=0) >= LEAST_SAMPLES,
            lambda name, _: "." not in name,
        ]
    elif need != "any":
        tests.append(lambda _, x: _axes(x) > 1 or x.dtype == object)
    if need == "image":
        tests.append(lambda _, x: _axes(x, _THIN) > 1)
    return tests


def _axes(array: Any, above: int = 1) -> int:
    """MATLAB gives even a number two axes, so only longer ones count."""
    return sum(length > above for length in array.shape)


def _named(found: Mapping[str, Any], key: str) -> str:
    """That name, or else the only one that ends in it, as a struct's or a group's member does."""
    if key in found:
        return key
    ending = "." + key.strip("/").replace("/", ".")
    paths = {name: "." + name.replace("/", ".") for name in found}
    fitting = [name for name, path in paths.items() if path == ending]
    fitting = fitting or [name for name, path in paths.items() if path.endswith(ending)]
    if len(fitting) != 1:
        raise InputError(f"there is no single array {key!r}; the file holds {_listed(found)}")
    return fitting[0]


def _which_array(found: Mapping[str, Any], need: Need) -> str:
    if not found:
        return "the file holds no array of numbers"
    if not can_set("key"):
        return f"save the table in a file of its own; this one holds {_listed(found)}"
    message = f"choose an array with {setting('key')}; the file holds {_listed(found)}"
    if need == "unsaid" and any(_axes(x) > 2 for x in found.values()):
        formats = " or ".join(setting("format", x) for x in ("image", "points"))
        message += f"; one of three axes also needs {formats}"
    return message


def _listed(found: Mapping[str, Any]) -> str:
    names = sorted(found, key=lambda name: -math.prod(found[name].shape))
    shown = [f"{repr(x) if x else 'one with no name'} ({size_of(found[x].shape)})" for x in names]
    more = f", and {len(names) - _LISTED} more" if len(names) > _LISTED else ""
    return ", ".join(shown[:_LISTED]) + more or "none"


def real(array: Any) -> Any:
    if array.dtype.names:
        raise InputError("the array holds records: with pandas, save it as CSV or Parquet")
    if array.dtype.kind not in "biuf":
        raise InputError(f"the array holds {array.dtype}, not real numbers")
    return array


def dense(array: Any) -> np.ndarray:
    if not sparse.issparse(array):
        return array
    what = f"the sparse matrix of {size_of(array.shape)}, with its zeros,"
    reserve_array(math.prod(array.shape), np.float64, what)
    return array.astype(np.float64).toarray()


def _npy(opened: Callable[[], IO[bytes]]) -> Stored:
    npy, head = np.lib.format, io.BytesIO(opened().read(_NPY_HEADER))
    is_first = npy.read_magic(head) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0)(head)
    return Stored(shape, dtype, lambda: npy.read_array(opened(), allow_pickle=False))


def _npz(raw: bytes) -> dict[str, Stored]:
    archive = zipfile.ZipFile(io.BytesIO(raw))
    if not all(name.endswith(".npy") for name in archive.namelist()):
        raise ValueError("it is not a NumPy archive; unpack it first")
    found = {x[:-4]: _npy(partial(open_member, archive, x)) for x in archive.namelist()}
    if not {"format", "shape", "data"} <= set(found):
        return found
    reserve_array(sum(math.prod(x.shape) for x in found.values()), np.int64, "the sparse matrix")
    matrix = sparse.load_npz(io.BytesIO(raw))
    if hasattr(matrix, "check_format"):
        matrix.check_format()
    return {"": Stored.of(matrix)}


_READERS: dict[str, Callable[[bytes], dict[str, Stored]]] = {
    "NumPy": lambda raw: {"": _npy(partial(io.BytesIO, raw))},
    "zip": _npz,
    "MATLAB": matlab.variables,
    "MATLAB 7.3": hdf5.variables,
    "HDF5": hdf5.datasets,
    "Matrix Market": market.matrix_in,
}
