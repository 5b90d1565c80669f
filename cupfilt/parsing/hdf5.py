"""HDF5 files, and MATLAB's from version 7.3, through h5py."""

import io
import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from cupfilt.errors import require
from cupfilt.parsing.stored import Stored, reserve_array

_PACKING = "scale_factor", "add_offset", "_FillValue"
"""NetCDF's attributes, without which the stored numbers are not the values."""
_TEXT = np.dtype("S40")
"""Stands for text, whose length shows only once it is read."""
_CELL_ENTRIES = 40
"""An array in a cell takes as much memory as so many numbers, before it holds any."""


def datasets(raw: bytes) -> dict[str, Stored]:
    """The arrays by their paths. AnnData's sparse matrices count as one each."""
    found = {}
    for path, node in _nodes(raw):
        layout = _text(node, "encoding-type")
        if layout in ("csr_matrix", "csc_matrix"):
            parts = [node[name] for name in ("data", "indices", "indptr")]
            found[path] = _sparse(getattr(sparse, layout), parts, tuple(node.attrs["shape"]))
        elif getattr(node, "shape", None) is None or path.rpartition("/")[0] in found:
            continue
        elif _holds_numbers(node) or node.dtype.names:
            read = partial(_values, node)
            found[path] = Stored(node.shape, node.dtype, read, _entries(node), _text(node, "units"))
        elif node.ndim == 1 and require("h5py", "formats").check_string_dtype(node.dtype):
            found[path] = Stored(node.shape, _TEXT, partial(_texts, node), _entries(node))
    return found


def variables(raw: bytes) -> dict[str, Stored]:
    """As `matlab.variables`. MATLAB writes columns first, so the file has its axes reversed."""
    found = {}
    for path, node in _nodes(raw):
        name, kind = path.replace("/", "."), _text(node, "MATLAB_class")
        is_opaque = "MATLAB_object_decode" in node.attrs or "MATLAB_empty" in node.attrs
        if name.startswith("#") or name.rpartition(".")[0] in found or is_opaque or kind == "char":
            continue
        if "MATLAB_sparse" in node.attrs and "data" in node:
            shape = node.attrs["MATLAB_sparse"], len(node["jc"]) - 1
            found[name] = _sparse(sparse.csc_matrix, [node[x] for x in ("data", "ir", "jc")], shape)
        elif _holds_numbers(node):
            found[name] = Stored(
                node.shape[::-1], node.dtype, partial(_matrix, node), _entries(node)
            )
        elif kind in ("cell", "") and getattr(node, "dtype", None) == np.dtype(object):
            entries = _CELL_ENTRIES * node.size
            found[name] = Stored(node.shape[::-1], node.dtype, partial(_cells, node), entries)
    return found


def _nodes(raw: bytes) -> Iterator[tuple[str, Any]]:
    """Each group before its members. Links are not followed."""
    file = require("h5py", "formats").File(io.BytesIO(raw), "r")
    paths: list[str] = []
    file.visit(paths.append)
    return ((path, file[path]) for path in paths)


def _text(node: Any, attribute: str) -> str:
    value = node.attrs.get(attribute, "")
    return value.decode("latin-1") if isinstance(value, bytes) else str(value)


def _holds_numbers(node: Any) -> bool:
    return getattr(node, "shape", None) is not None and node.dtype.kind in "biufc"


def _entries(node: Any) -> int:
    """A chunk is unpacked whole, and may be larger than its array."""
    return max(math.prod(node.shape), math.prod(node.chunks or ()))


def _values(node: Any) -> np.ndarray:
    if node.external or node.is_virtual:
        raise ValueError(f"{node.name} lies in other files; save it in this one, or as .npy")
    values = np.asarray(node[()])
    scale, offset, gap = (np.ravel(node.attrs.get(name, ())) for name in _PACKING)
    if len(gap) and (values == gap[0]).any():
        values = np.where(values == gap[0], np.nan, values)
    return values * float(scale.prod()) + offset.sum() if len(scale) or len(offset) else values


def _texts(node: Any) -> np.ndarray:
    texts = _values(node)
    reserve_array(len(texts), f"S{max(map(len, texts), default=0)}", "the texts")
    return texts.astype("S")


def _matrix(node: Any) -> np.ndarray:
    return np.empty((0, 0)) if "MATLAB_empty" in node.attrs else _values(node).T


def _cells(node: Any) -> np.ndarray:
    """The arrays of numbers in a cell array, or in one field of an array of structs."""
    cells, taken = np.empty(node.shape, dtype=object), 0.0
    for place, reference in np.ndenumerate(_values(node)):
        inner = node.file[reference]
        if _holds_numbers(inner) and _text(inner, "MATLAB_class") != "char":
            taken = reserve_array(_entries(inner), inner.dtype, "the cell array", taken)
            cells[place] = _matrix(inner)
    return cells.T


def _sparse(kind: Any, parts: list[Any], shape: tuple[Any, ...]) -> Stored:
    def read() -> Any:
        values, places, starts = map(_values, parts)
        matrix = kind((values, places.astype(np.int64), starts.astype(np.int64)), shape=sizes)
        matrix.check_format()
        return matrix

    sizes = tuple(map(int, shape))
    return Stored(sizes, parts[0].dtype, read, sum(map(_entries, parts)))
