"""The `Rows` of a batch in words."""

import csv
import io
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from cupfilt.escaping import inert, visible
from cupfilt.results.wording import markup
from cupfilt.results.wording.phrases import json_death

_MOST_ROWS = 100
"""Those that a notebook shows."""


def line(row: Any) -> str:
    outcome = row.verdict if row.error is None else f"error: {row.error}"
    return visible(f"{row.name}: {outcome}")


def as_csv(rows: Sequence[Any], columns: Sequence[str]) -> str:
    out = io.StringIO()
    writer = csv.writer(out)
    writer.writerow(columns)
    writer.writerows([inert(getattr(row, name)) for name in columns] for row in rows)
    return out.getvalue()


def text(rows: Any) -> str:
    return as_csv(rows, rows.columns).removesuffix("\r\n")


def html(rows: Any) -> str:
    cells = [(row.name, row.verdict, row.notes, row.error or "") for row in rows]
    return markup.table("Data sets", ("name", "verdict", "notes", "error"), cells, _MOST_ROWS)


def record(rows: Sequence[Any]) -> list[dict[str, Any]]:
    return [asdict(row) | {"death": json_death(row.death)} for row in rows]
