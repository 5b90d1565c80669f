"""Rectangular tables: titles, headers, index columns and the choice of columns."""

import re
from collections.abc import Sequence

import numpy as np

from cupfilt.errors import InputError
from cupfilt.io.text import Cells

Columns = str | Sequence[int | str]
_INDEX_NAME = re.compile(r"|#|id|idx|index|no\.?|nr\.?|row|unnamed: ?0|level_0", re.IGNORECASE)


def without_heading(cells: Cells, notes: list[str]) -> tuple[Cells, list[str] | None]:
    """The rows of data, and the last line before them, which may name the columns."""

    def is_heading(row: list[str]) -> bool:
        # A row of numbers with the other decimal mark is data at fault, not a header.
        if all(cells.number(x) is None and cells.number(x.replace(".", ",")) is None for x in row):
            return True
        names = [cell for cell in row if not _INDEX_NAME.fullmatch(cell)]
        counted = any(names == [str(k + i) for i in range(len(names))] for k in (0, 1))
        return counted and len(names) == len(row) - 1 and bool(_INDEX_NAME.fullmatch(row[0]))

    def is_title(i: int) -> bool:
        """Text with a number in it, such as a date, above a wider header."""
        row, below = cells.rows[i], cells.rows[i + 1 : i + 5]
        wider = any(len(other) > len(row) and is_heading(other) for other in below)
        return cells.number(row[0]) is None and wider

    data = (i for i, row in enumerate(cells.rows) if not (is_heading(row) or is_title(i)))
    count = next(data, len(cells.rows))
    if count == len(cells.rows):
        raise InputError("no line holds numbers; for vertices with names, use --format facets")
    first, rest = cells.rows[count], cells.rows[count + 1 : count + 50]
    # pandas names unnamed columns 0, 1, 2, …
    if first == [str(i) for i in range(max(len(first), 2))] and rest:
        count += all(len(row) == len(first) and re.search("[.,]", "".join(row)) for row in rest)
    if count:
        notes.append(f"line {cells.lines[count - 1]} and any before it taken for a header")
    return cells.after(count), cells.rows[count - 1] if count else None


def numeric_table(
    cells: Cells, header: list[str] | None, columns: Columns | None, notes: list[str]
) -> np.ndarray:
    """The chosen columns, or all but an index column, as numbers."""
    width = len(cells.rows[0])
    for row, line in zip(cells.rows, cells.lines, strict=True):
        if len(row) != width:
            raise InputError(
                f"line {line}, column {min(len(row), width) + 1}: this row has {len(row)} "
                f"values, but line {cells.lines[0]} has {width}"
            )
    if header and columns is None and width < len(header) <= cells.last_width:
        raise InputError(f"line {cells.lines[0]}, column {width + 1}: the cell is empty")
    if header and len(header) == width - 1 > 1:  # R writes no name for its row names
        header = ["", *header] if _counts_rows(cells, 0) else None
    names = header if header and len(header) == width else None
    if columns is not None:
        kept = chosen_columns(columns, width, names)
    else:
        kept = [j for j in range(width) if width == 1 or not _is_index(cells, j, names)]
        for j in sorted(set(range(width)) - set(kept)):
            notes.append(f"column {j + 1} taken for an index and left out (see --columns)")
    return np.array([cells.numbers(i, kept) for i in range(len(cells.rows))])


def _counts_rows(cells: Cells, j: int) -> bool:
    """Whether a column holds rising whole numbers."""
    column = [row[j] for row in cells.rows]
    if not all(cell.isascii() and cell.isdigit() and len(cell) < 19 for cell in column):
        return False
    return bool((np.diff(np.array(column, dtype=np.int64)) > 0).all())


def _is_index(cells: Cells, j: int, names: list[str] | None) -> bool:
    if names and _INDEX_NAME.fullmatch(names[j]):
        return j == 0 or _counts_rows(cells, j)
    if j == 0 and len(cells.rows) > 1 and all(cells.number(row[0]) is None for row in cells.rows):
        return True
    if j > 0 or len(cells.rows) < 3 or not _counts_rows(cells, 0):
        return False
    first, last = int(cells.rows[0][0]), int(cells.rows[-1][0])
    others_whole = all(cell.lstrip("-").isdigit() for row in cells.rows for cell in row[1:])
    if first <= 1 and last - first == len(cells.rows) - 1 and not others_whole:
        return True
    if first == 0 and len(cells.rows) == len(cells.rows[0]) and cells.rows[1][1] == "0":
        return False  # the first column of a distance matrix
    raise InputError(
        "column 1 holds rising whole numbers, and may be an index or a coordinate: "
        f"choose with --columns 2-{len(cells.rows[0])} or --columns 1-{len(cells.rows[0])}"
    )


def chosen_columns(columns: Columns, width: int, names: list[str] | None) -> list[int]:
    """Positions from 0, of columns given by name, by number from 1, or as ranges like 2-7."""
    kept: list[int] = []
    for part in columns.split(",") if isinstance(columns, str) else columns:
        text = str(part).strip()
        if found := re.fullmatch(r"([0-9]{1,9})(-([0-9]{0,9}))?", text):
            first = int(found[1])
            last = int(found[3] or width) if found[2] else first
            if not 1 <= first <= last <= width:
                raise InputError(f"there is no column {text}: they go from 1 to {width}")
            kept += range(first - 1, last)
        elif names and names.count(text) == 1:
            kept.append(names.index(text))
        else:
            raise InputError(f"no single column is named {text!r}; the names are {names}")
    return kept
