"""The text, HTML and JSON of the `Rows` that `detect_tori` returns."""

from __future__ import annotations

import csv
import io
from collections.abc import Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from cupfilt.escaping import csv_safe, visible
from cupfilt.results.wording import markup
from cupfilt.results.wording.phrases import json_death

if TYPE_CHECKING:
    from cupfilt.results.batch import Row, Rows

_MOST_ROWS = 100
"""The greatest number of rows that a notebook shows."""


def line(row: Row) -> str:
    """Return one data set's name and its verdict or error, on one line."""
    outcome = row.verdict if row.error is None else f"error: {row.error}"
    return visible(f"{row.name}: {outcome}")


def as_csv(rows: Sequence[Row], columns: Sequence[str]) -> str:
    """Return a CSV table, with a header, of the attributes of the rows that `columns` names."""
    out = io.StringIO()
    writer = csv.writer(out)
    writer.writerow(columns)
    writer.writerows([csv_safe(getattr(row, name)) for name in columns] for row in rows)
    return out.getvalue()


def text(rows: Rows) -> str:
    """Return the rows as a CSV table, with no line break at its end."""
    return as_csv(rows, rows.columns).removesuffix("\r\n")


def html(rows: Rows) -> str:
    """Return a table of the names, verdicts, notes and errors of the first rows."""
    cells = [(row.name, row.verdict, row.notes, row.error or "") for row in rows]
    return markup.table("Data sets", ("name", "verdict", "notes", "error"), cells, _MOST_ROWS)


def record(rows: Sequence[Row]) -> list[dict[str, Any]]:
    """Return the fields of each row as plain JSON values."""
    return [asdict(row) | {"death": json_death(row.death)} for row in rows]
