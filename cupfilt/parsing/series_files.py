"""From a file to the table of a time series, which `series` then splits into clock and channels.

`signals` and `recordings` read their files through this module. In a file of arrays, the values and
their times may be separate arrays, which are matched here.
"""

import math
from collections.abc import Collection

import numpy as np

from cupfilt.errors import InputError
from cupfilt.parsing.arrays import (
    Need,
    as_dense,
    choose_array,
    read_arrays,
    real,
    with_possible_times,
)
from cupfilt.parsing.binary_tables import TYPED_READERS, text_in
from cupfilt.parsing.containers import read_bytes
from cupfilt.parsing.dates import is_date, mostly_holds
from cupfilt.parsing.headers import table_of
from cupfilt.parsing.kinds import ARRAYS, kind_of
from cupfilt.parsing.objects import table_of_columns
from cupfilt.parsing.roles import names_a_time, rises
from cupfilt.parsing.stored import Arrays, Stored
from cupfilt.parsing.table import SAMPLE, Table, words_of
from cupfilt.parsing.text import split
from cupfilt.runtime.files import PathLike


def contents_of(path: PathLike, key: str | None, notes: list[str]) -> Table | Arrays:
    """Return the table in a file, or its arrays if it is a file of arrays. `key` names a sheet."""
    raw = read_bytes(path, notes)
    if (kind := kind_of(raw)) in ARRAYS:
        return read_arrays(raw)
    if kind in TYPED_READERS:
        return TYPED_READERS[kind](raw)
    return table_of(split(text_in(kind, raw, key, notes), notes), notes)


def vectors_in(found: Arrays, labels: Collection[str] = ()) -> dict[str, np.ndarray]:
    """Return by name the arrays of a file that are vectors of numbers, times or dates.

    A vector of other text is included if a word of its name is among `labels`.
    """
    vectors = {
        name: np.ravel(as_dense(found[name]))
        for name, x in found.stored.items()
        if x.dtype.kind in "biufmMSU" and 1 < math.prod(x.shape) == max(x.shape)
    }
    return {
        name: x
        for name, x in vectors.items()
        if x.dtype.kind not in "SU" or words_of(_last_name(name)) & set(labels) or _are_times(x)
    }


def _are_times(texts: np.ndarray) -> bool:
    """Return whether a vector of text starts with dates, most of them distinct."""
    first = texts[:SAMPLE]
    return 2 * len(set(first)) > len(first) and mostly_holds(
        table_of_columns([("", first)]), 0, is_date
    )


def timed_array(
    found: Arrays, key: str | None, time: str | None, need: Need, notes: list[str]
) -> tuple[np.ndarray, Table | None]:
    """Return the array that the user means, and a table of its times, or None if there are none.

    `key` names the array and `time` the vector of times. By default that is a vector of dates or of
    numbers in order, as long as an axis of the array; one in the same group or struct is preferred.
    A matrix is transposed if need be, so that it has a row for each time.
    """
    if key is not None:
        found = with_possible_times(found, key, time)
    vectors = vectors_in(found)
    clocks = [name for name, x in vectors.items() if x.dtype.kind in "mMSU" or rises(1.0 * x)]
    named = [name for name in vectors if time in (name, _last_name(name))]
    chosen = choose_array(found, key, need, notes, besides=[*clocks, *named])
    if found[chosen].dtype == object:
        return found[chosen], None
    array = as_dense(real(found[chosen]))
    fitting = named or [
        name
        for name in (clocks if time is None else ())
        if name != chosen and len(vectors[name]) in array.shape
        if len(vectors[name]) == max(array.shape) or names_a_time(_last_name(name))
    ]
    if not fitting:
        return array, None
    parent = chosen.removesuffix(_last_name(chosen))
    name = min(
        fitting, key=lambda x: (x != parent + _last_name(x), not names_a_time(_last_name(x)))
    )
    if len(vectors[name]) not in array.shape:
        raise InputError(f"{len(vectors[name])} times in {name!r} don't fit shape {array.shape}")
    if array.ndim == 2 and len(array) != len(vectors[name]):
        array = array.T
    return array, table_of_columns([(_with_unit(name, found.stored[name]), vectors[name])])


def _with_unit(name: str, stored: Stored) -> str:
    """Return an array's name, followed by its unit in brackets if the file states one."""
    return f"{name} ({stored.unit})" if stored.unit else name


def _last_name(name: str) -> str:
    """Return an array's name without the groups or structs that contain it."""
    return name.replace("/", ".").rpartition(".")[2]


def table_of_array(array: np.ndarray, index: Table | None) -> Table:
    """Return a vector or a matrix as a table, with `index` as its times."""
    if array.ndim not in (1, 2) or not array.size:
        raise InputError(f"expected a vector or a table, not an array of shape {array.shape}")
    return Table(array.reshape(len(array), -1).astype(np.float64, copy=False), index=index)


def table_of_vectors(found: Arrays, labels: Collection[str] = ()) -> Table:
    """Return a table whose columns are the longest of the vectors that `vectors_in` finds."""
    vectors = vectors_in(found, labels)
    longest = max(map(len, vectors.values()), default=0)
    return table_of_columns(
        (_with_unit(_last_name(name), found.stored[name]), vector)
        for name, vector in vectors.items()
        if len(vector) == longest
    )
