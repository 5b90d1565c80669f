"""The rows of a text file, each a list of strings, and the reading of one string as a number.

`text` and `brackets` produce such rows, and `headers` makes a `Table` of them. A cell is one entry
of a row, as in a spreadsheet.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cupfilt.errors import InputError

_MISSING = {"", "na", "nan", "nat", "n/a", "#n/a", "<na>", "-", ".", "null", "none"}
_OTHER_NUMBER = re.compile(r"[-+–]?\d+(\.\d*([dD][-+]\d+)?)?")
"""A number that `float` refuses, since it has a dash for its minus or Fortran's exponent D."""
LIST_OF_NUMBERS = re.compile(r"\[[\[\s]*[-+]?\.?\d[-+.\deE]*[,\s][-+.\deE,\s\[\]]*(\]|…|$)")
"""The start of a cell that holds several numbers in brackets, as Python and NumPy print them."""
LIST_ADVICE = " but a list: give each entry a column, or save lists of one length as Parquet"
"""The end of the message that such a cell is not a number."""
_TO_PYTHON_SPELLING = str.maketrans("–dD", "-ee")


@dataclass(frozen=True)
class TextRows:
    """The rows of a text that are not blank or comments, split into cells but not yet interpreted.

    Attributes:
        rows: The cells of each row, less the empty cells at its end.
        lines: The line number of each row, from 1.
        decimal_comma: Whether numbers are written with a comma as their decimal mark.
        comments: The comment lines before the first row.
        delimiter: The character between cells, or None for spaces.
        written: The line of each row before it was split. Empty if rows are not lines.
        blanks: The numbers of the blank lines that may be rows with no value.
        asides: The number of comment lines between the first row and the last.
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
        """Return the value of a cell under this file's decimal mark, or None if it is no number."""
        if not self.decimal_comma:
            return number_in(cell)
        return None if "." in cell else number_in(cell.replace(",", "."))

    def numbers(self, i: int, columns: list[int] | None = None) -> list[float]:
        """Return row i, or some of its columns, as numbers. An error names the cell at fault."""
        row, values = self.rows[i], []
        for j in range(len(row)) if columns is None else columns:
            value = self.number(row[j])
            if value is None or math.isnan(value):
                raise self.fault(i, j)
            values.append(value)
        return values

    def fault(self, i: int, j: int) -> InputError:
        """Return the error to raise because cell j of row i should be a number, and is not."""
        cell = self.rows[i][j] if j < len(self.rows[i]) else ""
        what = f"{cell[:40]!r} is not a number" if cell else "the cell is empty"
        if LIST_OF_NUMBERS.match(cell):
            what += LIST_ADVICE
        elif self.decimal_comma and "." in cell:
            what += " in a file with decimal commas"
        if self.written and self.written[i].count('"') % 2:
            what += "; a quoted cell must not run over several lines"
        return InputError(f"line {self.lines[i]}, column {j + 1}: {what}")

    def after(self, count: int, end: int | None = None) -> "TextRows":
        """Return the rows that follow the first `count`, up to but excluding row `end`."""
        if not count and end in (None, len(self.rows)):  # a long table is not copied for nothing
            return self
        part, start = slice(count, end), self.lines[count - 1] if count else 0
        rows, lines, written = self.rows[part], self.lines[part], self.written[part]
        blanks = [line for line in self.blanks if line > start]
        return replace(self, rows=rows, lines=lines, written=written, blanks=blanks)


def number_in(cell: str) -> float | None:
    """Return the value of a cell, with a point as decimal mark, or None if it is no number."""
    try:
        return None if "_" in cell else float(cell)
    except ValueError:
        return float(cell.translate(_TO_PYTHON_SPELLING)) if _OTHER_NUMBER.fullmatch(cell) else None


def is_missing(cell: str) -> bool:
    """Return whether a cell that is no number marks a missing value, as "" and "NA" do."""
    return cell.lower() in _MISSING
