"""The rows of a text, each a list of cells."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cupfilt.errors import InputError

_MISSING = {"", "na", "nan", "nat", "n/a", "#n/a", "<na>", "-", ".", "null", "none"}
_OTHER_NUMBER = re.compile(r"[-+–]?\d+(\.\d*([dD][-+]\d+)?)?")
"""With a dash for the minus, or Fortran's exponent."""
_PLAINLY = str.maketrans("–dD", "-ee")


@dataclass(frozen=True)
class Cells:
    """The rows that are not blank or comments, less the empty cells at their ends.

    `lines` holds each row's line number, `written` the line itself, and `comments` the comment
    lines before the first row. `delimiter` is None for spaces. `blanks` has the numbers of the
    lines that may be rows with no value, and `asides` counts the comments among the rows.
    """

    rows: Sequence[list[str]]
    lines: np.ndarray
    decimal_comma: bool = False
    comments: tuple[str, ...] = ()
    delimiter: str | None = None
    written: Sequence[str] = ()
    blanks: Sequence[int] = ()
    asides: int = 0

    def number(self, cell: str) -> float | None:
        """The cell's value, or None if it is not a number."""
        if not self.decimal_comma:
            return number_in(cell)
        return None if "." in cell else number_in(cell.replace(",", "."))

    def numbers(self, i: int, columns: list[int] | None = None) -> list[float]:
        """Row i as numbers, or an error that names the line and the column."""
        row, values = self.rows[i], []
        for j in range(len(row)) if columns is None else columns:
            value = self.number(row[j])
            if value is None or math.isnan(value):
                raise self.fault(i, j)
            values.append(value)
        return values

    def fault(self, i: int, j: int) -> InputError:
        """The error for a cell that should be a number."""
        cell = self.rows[i][j] if j < len(self.rows[i]) else ""
        what = f"{cell[:40]!r} is not a number" if cell else "the cell is empty"
        if self.decimal_comma and "." in cell:
            what += " in a file with decimal commas"
        if self.written and self.written[i].count('"') % 2:
            what += "; a quoted cell must not run over several lines"
        return InputError(f"line {self.lines[i]}, column {j + 1}: {what}")

    def after(self, count: int, end: int | None = None) -> "Cells":
        if not count and end in (None, len(self.rows)):  # a long table is not copied for nothing
            return self
        part, start = slice(count, end), self.lines[count - 1] if count else 0
        rows, lines, written = self.rows[part], self.lines[part], self.written[part]
        blanks = [line for line in self.blanks if line > start]
        return replace(self, rows=rows, lines=lines, written=written, blanks=blanks)


def number_in(cell: str) -> float | None:
    try:
        return None if "_" in cell else float(cell)
    except ValueError:
        return float(cell.translate(_PLAINLY)) if _OTHER_NUMBER.fullmatch(cell) else None


def is_missing(cell: str) -> bool:
    """Whether a cell that is no number was left open, as opposed to holding text."""
    return cell.lower() in _MISSING
