"""Tables of numbers, with their titles, column names and row names told from the data."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from cupfilt.errors import InputError
from cupfilt.io.text import Cells, split_line
from cupfilt.runtime.limits import reserve

INDEX_NAME = re.compile(r"|#|id|idx|index|no\.?|nr\.?|row|unnamed: ?0|level_0", re.IGNORECASE)
COORDINATE_NAME = re.compile(r"([xyzwuv]|pc|dim|comp|umap|phi|psi|theta|chi)[ _]?\d*", re.I)
_MISSING = {"", "na", "nan", "n/a", "#n/a", "-", "null", "none"}
_SAMPLE = 50
"""The rows that are looked at to tell names from data, so that a long file costs no more."""
_SAMPLED_CELLS = 100
"""The same, for the cells of a long row."""
_TITLE_ROWS = 4
"""The most rows from a title down to its header. Each row of data is searched this far."""
_ENOUGH_ROWS = 4
"""Above fewer, a row of digits may differ from the rest by chance."""
_ENOUGH_IN_A_COLUMN = 6
"""The same for a lone column, where each row gives only one cell as evidence."""


class NoNumbersError(InputError):
    """A text is all words. What to do about that depends on what was to be read."""


@dataclass(frozen=True, eq=False)
class Table:
    """`values` has NaN for every cell that is absent or no number; `names` has one for each column.

    `cells` is the text, if there was any. Its column j + `shift` is column j here.
    `may_be_prose` marks names from a comment, which may be a sentence of as many words.
    """

    values: np.ndarray
    names: list[str] | None = None
    cells: Cells | None = None
    shift: int = 0
    may_be_prose: bool = False

    @property
    def is_named(self) -> bool:
        """Whether the columns surely have names, and not just numbers."""
        return self.names is not None and not self.may_be_prose and not self.names[-1].isdigit()

    @property
    def width(self) -> int:
        return int(self.values.shape[1])

    def without_first_column(self) -> "Table":
        names = None if self.names is None else self.names[1:]
        return replace(self, values=self.values[:, 1:], names=names, shift=self.shift + 1)

    def without_first_row(self) -> "Table":
        cells = None if self.cells is None else self.cells.after(1)
        return replace(self, values=self.values[1:], cells=cells)

    def cell(self, i: int, j: int) -> str:
        row = self.cells.rows[i] if self.cells else []
        return row[j + self.shift] if j + self.shift < len(row) else ""

    def holds_text(self, j: int) -> bool:
        """Whether a column has no number, and words or dates in most rows."""
        rows = range(len(self.values))
        if len(rows) < 2 or not self.cells or not np.isnan(self.values[:, j]).all():
            return False
        column = [self.cell(i, j) for i in rows]
        words = [cell for cell in column if not is_missing(cell)]
        # Numbers with a unit, a grouping or the other decimal mark are data at fault, not labels.
        return 2 * len(words) > len(rows) and not any(map(_SPOILT.fullmatch, words[:_SAMPLE]))

    def numbers(self, columns: list[int] | None = None) -> np.ndarray:
        """These columns, or all, with an error for the first cell that is no number."""
        self.check_numbers(columns)
        return self.values if columns is None else self.values[:, columns]

    def check_numbers(self, columns: list[int] | None = None) -> None:
        """Refuse the first cell of text in these columns, or in any, that is no number."""
        if self.cells is None:
            return
        is_wrong = np.isnan(self.values if columns is None else self.values[:, columns])
        if is_wrong.any():
            i, k = divmod(int(is_wrong.argmax()), is_wrong.shape[1])
            j = k if columns is None else columns[k]
            raise self.cells.fault(i, j + self.shift)

    def with_gaps(self, columns: list[int] | slice) -> np.ndarray:
        """These columns, with NaN for a cell that was left open, and an error for other text."""
        chosen, numbers = self.values[:, columns], np.arange(self.width)[columns]
        if self.cells:
            for i, k in zip(*np.nonzero(np.isnan(chosen)), strict=True):
                if not is_missing(self.cell(i, numbers[k])):
                    raise self.cells.fault(i, numbers[k] + self.shift)
        return chosen

    def called(self, j: int) -> str:
        name = f" ({self.names[j][:40]})" if self.names and self.names[j] else ""
        return f"column {j + self.shift + 1}{name}"

    def words(self, j: int) -> set[str]:
        """Those in a column's name, such as "spike" and "time" in spikeTime."""
        return words_of(self.names[j] if self.names else "")

    def _check_cells(self) -> None:
        """A spoilt number may be why the rows form no triangle or list."""
        assert self.cells is not None
        is_numeric = ~np.isnan(self.values).all(axis=0)
        for i, row in enumerate(self.cells.rows):
            size = len(row) - self.shift
            is_spoilt = np.isnan(self.values[i, :size]) & is_numeric[:size]
            if is_spoilt.any():
                raise self.cells.fault(i, int(is_spoilt.argmax()) + self.shift)

    def check_rectangular(self) -> None:
        if self.cells is None:
            return
        padded, numbered = self.cells.padded, zip(self.cells.lines, self.cells.rows, strict=True)
        if len({padded.get(line, len(row)) for line, row in numbered}) == 1:
            return
        width = len(self.cells.rows[0])
        for row, line in zip(self.cells.rows, self.cells.lines, strict=True):
            if len(row) != width:
                self._check_cells()
                raise InputError(
                    f"line {line}, column {min(len(row), width) + 1}: this row has {len(row)} "
                    f"values, but line {self.cells.lines[0]} has {width}"
                )


