"""Results as tables in a notebook."""

from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

from cupfilt.results.wording import caveats


def table(
    caption: str, header: Sequence[str], rows: Sequence[Sequence[Any]], most: int = 10
) -> str:
    """The first rows as HTML, with all text escaped."""

    def line(tag: str, cells: Sequence[Any]) -> str:
        texts = (f"{cell:.7g}" if isinstance(cell, float) else str(cell) for cell in cells)
        return "<tr>" + "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts) + "</tr>"

    more = f" (the first {most} of {len(rows)})" if len(rows) > most else ""
    body = line("th", header) + "".join(line("td", row) for row in rows[:most])
    return f"<table><caption>{escape(caption + more)}</caption>{body}</table>"


def remarks(source: Mapping[str, Any], hints: Sequence[str] = ()) -> str:
    """The warnings about a result's input, and any hints, as paragraphs."""
    return "".join(map(paragraph, (*caveats(source), *hints)))


def paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>"
