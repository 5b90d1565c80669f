"""HTML tables and paragraphs for a notebook, with all text escaped."""

from collections.abc import Iterable, Sequence
from html import escape

from cupfilt.results.wording.phrases import SHOWN


def table(
    caption: str,
    header: Sequence[str],
    rows: Sequence[Sequence[object]],
    most: int = SHOWN,
    count: int | None = None,
) -> str:
    """Return an HTML table of the first `most` rows. The caption says if there are more.

    `count` is the full number of rows, for a caller that passes only the first of them.
    """

    def line(tag: str, cells: Sequence[object]) -> str:
        texts = (f"{cell:.7g}" if isinstance(cell, float) else str(cell) for cell in cells)
        return "<tr>" + "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts) + "</tr>"

    count = len(rows) if count is None else count
    more = f" (the first {most} of {count})" if count > most else ""
    body = line("th", header) + "".join(line("td", row) for row in rows[:most])
    return f"<table><caption>{escape(caption + more)}</caption>{body}</table>"


def paragraphs(lines: Iterable[str]) -> str:
    """Return an HTML paragraph for each line of text."""
    return "".join(f"<p>{escape(line.strip())}</p>" for line in lines)
