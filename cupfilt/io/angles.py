"""Writing a table of angles."""

import csv
import io
from collections.abc import Mapping, Sequence

import numpy as np

from cupfilt.escaping import inert
from cupfilt.runtime.files import PathLike, atomic_write

_ROWS = 1 << 16
"""Those that are turned into text at a time."""


def angle_names(count: int, prefix: str = "") -> list[str]:
    return [f"{prefix}angle{i + 1}" for i in range(count)]


def save_angles(
    angles: np.ndarray,
    path: PathLike,
    before: Mapping[str, np.ndarray],
    headings: Sequence[str] | None = None,
) -> None:
    """Write CSV with a header: some named columns, then the angles in radians."""
    names = [*before, *(headings or angle_names(angles.shape[1]))]
    with atomic_write(path) as file:
        file.write(_lines([list(map(inert, names))]))
        for start in range(0, len(angles), _ROWS):
            part = slice(start, start + _ROWS)
            columns = [_cells(column[part]) for column in before.values()]
            columns += [[f"{x:.6f}" for x in column.tolist()] for column in angles[part].T]
            file.write(_lines(list(zip(*columns, strict=True))))


def _cells(column: np.ndarray) -> list[str]:
    if column.dtype.kind in "fb":
        return [f"{x:.15g}" for x in column.tolist()]
    return [str(inert(label)) for label in column.tolist()]


def _lines(rows: list) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode("utf-8")
