"""Files of named arrays: listing their arrays, and choosing the one that the user means.

NumPy's files are read here, and the other kinds by `matlab`, `hdf5` and `matrix_market`. Nothing is
ever unpickled.
"""

import io
import math
import zipfile
from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import IO, Literal

import numpy as np
from scipy import sparse

from cupfilt.errors import InputError
from cupfilt.parsing import hdf5, kinds, matlab, matrix_market
from cupfilt.parsing.containers import open_member
from cupfilt.parsing.series import LEAST_SAMPLES
from cupfilt.parsing.stored import (
    Arrays,
    DenseOrSparse,
    Stored,
    check_array_memory,
    is_sparse,
    reading,
    size_of,
)
from cupfilt.runtime.language import can_set, setting

Need = Literal["points", "image", "signal", "recording", "any", "unsaid"]
"""What a caller needs an array for. "unsaid" stands for points where the user gave no format: it
chooses as "points" does, but its error also advises a format."""
_Test = Callable[[str, Stored], bool]
"""A test of whether an array suits a need, given the array's name and its description."""

_SMALL, _FAR_LARGER = 16, 4
"""An array with at most `_SMALL` entries, as a 4 × 4 affine map has, is taken for metadata if
another array is at least `_FAR_LARGER` times as large."""
_THIN = 4
"""The longest axis that is taken to hold coordinates, colours or directions, and not to be a side
of an image."""
_LISTED = 12
"""The most arrays that an error message names."""
_NPY_HEADER = 1 << 16
"""The number of bytes that are read from a .npy file to find its header."""


def read_arrays(raw: bytes) -> Arrays:
    """Return a file's arrays by name. Most kinds read an array only when it is looked up."""
    kind = kinds.kind_of(raw)
    with reading(kind):
        return Arrays(kind, _READERS[kind](raw))


def read_array(
    raw: bytes, key: str | None, notes: list[str], need: Need = "points"
) -> DenseOrSparse:
    """Return the array of real numbers that `choose_array` picks from a file's bytes."""
    found = read_arrays(raw)
    return real(found[choose_array(found, key, need, notes)])


def choose_array(
    found: Arrays,
    key: str | None,
    need: Need,
    notes: list[str],
    besides: Collection[str] = (),
) -> str:
    """Return the name of the array that `key` names, or else of the only one that suits `need`.

    Shapes and types decide, so no array is read. `besides` names the arrays that have another role,
    such as times. Raise `InputError` unless exactly one array is left.
    """
    if key is not None:
        return _name_for_key(found.stored, key)
    left = dict(found.stored)
    for suits in _suitability_tests(need, besides, found.stored):
        left = {name: x for name, x in left.items() if suits(name, x)} or left
    if len(left) != 1:
        raise InputError(_choice_message(left, need))
    [name] = left
    if name:
        notes.append(f"reading the array {name!r}")
    return name


def with_possible_times(found: Arrays, key: str, time: str | None) -> Arrays:
    """Return the array that `key` names, and those that may hold its times, without reading any.

    These are the arrays with as many entries as one of its axes, and any whose name ends in `time`.
    """
    shape = found.stored[chosen := _name_for_key(found.stored, key)].shape
    kept = {
        name: x
        for name, x in found.stored.items()
        if name == chosen or math.prod(x.shape) in shape or (time and name.endswith(time))
    }
    return Arrays(found.kind, kept)


def _suitability_tests(
    need: Need, besides: Collection[str], every: Mapping[str, Stored]
) -> list[_Test]:
    """Return the tests that narrow down the arrays of a file, the most important first.

    `every` holds all arrays of the file. The caller skips a test that no remaining array passes.
    """
    types = "biufO" if need == "recording" else "biuf"  # a cell array may hold spike trains
    sizes = {
        (_count_long_axes(x), math.prod(x.shape)) for x in every.values() if x.dtype.kind in types
    }

    def is_not_metadata(_: str, x: Stored) -> bool:
        """Return whether an array is data, and not a scalar or the metadata of a larger array."""
        own = math.prod(x.shape)
        if own > _SMALL or (x.dtype == object and x.shape):
            return True
        return own > 1 and not any(
            n >= _count_long_axes(x) and size >= _FAR_LARGER * own for n, size in sizes
        )

    tests: list[_Test] = [lambda name, x: x.dtype.kind in types and name not in besides]
    tests.append(is_not_metadata)
    if need == "signal":
        tests += [
            lambda _, x: max(x.shape, default=0) >= LEAST_SAMPLES,
            lambda name, _: "." not in name,
        ]
    elif need != "any":
        tests.append(lambda _, x: _count_long_axes(x) > 1 or x.dtype == object)
    if need == "image":
        tests.append(lambda _, x: _count_long_axes(x, _THIN) > 1)
    return tests


