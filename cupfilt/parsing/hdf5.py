"""Listing the arrays of HDF5 files for `arrays`, through h5py. MATLAB writes such files from 7.3.

A node is a group or a dataset of the file.
"""

from __future__ import annotations

import io
import math
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from cupfilt.errors import InputError, require
from cupfilt.parsing.stored import Stored, check_array_memory, with_gaps

if TYPE_CHECKING:
    import h5py

_DEFAULT_FILL = 9.969209968386869e36
"""What NetCDF writes in the place of a float that was never given."""
_TEXT = np.dtype("S40")
"""The type that is announced for a dataset of text, whose true length shows only once it is read.
"""
_CELL_ENTRIES = 40
"""The memory that each array in a MATLAB cell array takes even if empty, counted in numbers."""


def datasets(raw: bytes) -> dict[str, Stored]:
    """Describe the arrays of an HDF5 file by path.

    A sparse matrix of AnnData is one array, and so is a pandas frame with columns of several types.
    """
    found: dict[str, Stored] = {}
    for path, node in _nodes(raw):
        layout = _attribute_text(node, "encoding-type")
        if layout in ("csr_matrix", "csc_matrix"):
            parts = [node[name] for name in ("data", "indices", "indptr")]
            found[path] = _describe_sparse(
                getattr(sparse, layout), parts, tuple(node.attrs["shape"])
            )
        elif _attribute_text(node, "pandas_type") == "frame" and "block1_values" in node:
            found[path] = _describe_frame(node)
            if "axis1" in node and _holds_numbers(index := node["axis1"]):
                found[f"{path}/axis1"] = Stored(
                    index.shape,
                    index.dtype,
                    partial(_read_values, index),
                    _entries_in_memory(index),
                )
        elif getattr(node, "shape", None) is None or path.rpartition("/")[0] in found:
            continue
        elif _holds_numbers(node) or node.dtype.names:
            read = partial(_read_values, node)
            found[path] = Stored(
                node.shape,
                node.dtype,
                read,
                _entries_in_memory(node),
                _attribute_text(node, "units"),
                _dimensions(node) if node.ndim > 2 else (),
            )
        elif node.ndim == 1 and require("h5py", "formats").check_string_dtype(node.dtype):
            found[path] = Stored(
                node.shape, _TEXT, partial(_read_texts, node), _entries_in_memory(node)
            )
    return found


def variables(raw: bytes) -> dict[str, Stored]:
    """Describe the arrays of a MATLAB 7.3 file, with the fields of a struct under dotted names.

    MATLAB writes columns first, so the axes in the file are reversed.
    """
    found = {}
    for path, node in _nodes(raw):
        name, kind = path.replace("/", "."), _attribute_text(node, "MATLAB_class")
        is_opaque = "MATLAB_object_decode" in node.attrs or "MATLAB_empty" in node.attrs
        if name.startswith("#") or name.rpartition(".")[0] in found or is_opaque or kind == "char":
            continue
        if "MATLAB_sparse" in node.attrs and "data" in node:
            shape = node.attrs["MATLAB_sparse"], len(node["jc"]) - 1
            found[name] = _describe_sparse(
                sparse.csc_matrix, [node[x] for x in ("data", "ir", "jc")], shape
            )
        elif _holds_numbers(node):
            found[name] = Stored(
                node.shape[::-1],
                node.dtype,
                partial(_read_matlab_matrix, node),
                _entries_in_memory(node),
            )
        elif kind in ("cell", "") and getattr(node, "dtype", None) == np.dtype(object):
            entries = _CELL_ENTRIES * node.size
            found[name] = Stored(
                node.shape[::-1], node.dtype, partial(_read_cell_array, node), entries
            )
    return found


def _nodes(raw: bytes) -> Iterator[tuple[str, h5py.HLObject]]:
    """Return the path and the node of each group and dataset, with a group before its members.

    Links are not followed.
    """
    file = require("h5py", "formats").File(io.BytesIO(raw), "r")
    paths: list[str] = []
    file.visit(paths.append)
    return ((path, file[path]) for path in paths)


def _attribute_text(node: h5py.HLObject, attribute: str) -> str:
    """Return an attribute of a node as text, or "" if the node lacks it."""
    value = node.attrs.get(attribute, "")
    return value.decode("latin-1") if isinstance(value, bytes) else str(value)


def _holds_numbers(node: h5py.HLObject) -> bool:
    return getattr(node, "shape", None) is not None and node.dtype.kind in "biufc"


def _entries_in_memory(node: h5py.Dataset) -> int:
    """Return how many entries reading a dataset puts in memory.

    A chunk is decompressed whole, and may be larger than its dataset.
    """
    return max(math.prod(node.shape), math.prod(node.chunks or ()))


def _dimensions(node: h5py.Dataset) -> tuple[str, ...]:
    """Return the name of each axis of a dataset: its label, its NetCDF dimension, or ""."""
    return tuple(x.label or (x[0].name.rpartition("/")[2] if len(x) else "") for x in node.dims)


