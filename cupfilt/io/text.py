"""Text files as rows of cells, however a spreadsheet or an editor saved them."""

import codecs
import csv
import re
from dataclasses import dataclass, replace

from cupfilt.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_TIDY = str.maketrans({"\u00a0": " ", "\u202f": " ", "\u2212": "-", "\ufeff": "", "\x1a": ""})
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_SAMPLE = 200


@dataclass(frozen=True)
class Cells:
    """The rows that are not blank or comments, and the line of each."""

    rows: list[list[str]]
    lines: list[int]
    decimal_comma: bool
    last_width: int
    """The cells of the last row, with the empty ones at its end, which `rows` leaves out."""

    def number(self, cell: str) -> float | None:
        """The cell's value, or None if it is not a number."""
        if "_" in cell or (self.decimal_comma and "." in cell):
            return None
        try:
            return float(cell.replace(",", ".") if self.decimal_comma else cell)
        except ValueError:
            return None

    def numbers(self, i: int, columns: list[int] | None = None) -> list[float]:
        """Row i as numbers, or an error that names the line and the column."""
        row, values = self.rows[i], []
        for j in range(len(row)) if columns is None else columns:
            value = self.number(row[j])
            if value is None or value != value:
                what = f"{row[j][:40]!r} is not a number" if row[j] else "the cell is empty"
                hint = " in a file with decimal commas" * (self.decimal_comma and "." in row[j])
                raise InputError(f"line {self.lines[i]}, column {j + 1}: {what}{hint}")
            values.append(value)
        return values

    def after(self, count: int) -> "Cells":
        return replace(self, rows=self.rows[count:], lines=self.lines[count:])


def decode(raw: bytes) -> str:
    """By the byte-order mark; else UTF-8; else Latin-1, which can garble only names."""
    encoding = next((name for mark, name in _MARKS.items() if raw.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in raw[:200]:
        encoding = "utf-16-le" if raw[1:200:2].count(0) > raw[:200:2].count(0) else "utf-16-be"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        text = raw.decode("latin-1")
    if "\0" in text:
        raise InputError("this is not a text, .npy, .npz or .mat file")
    return text.translate(_TIDY)


def split(raw: bytes, notes: list[str]) -> Cells:
    """Split a file at its delimiter, which is found from its last lines."""
    numbered = [
        (number, line)
        for number, line in enumerate(re.split(r"\r\n|\r|\n", decode(raw)), 1)
        if line.strip(' \t,;|"') and not re.match(r"\s*(#(?![A-Z/]{3})|%|sep=.$)", line)
    ]
    if not numbered:
        raise InputError("the file holds no data")
    sample = [line.strip() for _, line in numbered[-_SAMPLE:]]
    delimiter = next((d for d in ";\t|," if 2 * sum(d in x for x in sample) >= len(sample)), None)
    if delimiter == "," and all(re.fullmatch(r"(-?\d+,\d+\s+)+", x + " ") for x in sample[-3:]):
        delimiter = None if " " in sample[-1] else ","
    rows = []
    for number, line in numbered:
        try:
            if '"' in line:
                row = next(csv.reader([line], delimiter=delimiter or " ", skipinitialspace=True))
            else:
                row = line.split(delimiter)
        except csv.Error as error:
            raise InputError(f"line {number}: {error}") from None
        row, width = [cell.strip() for cell in row], len(row)
        while not row[-1] and len(row) > 1:
            row.pop()
        rows.append(row)

    commas = [cell for row in rows for cell in row if "," in cell and cell[-1].isdigit()]
    commas = [cell for cell in commas if re.fullmatch(r"[-+]?\d*,\d+([eE][-+]?\d+)?", cell)]
    if commas and all(_GROUPED.fullmatch(cell) for cell in commas):
        raise InputError(
            f"{commas[0]!r} may have a decimal comma or a thousands separator: "
            "save the numbers with decimal points and no grouping"
        )
    if commas:
        notes.append("commas read as decimal marks")
    return Cells(rows, [number for number, _ in numbered], bool(commas), width)