def _count_long_axes(array: Stored, above: int = 1) -> int:
    """Count the axes longer than `above`. Short axes mean little: MATLAB gives a scalar two."""
    return sum(length > above for length in array.shape)


def _name_for_key(found: Mapping[str, Stored], key: str) -> str:
    """Return the name of the array that the user's `key` stands for.

    That is `key` itself, or else the only name that ends in it, as that of a member of a struct or
    a group does. Dots and slashes are interchangeable.
    """
    if key in found:
        return key
    ending = "." + key.strip("/").replace("/", ".")
    paths = {name: "." + name.replace("/", ".") for name in found}
    fitting = [name for name, path in paths.items() if path == ending]
    fitting = fitting or [name for name, path in paths.items() if path.endswith(ending)]
    if len(fitting) != 1:
        raise InputError(
            f"there is no single array {key!r}; the file holds {_names_and_shapes(found)}"
        )
    return fitting[0]


def _choice_message(found: Mapping[str, Stored], need: Need) -> str:
    """Return the error message for a file in which no single array suits the need."""
    if not found:
        return "the file holds no array of numbers"
    if not can_set("key"):
        return f"save the table in a file of its own; this one holds {_names_and_shapes(found)}"
    message = f"choose an array with {setting('key')}; the file holds {_names_and_shapes(found)}"
    if need == "unsaid" and any(_count_long_axes(x) > 2 for x in found.values()):
        formats = " or ".join(setting("format", x) for x in ("image", "points"))
        message += f"; one of three axes also needs {formats}"
    return message


def _names_and_shapes(found: Mapping[str, Stored]) -> str:
    """Return the names and shapes of the arrays for a message, the largest first."""
    names = sorted(found, key=lambda name: -math.prod(found[name].shape))
    shown = [f"{repr(x) if x else 'one with no name'} ({size_of(found[x].shape)})" for x in names]
    more = f", and {len(names) - _LISTED} more" if len(names) > _LISTED else ""
    return ", ".join(shown[:_LISTED]) + more or "none"


def real(array: DenseOrSparse) -> DenseOrSparse:
    """Return the array unchanged, or raise `InputError` unless it holds real numbers."""
    if array.dtype.names:
        raise InputError("the array holds records: with pandas, save it as CSV or Parquet")
    if array.dtype.kind not in "biuf":
        raise InputError(f"the array holds {array.dtype}, not real numbers")
    return array


def as_dense(array: DenseOrSparse) -> np.ndarray:
    """Return a sparse matrix as a dense one, if the memory allows, and a dense array unchanged."""
    if not is_sparse(array):
        return array
    what = f"the sparse matrix of {size_of(array.shape)}, with its zeros,"
    check_array_memory(math.prod(array.shape), np.float64, what)
    return array.astype(np.float64).toarray()


def _describe_npy(opened: Callable[[], IO[bytes]]) -> Stored:
    """Describe a .npy file from its header. Each call of `opened` opens the file anew."""
    npy, head = np.lib.format, io.BytesIO(opened().read(_NPY_HEADER))
    is_first = npy.read_magic(head) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0)(head)
    return Stored(shape, dtype, lambda: npy.read_array(opened(), allow_pickle=False))


def _describe_npz(raw: bytes) -> dict[str, Stored]:
    """Describe the arrays of a .npz archive. A sparse matrix that SciPy saved counts as one."""
    archive = zipfile.ZipFile(io.BytesIO(raw))
    if not all(name.endswith(".npy") for name in archive.namelist()):
        raise ValueError("it is not a NumPy archive; unpack it first")
    found = {x[:-4]: _describe_npy(partial(open_member, archive, x)) for x in archive.namelist()}
    if not {"format", "shape", "data"} <= set(found):
        return found
    check_array_memory(
        sum(math.prod(x.shape) for x in found.values()), np.int64, "the sparse matrix"
    )
    matrix = sparse.load_npz(io.BytesIO(raw))
    if hasattr(matrix, "check_format"):
        matrix.check_format()
    return {"": Stored.of(matrix)}


_READERS: dict[str, Callable[[bytes], dict[str, Stored]]] = {
    "NumPy": lambda raw: {"": _describe_npy(partial(io.BytesIO, raw))},
    "zip": _describe_npz,
    "MATLAB": matlab.variables,
    "MATLAB 7.3": hdf5.variables,
    "HDF5": hdf5.datasets,
    "Matrix Market": matrix_market.matrix_in,
}
"""The function that lists the arrays of a file, for each kind in `kinds.ARRAYS`."""
