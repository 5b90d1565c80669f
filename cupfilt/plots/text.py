"""Fitting long text into a figure: titles, and paragraphs that fill a panel."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from cupfilt.escaping import visible_lines

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure, SubFigure

_TITLE_LETTERS = 10
"""The number of a title's characters that fit in an inch."""
_LETTER, _LINE = 0.6, 1.25
"""The width of a monospaced letter and the height of a line, as shares of the size of the type."""
_TABLE = " " * 4
"""The start of a row of a table, which must not be wrapped."""


def wrapped_title(title: str, inches: float) -> str:
    """Return a title with its control codes spelt out, in lines that fit in a given width."""
    width = max(round(_TITLE_LETTERS * inches), 1)
    lines = visible_lines(title).splitlines()
    return "\n".join(textwrap.fill(line, width, break_on_hyphens=False) for line in lines)


def set_title(figure: Figure | SubFigure, title: str) -> None:
    """Write a title above a figure, wrapped to its width."""
    figure.suptitle(wrapped_title(title, figure.bbox.width / figure.dpi), parse_math=False)


def wrapped(lines: Sequence[str], columns: int) -> list[str]:
    """Break sentences at a number of columns, with hanging indents. Tables are left whole."""
    rows = []
    for line in lines:
        if len(line) <= columns or line.startswith(_TABLE):
            rows.append(line)
        else:
            indent = " " * (len(line) - len(line.lstrip()) + 2)
            rows += textwrap.wrap(line, columns, subsequent_indent=indent, break_on_hyphens=False)
    return rows


def draw_text(lines: Sequence[str], ax: Axes) -> Axes:
    """Fill the axes with lines of text, wrapped and in the largest type that fits; return `ax`."""
    width, height = np.multiply(ax.get_position().size, ax.figure.bbox.size) * 72 / ax.figure.dpi
    size = 13.0
    while True:
        columns = int(width / (_LETTER * size))
        rows = wrapped(lines, max(columns, 20))
        if size < 1 or (max(map(len, rows)) <= columns and _LINE * size * len(rows) <= height):
            break
        size *= 0.96
    style: dict[str, Any] = {
        "family": ["DejaVu Sans Mono", "STIXGeneral"],
        "ha": "center",
        "va": "center",
        "ma": "left",
    }
    ax.text(0.5, 0.5, "\n".join(rows), size=size, parse_math=False, **style)
    ax.set_axis_off()
    return ax
