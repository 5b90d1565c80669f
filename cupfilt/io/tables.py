"""Tables of numbers, with their titles, column names and row names told from the data."""

import re
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from cupfilt.errors import InputError
from cupfilt.io.text import Cells, split_line
from cupfilt.runtime.limits import reserve

INDEX_NAME = re.compile(r"|#|id|idx|index|no\.?|nr\.?|row|unnamed: ?0|level_0", re.IGNORECASE)
COORDINATE_NAME = re.compile(r"([xyzwuv]|pc|dim|comp|umap|phi|psi|theta|chi)[ _]?\d*", re.I)
_MISSING = {"", "na", "nan", "n/a", "#n/a", "-", "null", "none"}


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
        names = self.names and self.names[1:]
        return replace(self, values=self.values[:, 1:], names=names, shift=self.shift + 1)

    def without_first_row(self) -> "Table":
        return replace(self, values=self.values[1:], cells=self.cells and self.cells.after(1))

    def cell(self, i: int, j: int) -> str:
        row = self.cells.rows[i] if self.cells else []
        return row[j + self.shift] if j + self.shift < len(row) else ""

    def holds_text(self, j: int) -> bool:
        """Whether a column has no number, and words or dates in most rows."""
        rows = range(len(self.values))
        if len(rows) < 2 or not self.cells or not np.isnan(self.values[:, j]).all():
            return False
        words = [cell for i in rows if not is_missing(cell := self.cell(i, j))]
        # Numbers with a unit, a grouping or the other decimal mark are data at fault, not labels.
        return 2 * len(words) > len(rows) and not any(map(_SPOILT.fullmatch, words[:50]))

    def numbers(self, columns: list[int] | None = None) -> np.ndarray:
        """These columns, or all, with an error for the first cell that is no number."""
        chosen = self.values if columns is None else self.values[:, columns]
        if self.cells and np.isnan(chosen).any():
            i, k = divmod(int(np.isnan(chosen).argmax()), chosen.shape[1])
            raise self.cells.fault(i, (k if columns is None else columns[k]) + self.shift)
        return chosen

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
            if (is_spoilt := np.isnan(self.values[i, :size]) & is_numeric[:size]).any():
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
    flat, values = list(chain.from_iterable(cells.rows)), np.full((len(sizes), sizes.max()), np.nan)
    try:
        if cells.decimal_comma or "_" in "".join(flat):
            raise ValueError
        numbers = np.fromiter(map(float, flat), np.float64, len(flat))
    except ValueError:
        numbers = np.array([cells.number(cell) for cell in flat], dtype=np.float64)
    values[np.arange(sizes.max()) < sizes[:, None]] = numbers
    return values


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
        row, below = cells.rows[i], cells.rows[i + 1 : i + 5]
        wider = any(len(other) > len(row) and is_words(other) for other in below)
        return cells.number(row[0]) is None and wider

    data = (i for i, row in enumerate(cells.rows) if not (is_words(row) or is_title(i)))
    count = next(data, len(cells.rows))
    if count == len(cells.rows):
        raise NoNumbersError("no line holds numbers")
    return count + _is_numbered_header(cells.after(count), is_named=count > 0)


def _is_numbered_header(cells: Cells, is_named: bool) -> bool:
    """Whether the first row, though it holds numbers, names the columns."""
    first, rest = cells.rows[0], cells.rows[1:50]
    if first == ["0"] and len(rest) > 5 and not is_named:  # pandas names a lone column 0
        return all(len(row) == 1 and not row[0].isdigit() for row in rest)
    if not rest or len(first) < 2:
        return False
    if not is_named and _mixes_names_and_numbers(cells):
        return True
    has_corner = bool(INDEX_NAME.fullmatch(first[0]))
    if has_corner and len(rest) > 3 and all(row[0] == str(i) for i, row in enumerate(rest)):
        return True  # pandas' index starts below this row
    labels = first[has_corner:]
    if not all(x.isascii() and x.isdigit() for x in labels) or len(set(labels)) < len(labels):
        return False
    is_count = len(labels[0]) == 1 and labels[0] in "01"
    is_count = is_count and labels == [str(int(labels[0]) + i) for i in range(len(labels))]
    row_names = [row[0] for row in rest]
    if has_corner:
        return is_count or row_names == labels[: len(rest)]
    if is_named:
        return False
    if all(len(row) == len(first) + 1 for row in rest) and len(rest) > 1:  # as R writes them
        return is_count or row_names == labels[: len(rest)]
    has_fractions = all(re.search("[.,]", "".join(row[:100])) for row in rest)
    is_sure = labels[0] == "0" or (len(first) > 2 and len(rest) > 2)
    return is_count and is_sure and has_fractions and all(len(row) == len(first) for row in rest)


def _mixes_names_and_numbers(cells: Cells) -> bool:
    """Whether the first row has a name or a gap above numbers, and digits above fractions only.

    Above row names, the digits must also count up from 0 or 1.
    """
    first, rest = cells.rows[0], cells.rows[1:50]
    if len(rest) < 4 or len(first) > len(rest[0]) or len(set(map(len, rest))) > 1:
        return False
    numbered = [j for j, cell in enumerate(first) if cells.number(cell) is not None]
    named = set(range(len(first))).difference(numbered)
    if not numbered or not named or not all(first[j].isdecimal() for j in numbered):
        return False
    if not all(re.search("[.,]", row[j]) for row in rest for j in numbered):
        return False
    digits = [first[j] for j in numbered]
    counts = [[str(start + k) for k in range(len(digits))] for start in (0, 1)]
    if digits in counts and (len(digits) > 1 or digits == ["0"]):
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