_SPOILT = re.compile(
    r"[-+$€£']?\s?\d{0,30}([ ,']\d{3})*[.,]\d{1,30}([dDeE][-+]?\d+)?\s?[^\d.]{0,6}"
)


def words_of(name: str) -> set[str]:
    return set(re.findall("[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", name).lower()))


def is_missing(cell: str) -> bool:
    """Whether a cell that is no number was left open, as opposed to holding text."""
    return cell.lower() in _MISSING


def are_whole(values: np.ndarray) -> bool:
    return bool(np.isfinite(values).all() and (values == np.floor(values)).all())


def table_of(cells: Cells, notes: list[str]) -> Table:
    """The rows of data, named by a header or a comment if there is one."""
    count = _heading_rows(cells)
    header = cells.rows[count - 1] if count else None
    if header and count > 1 and _holds_units(header) and len(cells.rows[count - 2]) == len(header):
        header = cells.rows[count - 2]
    if count:
        lines = "line 1" if cells.lines[count - 1] == 1 else f"lines 1 to {cells.lines[count - 1]}"
        notes.append(f"{lines} taken for a header")
    cells = cells.after(count)
    values = _values(cells)
    width = values.shape[1]
    if header and width < len(header) <= cells.last_width:  # the last columns are empty
        values = np.pad(values, ((0, 0), (0, len(header) - width)), constant_values=np.nan)
    elif header and len(header) == width - 1 and _holds_row_names(values[:, 0]):
        header = ["", *header]  # R writes no name for its row names
    if header and len(header) == values.shape[1]:
        return Table(values, header, cells)
    names = _names_in_comments(cells, width)
    if names:
        notes.append(f"column names taken from the comments: {', '.join(names)[:200]}")
    is_declared = any(line.startswith(("#!", "@")) for line in cells.comments)
    is_sure = is_declared or any(map(COORDINATE_NAME.fullmatch, names or ()))
    return Table(values, names, cells, may_be_prose=bool(names) and not is_sure)


def _holds_units(row: list[str]) -> bool:
    """Unlike names, units repeat, or stand in brackets."""
    return len(set(row)) < len(row) or all(cell[:1] in "([" for cell in row)


def _values(cells: Cells) -> np.ndarray:
    sizes = np.fromiter(map(len, cells.rows), np.int64, len(cells.rows))
    reserve(
        24.0 * len(sizes) * sizes.max(), "a table this wide and long", "check its rows' lengths"
    )
    values = np.full((len(sizes), sizes.max()), np.nan)
    is_cell = np.arange(sizes.max()) < sizes[:, None]
    values[is_cell] = _numbers(cells, list(chain.from_iterable(cells.rows)))
    return values


def _numbers(cells: Cells, flat: list[str]) -> np.ndarray:
    """NaN for what is no number. `float` alone is quicker, but it also takes 1_000."""
    if not cells.decimal_comma and "_" not in "".join(flat):
        with suppress(ValueError):
            return np.fromiter(map(float, flat), np.float64, len(flat))
    return np.array([cells.number(cell) for cell in flat], dtype=np.float64)


def _holds_row_names(column: np.ndarray) -> bool:
    return bool(np.isnan(column).all()) or (
        are_whole(column) and len(np.unique(column)) == len(column)
    )


