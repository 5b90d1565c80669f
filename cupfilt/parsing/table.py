"""The `Table`, in which text files, arrays and Python objects meet, and tests of its numbers.

`headers` and `objects` make tables. `roles`, `guessing` and the readers of formats take them.
"""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from cupfilt.errors import InputError
from cupfilt.parsing.text_rows import LIST_ADVICE, LIST_OF_NUMBERS, TextRows, is_missing

Columns = str | Sequence[int | str]
"""A user's choice of columns: names, numbers from 1 or ranges, in a list or separated by commas."""
INDEX_NAME = re.compile(r"|#|id|idx|index|no\.?|nr\.?|row|unnamed: ?0|level_0", re.IGNORECASE)
"""The name of a column that numbers or names the rows. It may be empty."""
COORDINATE_NAME = re.compile(r"([xyzwuv]|pc|dim|comp|umap|phi|psi|theta|chi)[ _]?\d*", re.I)
RANGE = re.compile(r"([0-9]{1,18})(-([0-9]{0,18}))?")
"""One column number, or a range such as 2-7 or 2-."""
SAMPLE = 50
"""The number of rows that are looked at to tell words from data, so that a long table costs no more
than a short one."""
FEW = 4
"""The fewest rows or numbers that show a pattern. Fewer may count up, or differ from the rest, by
chance."""
_UNIT = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]$")
"""A unit in brackets at the end of a column's name."""
_SPOILT = re.compile(
    r"[-+$€£']?\s?\d{0,30}([ ,']\d{3})*[.,]\d{1,30}([dDeE][-+]?\d+)?\s?[^\d.]{0,6}"
)
"""A number that can't be read because of a currency, a unit, a grouping or its decimal mark."""