def _read_values(node: h5py.Dataset) -> np.ndarray:
    """Read a dataset by NetCDF's conventions.

    `_Unsigned` says whether integers have a sign, and `scale_factor` and `add_offset` are applied
    last. `_FillValue`, `missing_value`, NetCDF's own fill for floats, and all outside the valid
    range become NaN.
    """
    if node.external or node.is_virtual:
        raise ValueError(f"{node.name} lies in other files; save it in this one, or as .npy")
    values = np.asarray(node[()])
    stored = values.dtype
    sign = {"true": "u", "false": "i"}.get(_attribute_text(node, "_Unsigned").lower())
    if sign and stored.kind in "iu":
        values = values.view(stored.str.replace(stored.kind, sign))
    meant = values.dtype
    for name in "_FillValue", "missing_value":
        marks = np.ravel(node.attrs.get(name, ()))
        if meant != stored and marks.dtype.kind in "iu":
            marks = marks.astype(meant)
        values = with_gaps(values, marks)
    if meant.kind == "f" and meant.itemsize >= 4:
        values = with_gaps(values, _DEFAULT_FILL)
    values = _within_valid_range(node, values, stored, meant)
    scale, offset = (np.ravel(node.attrs.get(x, ())) for x in ("scale_factor", "add_offset"))
    return values * float(scale.prod()) + offset.sum() if len(scale) or len(offset) else values


def _within_valid_range(
    node: h5py.Dataset, values: np.ndarray, stored: np.dtype, meant: np.dtype
) -> np.ndarray:
    """Return a dataset's values, with NaN outside the range that NetCDF's attributes call valid.

    Of packed data, a bound counts only in the `stored` type, since others may be in unpacked units.
    """
    is_packed = "scale_factor" in node.attrs or "add_offset" in node.attrs
    both = np.ravel(node.attrs.get("valid_range", ()))
    for name, bound, is_outside in (
        ("valid_min", both[:1], np.less),
        ("valid_max", both[1:], np.greater),
    ):
        bound = np.ravel(node.attrs.get(name, bound))
        if bound.dtype == stored:
            bound = bound.astype(meant)
        elif is_packed or bound.dtype.kind not in "iuf":
            continue
        if (
            len(bound) == 1
            and stored.kind in "iuf"
            and (outside := is_outside(values, bound.item())).any()
        ):
            values = np.where(outside, np.nan, values)
    return values


def _describe_frame(group: h5py.Group) -> Stored:
    """Describe a pandas frame, which keeps the columns of each type in a block, as one matrix.

    Reading raises `InputError` unless all columns hold numbers and have simple names.
    """
    blocks = [x.removesuffix("_values") for x in group if x.endswith("_values")]
    parts = [group[f"{x}_values"] for x in blocks]
    is_plain = "axis0" in group and all(
        _holds_numbers(x) and x.ndim == 2 and x.dtype.kind != "c" and "value_type" not in x.attrs
        for x in parts
    )

    def read() -> np.ndarray:
        if not is_plain:
            raise InputError(
                f"the pandas frame {group.name[1:]!r} has text, dates or several levels among its "
                "columns: with pandas, save it as CSV or Parquet"
            )
        names = [name for x in blocks for name in _read_values(group[f"{x}_items"]).tolist()]
        places = {name: i for i, name in enumerate(names)}
        order = [places[name] for name in _read_values(group["axis0"]).tolist()]
        return np.hstack([_read_values(x) for x in parts], dtype=np.float64)[:, order]

    arrays = [x for x in parts if hasattr(x, "shape")]
    shape = max(map(len, arrays)), sum(math.prod(x.shape[1:]) for x in arrays)
    return Stored(shape, np.dtype(np.float64), read, sum(map(_entries_in_memory, arrays)))


def _read_texts(node: h5py.Dataset) -> np.ndarray:
    """Read a dataset of text as byte strings of one length, within the memory limit."""
    texts = _read_values(node)
    check_array_memory(len(texts), f"S{max(map(len, texts), default=0)}", "the texts")
    return texts.astype("S")


def _read_matlab_matrix(node: h5py.Dataset) -> np.ndarray:
    """Read a dataset that MATLAB wrote, with its axes in MATLAB's order."""
    return np.empty((0, 0)) if "MATLAB_empty" in node.attrs else _read_values(node).T


def _read_cell_array(node: h5py.Dataset) -> np.ndarray:
    """Read the arrays of numbers in a MATLAB cell array, or in one field of an array of structs.

    Any other entry becomes None.
    """
    cells, taken = np.empty(node.shape, dtype=object), 0.0
    for place, reference in np.ndenumerate(_read_values(node)):
        inner = node.file[reference]
        if _holds_numbers(inner) and _attribute_text(inner, "MATLAB_class") != "char":
            taken = check_array_memory(
                _entries_in_memory(inner), inner.dtype, "the cell array", taken
            )
            cells[place] = _read_matlab_matrix(inner)
    return cells.T


def _describe_sparse(
    kind: type[sparse.spmatrix], parts: list[h5py.Dataset], shape: tuple[int, ...]
) -> Stored:
    """Describe a sparse matrix of class `kind` from its `parts`: data, indices and indptr."""

    def read() -> sparse.spmatrix:
        values, places, starts = map(_read_values, parts)
        matrix = kind((values, places.astype(np.int64), starts.astype(np.int64)), shape=sizes)
        matrix.check_format()
        return matrix

    sizes = tuple(map(int, shape))
    return Stored(sizes, parts[0].dtype, read, sum(map(_entries_in_memory, parts)))
