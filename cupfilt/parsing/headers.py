"""From the rows of a text to a `Table`: deciding which are titles, names, units, data and totals.

`table_of` is the entry point, and `table_of_facets` its variant for the format "facets". The
heading is all the rows above the data, and the header is the row of it that names the columns.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain

import numpy as np

from cupfilt.errors import InputError
from cupfilt.parsing import complexes
from cupfilt.parsing.dates import is_date, is_time_of_day
from cupfilt.parsing.roles import ENOUGH_ROWS
from cupfilt.parsing.series import MANY_COLUMNS
from cupfilt.parsing.table import (
    COORDINATE_NAME,
    FEW,
    INDEX_NAME,
    SAMPLE,
    Table,
    are_whole,
    counts_up,
)
from cupfilt.parsing.text import check_text_memory, split_line
from cupfilt.parsing.text_rows import TextRows, is_missing
from cupfilt.runtime.language import setting

_SUMMARY = re.compile(
    r"((grand )?total[es]?|sum(me)?|gesamt|count|min|max"
    r"|mean|average|avg|median|sd|sem|std(ev)?):?",
    re.IGNORECASE,
)
"""The label of a row that sums up the rows above it."""
_UNIT = re.compile(
    r"[(\[].*|\W*|[mµunck]?[sm]|[mµunpk][VAg]|sec|k?Hz|°.*|deg.*|rad|px|a\.?u\.?|\w+/\w+|UTC"
    r"|(?i:.*(second|minute|hour|day|volt|meter|metre|count|pixel)s|yyyy.*)"
)
"""A cell that looks like a unit of measurement."""
_NUMBER_FIRST = re.compile(r"[-+.]?\d")
_SAMPLED_CELLS = 100
"""The number of cells of a long row that are looked at to tell names from data."""
_TITLE_ROWS = 4
"""The most rows from a title down to its header. The rows below a possible title are searched this
far."""
_ENOUGH_IN_A_COLUMN = 6
"""The fewest rows of a single column above which a 0 is taken for a name. Above fewer, it may be
the only whole number by chance."""
_WIDE_RANGE = 20
"""The range that a table of whole numbers must exceed for a short first row 0, 1, 2, … to be
suspect. In a smaller range, such a row is an ordinary point."""
_LONG_RISE = 8
"""The fewest rising numbers that are suspected of being names, when they stand above whole numbers
and are unlike the next row."""
_ALIKE = 0.5
"""Two rows are alike, as successive rows of a signal are, if their mean difference is below this
share of the first row's standard deviation."""
_FEW_WHOLE = 0.02
"""The share of whole numbers in a table below which a first row of whole numbers is hardly chance.
"""
_FAR = 10
"""A first row that exceeds all other numbers by this many times their range is suspected of being a
header."""
_SUM_ROUNDING = 1e-3
"""The relative error allowed in a total, which may have been taken before its terms were rounded.
"""
_CELL_BYTES, _ROW_BYTES = 90, 220
"""The memory for each cell and each row of a table that `np.loadtxt` can't read, and that is
therefore split in Python."""


class NoNumbersError(InputError):
    """No line of a text holds numbers. The caller adds advice that suits what it was to read."""


def table_of(cells: TextRows, notes: list[str]) -> Table:
    """Return the rows of data as a table, with names from a header or a comment if there is one.

    The heading, and labelled totals at the end, are left out with a note. A first or last row of
    numbers that may be no data is kept, and marked in `Table.odd_rows`.

    Leading lines with no number or date are titles, then names, and perhaps units. A title may hold
    a number, as "Sample rate,50" does, if it is unlike the data and at most four lines above the
    names. A first line that counts the rows is skipped. Names also come from a NumPy header
    comment, PLUMED's FIELDS and the legends of an .xvg file.
    """
    cells = _without_row_count(cells, notes)
    count, end = _count_heading_rows(cells), len(cells.rows)
    heading = list(cells.rows[:count])
    if count:
        lines = "line 1" if cells.lines[count - 1] == 1 else f"lines 1 to {cells.lines[count - 1]}"
        notes.append(f"{lines} taken for a header")
    while end > count + 2 and _SUMMARY.fullmatch(cells.rows[end - 1][0]):
        end -= 1
    if not _NUMBER_FIRST.match(cells.rows[end - 1][0]):  # it may be the name of a row
        end = len(cells.rows)
    notes += [f"line {line} taken for a summary and left out" for line in cells.lines[end:]]
    table = _with_column_names(_unnamed_table(cells.after(count, end)), heading, notes)
    return replace(table, odd_rows=_odd_rows(table))


