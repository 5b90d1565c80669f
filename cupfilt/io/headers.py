"""From the rows of a text to a table: which are titles, names, units, data and totals."""

import re
from contextlib import suppress
from dataclasses import replace
from itertools import chain

import numpy as np

from cupfilt.errors import InputError
from cupfilt.io.text import reserve_text, split_line
from cupfilt.tables.cells import Cells, is_missing
from cupfilt.tables.dates import is_date, is_time_of_day
from cupfilt.tables.roles import ENOUGH_ROWS
from cupfilt.tables.series import MANY_COLUMNS
from cupfilt.tables.table import COORDINATE_NAME, INDEX_NAME, SAMPLE, Table, are_whole, counts_up

_SUMMARY = re.compile(r"(grand )?totals?:?|(sum|mean|average|avg|median|std|min|max|count):?", re.I)
_UNIT = re.compile(
    r"[(\[].*|\W*|[mµunck]?[sm]|[mµunpk][VAg]|sec|k?Hz|°.*|deg.*|rad|px|a\.?u\.?|\w+/\w+|UTC"
    r"|(?i:.*(second|minute|hour|day|volt|meter|metre|count|pixel)s|yyyy.*)"
)
_SAMPLED_CELLS = 100
"""The cells of a long row that are looked at to tell names from data."""
_TITLE_ROWS = 4
"""The most rows from a title down to its header. Each row of data is searched this far."""
_ENOUGH_ROWS = 4
"""Above fewer, a row of digits may differ from the rest by chance."""
_ENOUGH_IN_A_COLUMN = 6
"""The same for a lone column, where each row gives only one cell as evidence."""
_WIDE_RANGE = 20
"""Among whole numbers with a smaller range, a short row 0, 1, 2, … is an ordinary point."""
_FEW_WHOLE = 0.02
"""Where a smaller share of the numbers is whole, a whole row is hardly chance."""
_FAR = 10
"""A row that lies this many times the range of the others above them all is not one of them."""
_CELL_BYTES, _ROW_BYTES = 90, 220
"""The memory for a table that isn't plain, and is split in Python."""


class NoNumbersError(InputError):
    """A text is all words. What to do about that depends on what was to be read."""


def table_of(cells: Cells, notes: list[str]) -> Table:
    """The rows of data, named by a header or a comment if there is one."""
    count, end = _heading_rows(cells), len(cells.rows)
    heading = list(cells.rows[:count])
    if count:
        lines = "line 1" if cells.lines[count - 1] == 1 else f"lines 1 to {cells.lines[count - 1]}"
        notes.append(f"{lines} taken for a header")
    while end > count + 2 and _SUMMARY.fullmatch(cells.rows[end - 1][0]):
        end -= 1
    if not re.match(r"[-+.]?\d", cells.rows[end - 1][0]):  # it may be the name of a row
        end = len(cells.rows)
    notes += [f"line {line} taken for a summary and left out" for line in cells.lines[end:]]
    table = _named(_unnamed(cells.after(count, end)), heading, notes)
    return replace(table, odd_rows=_odd_rows(table))


def _unnamed(cells: Cells) -> Table:
    if cells.written and not cells.decimal_comma:
        reserve_text(16.0 * len(cells.rows) * len(cells.rows[0]))
        with suppress(ValueError):
            values = np.loadtxt(cells.written, delimiter=cells.delimiter, comments=None, ndmin=2)
            return Table(values, cells=cells)
    marks = sum(line.count(cells.delimiter or " ") + 1 for line in cells.written)
    most = sum(map(len, cells.written)) / 2  # spaces may come in runs
    reserve_text(_CELL_BYTES * min(marks, most) + _ROW_BYTES * len(cells.rows))
    rows = list(cells.rows)
    sizes = np.fromiter(map(len, rows), np.int64, len(rows))
    reserve_text(24.0 * len(sizes) * sizes.max())
    values = np.full((len(sizes), sizes.max()), np.nan)
    is_cell = np.arange(sizes.max()) < sizes[:, None]
    values[is_cell] = np.array(list(map(cells.number, chain.from_iterable(rows))), np.float64)
    texts = {}
    for j in np.flatnonzero((np.isnan(values) & is_cell).any(axis=0)).tolist():
        column = [row[j] if j < len(row) else "" for row in rows]
        if not all(is_missing(column[i]) for i in np.flatnonzero(np.isnan(values[:, j])).tolist()):
            texts[j] = column
    return Table(values, texts=texts, cells=replace(cells, rows=rows))


