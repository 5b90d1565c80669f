"""Text files as rows of cells, however a spreadsheet, an editor or a simulation saved them."""

import codecs
import csv
import math
import re
from dataclasses import dataclass, field, replace

from cupfilt.errors import InputError
from cupfilt.runtime.limits import reserve

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_TIDY = str.maketrans({"\u00a0": " ", "\u202f": " ", "\u2212": "-", "\ufeff": "", "\x1a": ""})
_COMMENT = re.compile(r"\s*(#(?!N/A|[A-Z/0]{3,}[!?])|%|@|&\s*$|sep=.$)")
_COMMA_NUMBER = re.compile(r"[-+]?\d*,\d+([eE][-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_REMARK = re.compile(r"([-+\d.eE\s,;\[\](){}]+)\s#(\s|$)")
_SAMPLE = 200
"""The last lines, which show the delimiter: unlike the first, they are seldom titles."""
_SAMPLED_CHARACTERS, _SAMPLED_WORDS = 10_000, 100
"""Of each such line, which may hold a whole signal."""
_LEAST_COUNTED = 4
"""A smaller number may equal the count of the rows below it by chance."""
_PARSING_BYTES = 20
"""The memory that parsing takes, for each byte of text."""


@dataclass(frozen=True)
class Cells:
    """The rows that are not blank or comments, less the empty cells at their ends.

    `lines` holds each row's line number, `last_width` the last row's width with its empty cells,
    and `comments` the comment lines before the first row. `delimiter` is None for spaces.
    `padded` gives, by line number, the full width of each row that ended in empty cells.
    """

    rows: list[list[str]]
    lines: list[int]
    decimal_comma: bool = False
    last_width: int = 0
    comments: tuple[str, ...] = ()
    delimiter: str | None = None
    padded: dict[int, int] = field(default_factory=dict)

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
        return InputError(f"line {self.lines[i]}, column {j + 1}: {what}")

    def after(self, count: int) -> "Cells":
        return replace(self, rows=self.rows[count:], lines=self.lines[count:])


def decode(raw: bytes) -> str:
    """By the byte-order mark; else UTF-8; else Latin-1, which can garble only names."""
    reserve(_PARSING_BYTES * len(raw), "parsing this much text", "save it as .npy")
    encoding = next((name for mark, name in _MARKS.items() if raw.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in raw[:200]:
        encoding = "utf-16-le" if raw[1:200:2].count(0) > raw[:200:2].count(0) else "utf-16-be"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        text = raw.decode("latin-1")
    if "\0" in text:
        raise InputError("this is not a text, .npy, .npz or .mat file")
    return text.translate(_TIDY).replace("\r\n", "\n").replace("\r", "\n")


def content_lines(text: str) -> tuple[list[tuple[int, str]], tuple[str, ...]]:
    """The numbered lines that are not blank or comments, and the comments before the first."""
    numbered: list[tuple[int, str]] = []
    comments = []
    for number, line in enumerate(text.split("\n"), 1):
        if _COMMENT.match(line):
            if not numbered:
                comments.append(line.strip())
        elif line.strip(' \t,;|"'):
            remark = _REMARK.match(line) if "#" in line else None
            numbered.append((number, remark[1] if remark else line))
    if not numbered:
        raise InputError("the file holds no data")
    return numbered, tuple(comments)


def split(text: str, notes: list[str]) -> Cells:
    """Split a file at its delimiter, which is found from its last lines."""
    numbered, comments = content_lines(text)
    if len({tuple(x.split()) for x in re.findall(r"#! *FIELDS(.*)", text)}) > 1:
        raise InputError("the FIELDS change within the file: keep the lines of one run")
    delimiter = _delimiter([line[:_SAMPLED_CHARACTERS].strip() for _, line in numbered[-_SAMPLE:]])
    rows, padded = [], {}
    for number, line in numbered:
        try:
            row = split_line(line, delimiter)
        except csv.Error as error:
            raise InputError(f"line {number}: {error}") from None
        width = len(row)
        while not row[-1] and len(row) > 1:
            row.pop()
        if len(row) < width:
            padded[number] = width
        rows.append(row)

    commas = []
    if "," in text and (delimiter != "," or '"' in text):
        commas = [x for row in rows for x in row if "," in x and _COMMA_NUMBER.fullmatch(x)]
    if commas and all(_GROUPED.fullmatch(cell) for cell in commas):
        raise InputError(
            f"{commas[0]!r} may have a decimal comma or a thousands separator: "
            "save the numbers with decimal points and no grouping"
        )
    if commas:
        notes.append("commas read as decimal marks")
    lines = [number for number, _ in numbered]
    return Cells(rows, lines, bool(commas), width, comments, delimiter, padded)


def without_count(cells: Cells, notes: list[str]) -> Cells:
    """The rows less a first, shorter one that says how many follow."""
    first, count = cells.rows[0], len(cells.rows) - 1
    may_be_sizes = len(first) <= 2 and "".join(first).isdigit()  # of the rows, and of the columns
    if not may_be_sizes or count < _LEAST_COUNTED or str(count) not in first:
        return cells
    widths = set(map(len, cells.rows[1:]))
    if len(widths) > 1 or min(widths) <= len(first):
        return cells
    notes.append(f"line {cells.lines[0]} taken for the number of rows")
    return cells.after(1)


def split_line(line: str, delimiter: str | None) -> list[str]:
    if '"' in line:
        row = next(csv.reader([line], delimiter=delimiter or " ", skipinitialspace=True))
    else:
        row = line.split(delimiter)
    return [cell.strip() for cell in row] or [""]


def _delimiter(sample: list[str]) -> str | None:
    """The first mark that half of the lines have, or None for spaces."""
    for mark in ";\t|,":
        marked = [line for line in sample if mark in line]
        if 2 * len(marked) >= len(sample):
            return None if mark == "," and _has_spaced_decimal_commas(sample) else mark
    return None


def _has_spaced_decimal_commas(sample: list[str]) -> bool:
    if " " not in sample[-1]:
        return False
    words = [word for line in sample[-3:] for word in line.split()[:_SAMPLED_WORDS]]
    return all(re.fullmatch(r"-?\d+,\d+", word) for word in words)
