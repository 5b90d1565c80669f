"""The text, HTML and JSON of a `CupLengthResult`."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from cupfilt.results.wording import invariants, markup, ring
from cupfilt.results.wording.invariants import Listing
from cupfilt.results.wording.phrases import (
    SHOWN,
    caveats,
    counted,
    feature_interval,
    field_and_backend,
    first_lines,
    json_barcode,
    json_death,
    json_ends,
    json_label,
    json_provenance,
    named_intervals,
)
from cupfilt.runtime.language import setting

if TYPE_CHECKING:
    from cupfilt.results.cup_length import CupLengthResult
    from cupfilt.results.wording.invariants import Feature

_NAMED_BARS = 3
"""The number of bars of each degree that the text names, the most persistent first."""
_COLUMNS = "degree", "birth", "death", "cut off"


def headline(result: CupLengthResult) -> str:
    """Return the greatest cup-length in words, with the degree up to which it was computed."""
    if result.stopped_by is not None and result.max_length < result.max_dim:
        return f"Cup-length at least {result.max_length} up to degree {result.max_dim}"
    if result.stopped_by is None and result.max_length == 0 and result.horizon < math.inf:
        return f"Cup-length 0 or 1 up to degree {result.max_dim}"  # a class may be born later
    return f"Cup-length {result.max_length} up to degree {result.max_dim}"


def text(result: CupLengthResult) -> str:
    """Return the headline, the bars by degree, the products, the ring and further invariants."""
    lines = _opening_lines(result)
    lines += [_degree_line(result, degree) for degree in range(result.max_dim + 1)]
    lines += _listing_lines(invariants.products(result), result)
    if (richest := result.richest_ring()) is not None:
        lines.append(ring.text(richest))
    for listing in invariants.operations(result):
        lines += _listing_lines(listing, result)
    return "\n".join([*lines, *caveats(result.source)])


def html(result: CupLengthResult) -> str:
    """Return the headline, and tables of the products, further invariants and longest bars."""
    listings = [invariants.products(result), *invariants.operations(result)]
    bars = result.bar_table.where(result.bar_table.degrees > 0)
    longest = bars.where((-bars.persistences).argsort(kind="stable")[:SHOWN])
    rows = [(bar.name, *_table_row(bar)) for bar in longest]
    parts = [markup.paragraphs(_opening_lines(result)), *map(_listing_table, listings)]
    parts.append(markup.table("Bars", ("name", *_COLUMNS), rows, count=len(bars)))
    return "".join(parts) + markup.paragraphs(caveats(result.source))


def record(result: CupLengthResult) -> dict[str, Any]:
    """Return the whole result but its cocycles and cup modules, as plain JSON values."""
    by_degree = list(map(result.bar_table.of_degree, range(result.max_dim + 1)))
    richest, cells = result.richest_ring(), [bars.cells() for bars in by_degree]
    return {
        "max_length": result.max_length,
        "barcode": json_barcode(result.barcode),
        "names": [bars.names() for bars in by_degree],
        "birth_vertices": [[json_label(x) for x, _ in pairs] for pairs in cells],
        "death_vertices": [[json_label(x) for _, x in pairs] for pairs in cells],
        **invariants.record(result),
        "ring": None if richest is None else ring.record(richest),
        "diagram": [{**json_ends(b, d), "length": length} for b, d, length in result.diagram],
        "cut_off": [bars.cut_off.tolist() for bars in by_degree],
        "horizon": json_death(result.horizon),
        "stopped_by": result.stopped_by,
        "max_dim": result.max_dim,
        "min_persistence": result.min_persistence,
    } | json_provenance(result)


def _opening_lines(result: CupLengthResult) -> list[str]:
    """Return the headline, and a line on where and why the computation stopped, if it did."""
    lines = [f"{headline(result)} {field_and_backend(result)}."]
    if result.stopped_by is not None:
        cause = f"more work than the budget ({setting('budget')}) allows"
        if result.stopped_by == "memory":
            cause = "more memory than the limit allows"
        lines.append(
            f"Stopped at {result.horizon:.7g}, since going on would take {cause}. "
            "All is exact up to there; products may change later."
        )
    elif result.horizon < math.inf:
        lines.append(f"Stopped at the horizon {result.horizon:.7g}: no product changes after it.")
    return lines


def _degree_line(result: CupLengthResult, degree: int) -> str:
    """Return a line that counts the bars of one degree, and names the most persistent."""
    bars = result.bar_table.of_degree(degree)
    line = f"  H^{degree}: {counted(len(bars), 'bar')}"
    if bars.cut_off.any():
        line += f" ({bars.cut_off.sum()} cut off)"
    if len(bars):
        # After an early stop, a cut-off bar is known to live only up to the horizon.
        if result.stopped_by is not None:
            known = bars.deaths.clip(max=result.horizon) - bars.births
            bars = bars.where((-known).argsort(kind="stable"))
        line += f", longest {named_intervals(bars.where(slice(_NAMED_BARS)))}"
    return line


def _listing_lines(listing: Listing, result: CupLengthResult) -> list[str]:
    """Return a listing as lines of text: its title, and then its first features with intervals."""
    if not listing.features:
        return [listing.if_none]
    rows = []
    for i, feature in enumerate(listing.features):
        label = f"{listing.equations[i]} on" if listing.equations else f"H^{feature.degree}"
        rows.append(f"  {label} {feature_interval(feature, result.source)}")
    return [f"{listing.title}:", *first_lines(rows)]


def _listing_table(listing: Listing) -> str:
    """Return a listing as an HTML table, or as a paragraph if it has no features."""
    if not listing.features:
        return markup.paragraphs([listing.if_none])
    if not listing.equations:
        return markup.table(listing.title, _COLUMNS, list(map(_table_row, listing.features)))
    pairs = zip(listing.equations, listing.features, strict=True)
    rows = [(equation, *_table_row(feature)) for equation, feature in pairs]
    return markup.table(listing.title, ("product", *_COLUMNS), rows)


def _table_row(feature: Feature) -> tuple[int, float, float, bool]:
    """Return the entries of a bar or a product under the headings `_COLUMNS`."""
    return feature.degree, feature.birth, feature.death, feature.cut_off