def table_of_facets(cells: TextRows, notes: list[str]) -> Table:
    """Return the table of a text that is known to list facets.

    Vertices may have names, so a first row of words is a header only if all below it are numbers.
    """
    cells = _without_row_count(cells, notes)
    first, rest = cells.rows[0], cells.rows[1:]
    may_be_names = not first[0] or all(cells.number(cell) is None for cell in first)
    if may_be_names and rest and all(cells.number(x) is not None for row in rest for x in row):
        notes.append(f"line {cells.lines[0]} taken for a header")
        return _with_column_names(_unnamed_table(cells.after(1)), [first], notes)
    return below_header_of_facets(_unnamed_table(cells), notes, ask=False)


def below_header_of_facets(table: Table, notes: list[str], ask: bool) -> Table:
    """Return a table of facets, less a first row 0, 1, 2, … if that is evidently a header.

    pandas names columns so, but the row is also a valid facet. It is a header if it starts at 0,
    and the rows form a closed manifold only without it. If just one of the two holds, raise
    `InputError`. With `ask` false, the row is always kept, with a note if it spoils a manifold.
    """
    first = table.values[0]
    if table.names or not (table.cells and table.cells.delimiter and counts_up(first)):
        return table
    facets = complexes.facets_in(table)
    if complexes.ridge_counts(facets[1:]) is None or complexes.is_closed(facets):
        return table
    is_spare, is_from_zero = complexes.is_closed(facets[1:]), first[0] == 0
    if not ask and is_spare:
        notes.append(f"{table.place(0)} is kept as a facet; if a header, start it with #")
    if not ask or not (is_spare or is_from_zero):
        return table
    if is_spare and is_from_zero:
        notes.append("the first row, 0, 1, 2, …, taken for a header: the rest is a closed manifold")
        return table.rows(1)
    raise InputError(
        f"{table.place(0)} may be a header or data: if it is a header, start it with #; "
        f"if not, say {setting('format', 'facets')} or {setting('format', 'points')}"
    )


def parts_within_numeric_names(table: Table) -> Iterator[tuple[Table, bool]]:
    """Yield the parts of a table that are left if numbers name its columns, its rows or both.

    Each part comes with whether the numbers that were cut off count up. Only the shape of the part
    can show that they are names, so the caller tests it for being a distance matrix.
    """

    def counts(numbers: np.ndarray) -> bool:
        numbers = numbers[~np.isnan(numbers)]
        # A triangle without its diagonal lacks the first row or column, and so may start at 2.
        return len(numbers) >= FEW and (counts_up(numbers) or counts_up(numbers - 1))

    if table.names is None and len(table.values) > 1:
        below, is_counted = table.rows(1), counts(table.values[0])
        yield below.without_first_column(), is_counted and counts(below.values[:, 0])
        yield below, is_counted
    yield table.without_first_column(), counts(table.values[:, 0])


def _without_row_count(cells: TextRows, notes: list[str]) -> TextRows:
    """Drop a short first line that gives the number of rows, and an .xyz file's title after it."""
    first = cells.rows[0]
    may_be_sizes = len(first) <= 2 and "".join(first).isdigit()  # of the rows, and of the columns
    for heading in (1, 2) if may_be_sizes else ():
        count = len(cells.written) - heading
        if count >= FEW and str(count) in first:
            widths = set(map(len, cells.rows[heading:]))
            is_data = heading == 2 and len(cells.rows[1]) in widths
            if len(widths) == 1 and min(widths) > len(first) and not is_data:
                notes.append(f"line {cells.lines[0]} taken for the number of rows")
                return cells.after(heading)
    return cells


def _unnamed_table(cells: TextRows) -> Table:
    """Convert rows of cells to a table without names. A cell that is no number becomes NaN.

    `np.loadtxt` is tried first, since it reads a plain table of numbers far faster.
    """
    if cells.written and not cells.decimal_comma:
        check_text_memory(16.0 * len(cells.rows) * len(cells.rows[0]))
        with suppress(ValueError):
            values = np.loadtxt(cells.written, delimiter=cells.delimiter, comments=None, ndmin=2)
            return Table(values, cells=cells)
    marks = sum(line.count(cells.delimiter or " ") + 1 for line in cells.written)
    most = sum(map(len, cells.written)) / 2  # spaces may come in runs
    check_text_memory(_CELL_BYTES * min(marks, most) + _ROW_BYTES * len(cells.rows))
    rows = list(cells.rows)
    sizes = np.fromiter(map(len, rows), np.int64, len(rows))
    check_text_memory(24.0 * len(sizes) * sizes.max())
    values = np.full((len(sizes), sizes.max()), np.nan)
    is_cell = np.arange(sizes.max()) < sizes[:, None]
    values[is_cell] = np.array(list(map(cells.number, chain.from_iterable(rows))), np.float64)
    texts = {}
    for j in np.flatnonzero((np.isnan(values) & is_cell).any(axis=0)).tolist():
        column = [row[j] if j < len(row) else "" for row in rows]
        if not all(is_missing(column[i]) for i in np.flatnonzero(np.isnan(values[:, j])).tolist()):
            texts[j] = column
    return Table(values, texts=texts, cells=replace(cells, rows=rows))