@dataclass(frozen=True, eq=False)
class Table:
    """A matrix of numbers, with the names of its columns and any text that stood among them.

    Rows i and columns j count from 0. Messages count columns from 1, as in the source.

    Attributes:
        values: The numbers, with NaN for every cell that is absent or no number.
        names: A name for each column, or None.
        texts: All the cells of each column in which some are words, by the column's position.
        cells: The rows of the text file, if the table came from one.
        shift: The number of leading columns that were dropped: column j here is column j + `shift`
            of the source.
        may_be_prose: Whether the names came from a comment, which may just be a sentence with as
            many words as there are columns.
        odd_rows: What else than data the first row (key 0) or the last (key -1) may be.
        timed: The columns that were stored as times and hold seconds here, with the `Clock.origin`
            of each.
        index: What came beside the table, row for row, such as pandas' index or a vector of times.
        lists: The columns into which each column of lists was spread, by the name that it had.
    """

    values: np.ndarray
    names: list[str] | None = None
    texts: Mapping[int, Sequence[str]] = field(default_factory=dict)
    cells: TextRows | None = None
    shift: int = 0
    may_be_prose: bool = False
    odd_rows: Mapping[int, str] = field(default_factory=dict)
    timed: Mapping[int, float | None] = field(default_factory=dict)
    index: "Table | None" = None
    lists: Mapping[str, range] = field(default_factory=dict)

    @property
    def is_named(self) -> bool:
        """Whether the columns surely have names, and not just numbers."""
        return bool(self.names and not self.may_be_prose and not "".join(self.names).isdigit())

    @property
    def width(self) -> int:
        return int(self.values.shape[1])

    @cached_property
    def sizes(self) -> np.ndarray:
        """The count of the numbers in each row."""
        gaps = np.flatnonzero(np.isnan(self.values)) // self.width
        return self.width - np.bincount(gaps, minlength=len(self.values))

    def without_first_column(self) -> "Table":
        names = None if self.names is None else self.names[1:]
        texts = {j - 1: cells for j, cells in self.texts.items() if j}
        values = self.values[:, 1:]
        return replace(self, values=values, names=names, texts=texts, shift=self.shift + 1)

    def with_index(self) -> "Table":
        """Return the table with the columns of its index appended to its own."""
        assert self.index and self.names and self.index.names
        texts = {self.width + j: x for j, x in self.index.texts.items()}
        timed = {self.width + j: x for j, x in self.index.timed.items()}
        values, names = np.hstack([self.values, self.index.values]), self.names + self.index.names
        texts, timed = {**self.texts, **texts}, {**self.timed, **timed}
        return Table(values, names, texts, timed=timed, lists=self.lists)

    def rows(self, start: int, end: int | None = None) -> "Table":
        """Return the rows from `start` up to `end`, none of which is marked as odd."""
        cells = None if self.cells is None else self.cells.after(start, end)
        texts = {j: column[start:end] for j, column in self.texts.items()}
        return replace(self, values=self.values[start:end], texts=texts, cells=cells, odd_rows={})

    def cell(self, i: int, j: int) -> str:
        """Return the text in row i and column j, or "" if that column has no words."""
        return self.texts[j][i] if j in self.texts else ""

    def name(self, j: int) -> str:
        """Return the name of column j without any unit in brackets, or "" if it has none."""
        return _UNIT.sub("", self.names[j]) if self.names else ""

    def unit(self, j: int) -> str:
        """Return the unit in brackets at the end of column j's name, or "" if there is none."""
        found = _UNIT.search(self.names[j]) if self.names else None
        return found[1].strip() if found else ""

    def words(self, j: int) -> set[str]:
        """Return the words in column j's name, such as "spike" and "time" in spikeTime."""
        return words_of(self.names[j] if self.names else "")

    def having(self, words: Collection[str]) -> list[int]:
        """Return the positions of the columns with one of these words in their names."""
        return [j for j in range(self.width) if not self.words(j).isdisjoint(words)]

    def called(self, j: int) -> str:
        """Return what messages call column j, such as "column 3 (speed)"."""
        name = f" ({self.names[j][:40]})" if self.names and self.names[j] else ""
        return f"column {j + self.shift + 1}{name}"

    def place(self, i: int) -> str:
        """Return what messages call row i: its line in a text file, or else its index."""
        return f"line {self.cells.lines[i]}" if self.cells else f"row {i}"

    def holds_text(self, j: int) -> bool:
        """Return whether column j has no number, and has words or dates in most rows."""
        if j not in self.texts or len(self.values) < 2 or not np.isnan(self.values[:, j]).all():
            return False
        words = [cell for cell in self.texts[j] if not is_missing(cell)]
        # Numbers in lists, or with a unit or the other decimal mark, are data at fault, not labels.
        is_spoilt = any(_SPOILT.fullmatch(x) or LIST_OF_NUMBERS.match(x) for x in words[:SAMPLE])
        return 2 * len(words) > len(self.values) and not is_spoilt

    def numbers(self, columns: list[int] | None = None) -> np.ndarray:
        """Return the given columns, or all, and raise for the first cell that is no number.

        A missing value is an error only in a text file. In an array or an object it stays NaN.
        """
        chosen = self.with_gaps(columns)
        if self.cells and np.isnan(chosen).any():
            i, k = np.argwhere(np.isnan(chosen))[0].tolist()
            raise self.fault(i, k if columns is None else columns[k])
        return chosen

    def with_gaps(self, columns: list[int] | None = None) -> np.ndarray:
        """Return the given columns, or all, with NaN for a missing value. Raise for other text."""
        for j in self.texts if columns is None else filter(self.texts.__contains__, columns):
            for i in np.flatnonzero(np.isnan(self.values[:, j])).tolist():
                if not is_missing(self.texts[j][i]):
                    raise self.fault(i, j)
        is_all = columns is None or columns == list(range(self.width))
        return self.values if is_all else self.values[:, columns]

    def fault(self, i: int, j: int) -> InputError:
        """Return the error to raise because row i has no number in column j."""
        if self.cells:
            return self.cells.fault(i, j + self.shift)
        cell = self.cell(i, j)
        advice = LIST_ADVICE if LIST_OF_NUMBERS.match(cell) else ""
        return InputError(f"row {i}, {self.called(j)}: {cell[:40]!r} is not a number{advice}")

    def check_rectangular(self) -> None:
        """Raise `InputError` if the rows of a text file differ in length.

        Empty cells at the end of a row count, if every line has the same number of delimiters.
        """
        if self.cells is None or not np.isnan(self.values[:, -1]).any():
            return
        sizes, mark = list(map(len, self.cells.rows)), self.cells.delimiter
        is_padded = mark and len({line.count(mark) for line in self.cells.written}) == 1
        if is_padded or len(set(sizes)) == 1:
            return
        # A spoilt number may be why the rows form no triangle or list.
        self.with_gaps([j for j in self.texts if not np.isnan(self.values[:, j]).all()])
        i = next(i for i, size in enumerate(sizes) if size != sizes[0])
        raise InputError(
            f"{self.place(i)}, column {min(sizes[i], sizes[0]) + 1}: this row has {sizes[i]} "
            f"values, but {self.place(0)} has {sizes[0]}"
        )

    def chosen(self, columns: Columns) -> list[int]:
        """Return the positions from 0 of columns given by name, number from 1 or range (2-7)."""
        kept: list[int] = []
        for text in parts_of(columns):
            if found := RANGE.fullmatch(text):
                first = int(found[1])
                last = int(found[3] or self.width) if found[2] else first
                if not 1 <= first <= last <= self.width:
                    raise InputError(f"there is no column {text}: they go from 1 to {self.width}")
                kept += range(first - 1, last)
                continue
            if text in self.lists:
                kept += self.lists[text]
                continue
            named = [j for j, name in enumerate(self.names or ()) if name == text]
            named = named or [j for j in range(self.width) if text and self.name(j) == text]
            if len(named) != 1:
                raise InputError(f"no single column is named {text!r}; the names are {self.names}")
            kept += named
        return kept


def parts_of(columns: Columns) -> list[str]:
    """Split a choice of columns into its names, numbers and ranges, each as text."""
    return [str(x).strip() for x in (columns.split(",") if isinstance(columns, str) else columns)]


def words_of(name: str) -> set[str]:
    """Return the words of a name in lower case, split at non-letters and in camelCase."""
    return set(re.findall("[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", name).lower()))


def are_whole(values: np.ndarray) -> bool:
    """Return whether all values are finite whole numbers."""
    return all(
        np.isfinite(part).all() and (part == np.floor(part)).all()
        for part in (values[:SAMPLE], values)  # the first rows mostly settle it
    )


def counts_up(numbers: np.ndarray) -> bool:
    """Return whether the numbers are 0, 1, 2, … or 1, 2, 3, …, as those of rows or columns are."""
    return numbers[0] in (0, 1) and bool((numbers[1:] == numbers[:-1] + 1).all())


def could_be_edges(values: np.ndarray) -> bool:
    """Return whether the rows could be edges (i, j, distance).

    Nothing may be negative, i and j must be whole, and they may be equal only at distance 0 and not
    in every row.
    """
    if values.shape[1] != 3 or not are_whole(values[:, :2]) or not (values >= 0).all():
        return False
    u, v, distance = values.T
    return not distance[u == v].any() and bool((u != v).any())
