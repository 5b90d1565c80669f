"""Writing circular coordinates as a CSV table, for the commands' flag `--coordinates`."""

import csv
import io
from collections.abc import Mapping, Sequence

import numpy as np

from cupfilt.escaping import csv_safe
from cupfilt.runtime.files import PathLike, atomic_write

_ROWS = 1 << 16
"""The number of rows that are turned into text at a time, which bounds the memory used."""


def angle_names(count: int, prefix: str = "") -> list[str]:
    """Return the headings of `count` columns of angles: "angle1", "angle2"..., after the prefix."""
    return [f"{prefix}angle{i + 1}" for i in range(count)]


def save_angles(
    angles: np.ndarray,
    path: PathLike,
    before: Mapping[str, np.ndarray],
    headings: Sequence[str] | None = None,
) -> None:
    """Write a CSV file with a header, and a row for each row of `angles`.

    Args:
        angles: A column for each angle, in radians.
        path: The file, which is replaced only once the new one is whole.
        before: The columns to put before the angles, such as row numbers, by their headings.
        headings: The headings of the angles; by default from `angle_names`.
    """
    names = [*before, *(headings or angle_names(angles.shape[1]))]
    with atomic_write(path) as file:
        file.write(_csv_bytes([list(map(csv_safe, names))]))
        for start in range(0, len(angles), _ROWS):
            part = slice(start, start + _ROWS)
            columns = [_column_texts(column[part]) for column in before.values()]
            columns += [[f"{x:.6f}" for x in column.tolist()] for column in angles[part].T]
            file.write(_csv_bytes(list(zip(*columns, strict=True))))


def _column_texts(column: np.ndarray) -> list[str]:
    """Return a column's entries as text. No label is left for a spreadsheet to run as a formula."""
    if column.dtype.kind in "fb":
        return [f"{x:.15g}" for x in column.tolist()]
    return [str(csv_safe(label)) for label in column.tolist()]


def _csv_bytes(rows: Sequence[Sequence[object]]) -> bytes:
    """Return rows of text as lines of CSV, in UTF-8."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode("utf-8")