def _with_column_names(table: Table, heading: list[list[str]], notes: list[str]) -> Table:
    """Return the table with names for its columns, from the rows of `heading` or from comments.

    A row of units is joined to the names above it, as in "time (ms)".
    """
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
    """Return whether `row` holds the units of the names in the row `above`.

    Unlike names, units repeat, stand in brackets, or are well known.
    """
    if len(row) != len(above) and not len(row) < len(above) == width:
        return False
    known = [cell for cell in row if cell and _UNIT.fullmatch(cell)]
    return len(set(row)) < len(row) or 2 * len(known) >= len(row)


def _holds_row_names(column: np.ndarray) -> bool:
    """Return whether a column could name the rows: it has distinct whole numbers, or no numbers."""
    is_numbered = are_whole(column) and len(np.unique(column)) == len(column)
    return is_numbered or bool(np.isnan(column).all())


def _odd_rows(table: Table) -> dict[int, str]:
    """Find a first row of numbers that may be a header, and a last row that may be a summary.

    Return what each may be, under the key 0 or -1. The rows stay in the table, since only the
    caller knows whether it can do without them.
    """
    values, odd = table.values, {}
    if len(values) < ENOUGH_ROWS or table.width < 2 or np.isinf(values[[0, -1]]).any():
        return {}
    first, rest = values[0], values[1:]
    if table.names is None and (np.diff(first) > 0).all():
        if are_whole(rest):
            is_odd = counts_up(first) and (len(first) >= MANY_COLUMNS or np.ptp(rest) > _WIDE_RANGE)
            is_odd = is_odd or (len(first) >= _LONG_RISE and not _are_alike(first, rest[0]))
        else:
            is_odd = (
                are_whole(first) and first[0] > 0 and np.mean(rest == np.floor(rest)) < _FEW_WHOLE
            )
        if is_odd or (first > rest.max() + _FAR * np.ptp(rest)).all():
            odd[0] = "a header"
    is_labelled = any(
        _SUMMARY.fullmatch(x[-1]) and x.count(x[-1]) == 1 for x in table.texts.values()
    )
    if is_labelled or _ends_in_sums(values):
        odd[-1] = "a summary"
    return odd


def _are_alike(row: np.ndarray, other: np.ndarray) -> bool:
    """Return whether `other` is as close to `row` as the next row of a signal would be."""
    return bool(np.abs(row - other).mean() < _ALIKE * row.std())


def _ends_in_sums(values: np.ndarray) -> bool:
    """Return whether the last row holds the sums of the other rows.

    To rule out chance, the row must start with a cell that is no number, or have three sums.
    """
    is_there = ~np.isnan(values[-1])
    last = values[-1, is_there]
    if not last.any() or (is_there[0] and len(last) < 3):
        return False
    with np.errstate(invalid="ignore"):  # there may be infinities of both signs
        sums = np.nansum(values[:-1], axis=0)[is_there]
    return bool(np.allclose(last, sums, rtol=_SUM_ROUNDING, atol=0))


