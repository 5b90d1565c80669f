"""Reading Parquet files through pyarrow, with the types and the index that they declare."""

from __future__ import annotations

import io
import re
import zlib
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from cupfilt.errors import InputError, require
from cupfilt.parsing.objects import table_of_columns
from cupfilt.parsing.stored import check_array_memory, reading
from cupfilt.parsing.table import Table

if TYPE_CHECKING:
    import pyarrow
    from numpy.typing import ArrayLike

_WORD_BYTES = 200
"""The memory for a cell that is no number, apart from its characters."""
_LONGEST_WORD = 100
"""The most characters of a text cell that are kept. A checksum stands for the rest."""
_BATCH, _SMALL_BATCH = 1 << 16, 64
"""The numbers of rows that are unpacked between two checks of the memory limit: as a rule, and if
texts are stored as changes to the one before, so that their size is unknown."""


def read_parquet(raw: bytes) -> Table:
    """Return the table in a Parquet file, with the index that pandas marked in it, if any.

    The fields of a struct become columns. So do the entries of a column of lists, if these hold
    numbers and have one length: they are named as in "embedding[1]", and listed in `Table.lists`.
    """
    types = require("pyarrow", "formats").types
    with reading("Parquet"):
        read = _unpack(raw)
        marked = (read.schema.pandas_metadata or {}).get("index_columns", [])
        index = _range_indices(marked, len(read))
        while any(map(types.is_struct, read.schema.types)):
            read = read.flatten()
        columns: list[tuple[str, ArrayLike]] = []
        lists = {}
        for name, column in zip(read.column_names, read.columns, strict=True):
            if name in marked:
                index.append((re.sub("^__index_level.*", "", name), _cells_of(column)))
            elif (matrix := _as_matrix(column)) is not None:
                lists[name] = range(len(columns), len(columns) + matrix.shape[1])
                columns += [(f"{name}[{k}]", x) for k, x in enumerate(matrix.T, 1)]
            else:
                columns.append((name, _cells_of(column)))
        beside = table_of_columns(index) if index else None
        return replace(table_of_columns(columns), index=beside, lists=lists)


def _unpack(raw: bytes) -> pyarrow.Table:
    """Return the columns of a file within the memory limit.

    Text stays a dictionary of its distinct values, since a long one may be repeated in every row.
    """
    parquet, arrow = require("pyarrow.parquet", "formats"), require("pyarrow", "formats")
    about = parquet.read_metadata(io.BytesIO(raw))
    groups = [about.row_group(i) for i in range(about.num_row_groups)]
    taken, entries, has_deltas, texts = sum(x.total_byte_size for x in groups), 0, False, []
    for j in range(about.num_columns):
        leaf, chunks = about.schema.column(j), [x.column(j) for x in groups]
        count = sum(x.num_values for x in chunks)
        entries += count
        if "BYTE_ARRAY" in leaf.physical_type:
            taken += count * (_WORD_BYTES + max(leaf.length, 0))
        if leaf.physical_type == "BYTE_ARRAY":  # pyarrow makes no dictionary of delta encodings
            if any("DELTA" in name for x in chunks for name in x.encodings):
                has_deltas = True
            else:
                texts.append(leaf.path)
    what = f"the table of {about.num_rows} rows"
    taken = check_array_memory(2 * entries, np.float64, what, taken)
    if not entries:
        raise InputError("the file holds no data")
    file, batches = parquet.ParquetFile(io.BytesIO(raw), read_dictionary=texts), []
    rows = _SMALL_BATCH if has_deltas else _BATCH
    for i in range(len(groups)):
        for batch in file.iter_batches(rows, [i], use_threads=False):
            taken = check_array_memory(0, np.float64, what, taken + batch.nbytes)
            batches.append(batch)
    return arrow.Table.from_batches(batches).replace_schema_metadata(file.schema_arrow.metadata)


def _range_indices(marked: list[object], rows: int) -> list[tuple[str, ArrayLike]]:
    """Return the name and the values of an index in even steps, which pandas keeps as metadata.

    The unnamed 0, 1, 2, … is no index. Nor is a range of another length than the table, which is
    left over from before rows were filtered.
    """
    found: list[tuple[str, ArrayLike]] = []
    for x in marked:
        if isinstance(x, dict) and x.get("kind") == "range":
            steps, name = range(x["start"], x["stop"], x["step"]), x.get("name")
            if len(steps) == rows and (name or steps != range(rows)):
                found.append((name or "", np.arange(steps.start, steps.stop, steps.step)))
    return found


def _holds_lists_of_numbers(kind: pyarrow.DataType) -> bool:
    """Return whether a type is that of lists of numbers, or of lists of such lists."""
    import pyarrow

    inner = getattr(getattr(kind, "storage_type", kind), "value_field", None)
    return inner is not None and (
        pyarrow.types.is_integer(inner.type)
        or pyarrow.types.is_floating(inner.type)
        or _holds_lists_of_numbers(inner.type)
    )


def _as_matrix(column: pyarrow.ChunkedArray) -> np.ndarray | None:
    """Return a column of equally long lists of numbers as a matrix, or None for any other."""
    if not _holds_lists_of_numbers(column.type):
        return None
    values = column.combine_chunks()
    values = getattr(values, "storage", values)
    while _holds_lists_of_numbers(values.type):
        if values.null_count or len(values.value_lengths().unique()) != 1:
            return None
        values = values.flatten()
    return values.to_numpy(zero_copy_only=False).reshape(len(column), -1) if len(values) else None


def _cells_of(column: pyarrow.ChunkedArray) -> ArrayLike:
    """Return a column for `table_of_columns`, with any text in it shortened and shared."""
    from pyarrow import types

    kind = column.type
    if types.is_dictionary(kind) and not types.is_primitive(kind.value_type):
        return np.concatenate(list(_words_by_chunk(column)))
    if types.is_nested(kind) and not _holds_lists_of_numbers(kind):
        return np.full(len(column), "several values", object)
    if types.is_primitive(kind) or types.is_dictionary(kind):
        return np.asarray(column)
    return np.array([_shortened(x) for chunk in column.chunks for x in chunk.to_pylist()], object)


def _words_by_chunk(column: pyarrow.ChunkedArray) -> Iterator[np.ndarray]:
    """Yield the cells of each chunk of a dictionary column, with one string for all equal cells."""
    for chunk in column.chunks:
        words = np.array([*map(_shortened, chunk.dictionary.to_pylist()), ""], object)
        yield words[chunk.indices.cast("int64").fill_null(-1).to_numpy()]


def _shortened(cell: object) -> str:
    """Return a cell as text of bounded length. Cells that differ only further on stay distinct."""
    text = cell.decode("latin-1") if isinstance(cell, bytes) else "" if cell is None else str(cell)
    if len(text) <= _LONGEST_WORD:
        return text
    return f"{text[:_LONGEST_WORD]}… {zlib.crc32(text.encode()):x}"