def _heading_rows(cells: Cells) -> int:
    """How many rows come before the data: titles, then at most one row of names."""

    def is_words(row: list[str]) -> bool:
        # A row of numbers with the other decimal mark is data at fault, not a header.
        return all(
            cells.number(x) is None and cells.number(x.replace(".", ",")) is None for x in set(row)
        )

    def is_title(i: int) -> bool:
        """Text with a number in it, such as a date, above a wider header."""
        row, below = cells.rows[i], cells.rows[i + 1 : i + 1 + _TITLE_ROWS]
        wider = any(len(other) > len(row) and is_words(other) for other in below)
        return cells.number(row[0]) is None and wider

    for i, row in enumerate(cells.rows):
        if not is_words(row) and not is_title(i):
            return i + 1 if _is_numbered_header(cells.after(i), is_named=i > 0) else i
    raise NoNumbersError("no line holds numbers")


def _is_numbered_header(cells: Cells, is_named: bool) -> bool:
    """Whether the first row, though it holds numbers, names the columns."""
    first, rest = cells.rows[0], cells.rows[1:_SAMPLE]
    if first == ["0"] and len(rest) >= _ENOUGH_IN_A_COLUMN and not is_named:
        # pandas names a lone column 0
        return all(len(row) == 1 and not row[0].isdigit() for row in rest)
    if not rest or len(first) < 2:
        return False
    if not is_named and _mixes_names_and_numbers(cells):
        return True
    has_corner = bool(INDEX_NAME.fullmatch(first[0]))
    row_names = [row[0] for row in rest]
    if has_corner and len(rest) >= _ENOUGH_ROWS and row_names == _count_from(0, len(rest)):
        return True  # pandas' index starts below this row
    labels = first[1:] if has_corner else first
    if not all(x.isascii() and x.isdigit() for x in labels) or len(set(labels)) < len(labels):
        return False
    is_count = _is_count(labels)
    if has_corner:
        return is_count or row_names == labels[: len(rest)]
    if is_named:
        return False
    if all(len(row) == len(first) + 1 for row in rest) and len(rest) > 1:  # as R writes them
        return is_count or row_names == labels[: len(rest)]
    has_fractions = all(re.search("[.,]", "".join(row[:_SAMPLED_CELLS])) for row in rest)
    is_sure = labels[0] == "0" or (len(first) > 2 and len(rest) > 2)  # 1, 2 may well be a point
    return is_count and is_sure and has_fractions and all(len(row) == len(first) for row in rest)


def _count_from(start: int, length: int) -> list[str]:
    return [str(start + i) for i in range(length)]


def _is_count(labels: list[str]) -> bool:
    return labels in (_count_from(0, len(labels)), _count_from(1, len(labels)))


def _mixes_names_and_numbers(cells: Cells) -> bool:
    """Whether the first row has a name or a gap above numbers, and digits above fractions only.

    Above row names, the digits must also count up from 0 or 1.
    """
    first, rest = cells.rows[0], cells.rows[1:_SAMPLE]
    if len(rest) < _ENOUGH_ROWS or len(first) > len(rest[0]) or len(set(map(len, rest))) > 1:
        return False
    numbered = [j for j, cell in enumerate(first) if cells.number(cell) is not None]
    named = set(range(len(first))).difference(numbered)
    if not numbered or not named or not all(first[j].isdecimal() for j in numbered):
        return False
    if not all(re.search("[.,]", row[j]) for row in rest for j in numbered):
        return False
    digits = [first[j] for j in numbered]
    if _is_count(digits) and digits != ["1"]:
        return True
    is_above_numbers = all(cells.number(row[j]) is not None for row in rest for j in named)
    return is_above_numbers and len(set(digits)) == len(digits) > 1


def _names_in_comments(cells: Cells, width: int) -> list[str] | None:
    """The names that PLUMED's FIELDS, Grace's legends or NumPy's header give the columns."""
    text = "\n".join(cells.comments)
    if found := re.search(r"^#!\s*FIELDS\s(.*)", text, re.MULTILINE):
        return found[1].split() if len(found[1].split()) == width else None
    if any(line.startswith("@") for line in cells.comments):
        legends = dict(re.findall(r'^@\s*s(\d+)\s+legend\s+"(.*)"', text, re.MULTILINE))
        axis = re.search(r'^@\s*xaxis\s+label\s+"(.*)"', text, re.MULTILINE)
        return [
            axis[1] if axis else "time",
            *(legends.get(str(j), f"s{j}") for j in range(width - 1)),
        ]
    for line in reversed(cells.comments[-3:]):
        bare = line.lstrip("#% ").replace('"', "")
        bare = re.sub(r"^\w{1,20}:\s|\s[(\[][^()\[\]]{1,20}[)\]]", "", bare)  # a lead-in, and units
        for names in (split_line(bare, mark) for mark in (cells.delimiter, ",", None)):
            if len(names) == width and all(x and cells.number(x) is None for x in names):
                return names
    return None