def _named(table: Table, heading: list[list[str]], notes: list[str]) -> Table:
    cells, width, header = table.cells, table.width, heading[-1] if heading else []
    assert cells is not None
    if len(heading) > 1 and _holds_units(header, heading[-2], width):
        units = [x.strip("()[]") for x in header] + [""] * width
        pairs = zip(heading[-2], units, strict=False)
        header = [name if is_missing(unit) else f"{name} ({unit})" for name, unit in pairs]
    last = split_line(cells.written[-1], cells.delimiter) if cells.written else []
    if width < len(header) <= len(last):  # the last columns are empty
        padding = (0, 0), (0, len(header) - width)
        return replace(
            table, names=header, values=np.pad(table.values, padding, constant_values=np.nan)
        )
    if header and len(header) == width - 1 and _holds_row_names(table.values[:, 0]):
        header = ["", *header]  # R writes no name for its row names
    if len(header) == width:
        return replace(table, names=header)
    names = _names_in_comments(cells, width)
    if names:
        notes.append(f"column names taken from the comments: {', '.join(names)[:200]}")
    is_declared = any(line.startswith(("#!", "@")) for line in cells.comments)
    is_sure = is_declared or any(map(COORDINATE_NAME.fullmatch, names or ()))
    return replace(table, names=names, may_be_prose=bool(names) and not is_sure)


def _holds_units(row: list[str], above: list[str], width: int) -> bool:
    """Unlike names, units repeat, stand in brackets, or are well known."""
    if len(row) != len(above) and not len(row) < len(above) == width:
        return False
    known = [cell for cell in row if cell and _UNIT.fullmatch(cell)]
    return len(set(row)) < len(row) or 2 * len(known) >= len(row)


def _holds_row_names(column: np.ndarray) -> bool:
    is_numbered = are_whole(column) and len(np.unique(column)) == len(column)
    return is_numbered or bool(np.isnan(column).all())


def _odd_rows(table: Table) -> dict[int, str]:
    """Rows of numbers that may be no data. Each command knows whether it can do without them."""
    values, odd = table.values, {}
    if len(values) < ENOUGH_ROWS or table.width < 2:
        return {}
    first, rest = values[0], values[1:]
    if table.names is None and (np.diff(first) > 0).all():
        if are_whole(rest):
            is_odd = counts_up(first) and (len(first) >= MANY_COLUMNS or np.ptp(rest) > _WIDE_RANGE)
        else:
            is_odd = (
                are_whole(first) and first[0] > 0 and np.mean(rest == np.floor(rest)) < _FEW_WHOLE
            )
        if is_odd or (first > rest.max() + _FAR * np.ptp(rest)).all():
            odd[0] = "a header"
    if any(_SUMMARY.fullmatch(x[-1]) and x.count(x[-1]) == 1 for x in table.texts.values()):
        odd[-1] = "a summary"
    return odd


def _heading_rows(cells: Cells) -> int:
    """How many rows come before the data: titles, then names and units."""

    def is_words(row: list[str]) -> bool:
        # A row of numbers with the other decimal mark is data at fault, not a header.
        return all(
            cells.number(x) is None and cells.number(x.replace(".", ",")) is None for x in set(row)
        )

    for i, row in enumerate(cells.rows):
        below = list(cells.rows[i + 1 : i + 1 + _TITLE_ROWS])
        is_blank = all(is_missing(cell) and cell != "-" for cell in row)
        columns = zip(row[:_SAMPLED_CELLS], *below, strict=False)
        is_dated = any(all(is_date(x) or is_time_of_day(x) for x in these) for these in columns)
        if is_blank or is_dated:  # a first sample that is missing or spoilt
            return i
        # A title may hold a number, such as a year, but the header below it is wider.
        is_wider = any(len(other) > len(row) and is_words(other) for other in below)
        if not is_words(row) and not (cells.number(row[0]) is None and is_wider):
            head = cells.after(i, i + SAMPLE)
            return i + 1 if _is_numbered_header(replace(head, rows=list(head.rows)), i > 0) else i
    raise NoNumbersError("no line holds numbers")


def _is_numbered_header(cells: Cells, is_named: bool) -> bool:
    """Whether the first row, though it holds numbers, names the columns."""
    first, rest = cells.rows[0], cells.rows[1:]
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
    first, rest = cells.rows[0], cells.rows[1:]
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