def _count_heading_rows(cells: TextRows) -> int:
    """Count the rows before the data: titles, then names and units.

    Raise `NoNumbersError` if no row is data.
    """

    def is_words(row: list[str]) -> bool:
        # A row of numbers with the other decimal mark is data at fault, not a header.
        return all(
            cells.number(x) is None and cells.number(x.replace(".", ",")) is None for x in set(row)
        )

    def is_header(row: list[str]) -> bool:
        return len(row) >= len(usual) - 1 and is_words(row) and not all(map(is_missing, row))

    def outline(row: list[str]) -> tuple[int, bool]:
        return len(row), bool(_NUMBER_FIRST.match(row[0]))

    usual = cells.rows[-1 - min(len(cells.rows) // 2, _TITLE_ROWS)]  # the very last may be totals
    for i, row in enumerate(cells.rows):
        below = list(cells.rows[i + 1 : i + 1 + _TITLE_ROWS])
        is_blank = all(is_missing(cell) and cell != "-" for cell in row)
        columns = zip(row[:_SAMPLED_CELLS], *below, strict=False)
        is_dated = any(all(is_date(x) or is_time_of_day(x) for x in these) for these in columns)
        if is_blank or is_dated:  # a first sample that is missing or spoilt
            return i
        # A title may hold a number, such as a year, but is unlike the data and above its header.
        above_data = below[: len(cells.rows) - i - 2]  # a last row of words is no header
        is_title = outline(row) != outline(usual) and any(map(is_header, above_data))
        if not is_words(row) and not is_title:
            head = cells.after(i, i + SAMPLE)
            return i + 1 if _is_numbered_header(replace(head, rows=list(head.rows)), i > 0) else i
    raise NoNumbersError("no line holds numbers")


def _is_numbered_header(cells: TextRows, is_named: bool) -> bool:
    """Return whether the first row names the columns, though it holds numbers.

    `is_named` says that a heading has been found above this row.
    """
    first, *rest = cells.rows
    if not is_named and len(rest) > 1 and {len(row) for row in rest} == {len(first) + 1}:
        first = ["", *first]  # as R writes it
    corner, *labels = first
    if labels and INDEX_NAME.fullmatch(corner):
        row_names = [row[0] for row in rest]
        if len(rest) >= FEW and _is_count(row_names) and row_names[0] == "0":
            return True  # pandas' index starts below this row
        are_ids = all(map(str.isdecimal, labels)) and len(set(labels)) == len(labels)
        if rest and are_ids and (_is_count(labels) or row_names == labels[: len(rest)]):
            return True
    return not is_named and _has_digits_above_fractions(first, rest, cells)


def _is_count(labels: list[str]) -> bool:
    """Return whether the labels are "0", "1", "2", … or "1", "2", "3", …."""
    return any(labels == [str(i) for i in range(start, start + len(labels))] for start in (0, 1))


def _has_digits_above_fractions(first: list[str], rest: list[list[str]], cells: TextRows) -> bool:
    """Return whether the numbers in the row `first` are names, judged by the rows `rest` below it.

    They must be plain digits, while each row below has a fraction under one of them. They must
    also count the columns, or stand beside other cells that are evidently names.
    """
    numbered = [j for j, cell in enumerate(first) if cells.number(cell) is not None]
    digits = [first[j] for j in numbered]
    if not all(map(str.isdecimal, digits)) or not _have_one_width(rest, at_least=len(first)):
        return False
    if first == ["0"]:
        return _is_column_named_zero(rest)
    if not _all_have_fractions(rest, numbered):
        return False
    if len(numbered) == len(first):
        return _counts_the_columns(first, rest)
    named = set(range(len(first))).difference(numbered)
    return _are_names_beside_words(digits, named, rest, cells)


def _have_one_width(rows: list[list[str]], at_least: int) -> bool:
    """Return whether there are rows, all with the same number of cells, `at_least` or more."""
    widths = set(map(len, rows))
    return len(widths) == 1 and min(widths) >= at_least


def _is_column_named_zero(rest: list[list[str]]) -> bool:
    """Return whether a lone 0 above these rows is the name that pandas gives a single column."""
    return len(rest) >= _ENOUGH_IN_A_COLUMN and not any(row[0].isdigit() for row in rest)


def _all_have_fractions(rows: list[list[str]], columns: list[int]) -> bool:
    """Return whether every row has a decimal mark in at least one of the columns."""
    return all(re.search("[.,]", "".join(row[j] for j in columns)) for row in rows)


def _counts_the_columns(first: list[str], rest: list[list[str]]) -> bool:
    """Return whether a first row of digits numbers all columns of the rows `rest`.

    A count from 1 needs three columns and three rows below it, since 1, 2 may well be a point.
    """
    is_sure = first[0] == "0" or (len(first) > 2 and len(rest) > 2)
    return is_sure and _is_count(first) and len(rest[0]) == len(first)


def _are_names_beside_words(
    digits: list[str], named: set[int], rest: list[list[str]], cells: TextRows
) -> bool:
    """Return whether the `digits` of a first row are names, as its words or gaps are.

    `named` holds the columns of the words and gaps. The digits must count up, or else be distinct
    while those columns hold only numbers in the rows `rest`.
    """
    is_above_numbers = all(cells.number(row[j]) is not None for row in rest for j in named)
    is_distinct = is_above_numbers and len(set(digits)) == len(digits) > 1
    return len(rest) >= FEW and (is_distinct or (_is_count(digits) and digits != ["1"]))


def _names_in_comments(cells: TextRows, width: int) -> list[str] | None:
    """Return the column names in PLUMED's FIELDS, Grace's legends or NumPy's header, or None."""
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
        bare = re.sub(r"^\w{1,20}:\s", "", bare)  # a lead-in, such as "columns: "
        words = re.findall(r"\S+(?:\s[(\[][^()\[\]]{1,20}[)\]])?", bare)  # each with its unit
        for names in split_line(bare, cells.delimiter or ","), split_line(bare, ","), words:
            if len(names) == width and all(x and cells.number(x) is None for x in names):
                return names
    return None
