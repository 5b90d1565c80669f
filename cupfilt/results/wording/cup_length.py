"""A `CupLengthResult` in words."""

import math
from typing import Any

from cupfilt.results.wording import invariants, markup, ring
from cupfilt.results.wording.invariants import Listing
from cupfilt.results.wording.phrases import (
    SHOWN,
    caveats,
    counted,
    first_lines,
    json_barcode,
    json_death,
    json_ends,
    json_setting,
    named_intervals,
    setting_of,
    span,
)

_LONGEST = 3
"""The bars of each degree that the text names."""
_COLUMNS = "degree", "birth", "death", "cut off"


def headline(result: Any) -> str:
    if result.max_length == 0 and result.horizon < math.inf:  # a class may be born later
        return f"Cup-length 0 or 1 up to degree {result.max_dim}"
    return f"Cup-length {result.max_length} up to degree {result.max_dim}"


def text(result: Any) -> str:
    lines = _opening(result)
    lines += [_degree_line(result, degree) for degree in range(result.max_dim + 1)]
    lines += _lines(invariants.products(result), result)
    if (richest := result.richest_ring()) is not None:
        lines.append(ring.text(richest))
    for listing in invariants.operations(result):
        lines += _lines(listing, result)
    return "\n".join([*lines, *caveats(result.source)])


def html(result: Any) -> str:
    listings = [invariants.products(result), *invariants.operations(result)]
    bars = result.bar_table.where(result.bar_table.degrees > 0)
    longest = bars.where((-bars.persistences).argsort(kind="stable")[:SHOWN])
    rows = [(bar.name, *_cells(bar)) for bar in longest]
    parts = [markup.paragraphs(_opening(result)), *map(_table, listings)]
    parts.append(markup.table("Bars", ("name", *_COLUMNS), rows, count=len(bars)))
    return "".join(parts) + markup.paragraphs(caveats(result.source))


def record(result: Any) -> dict[str, Any]:
    by_degree = list(map(result.bar_table.of_degree, range(result.max_dim + 1)))
    richest = result.richest_ring()
    return {
        "max_length": result.max_length,
        "barcode": json_barcode(result.barcode),
        "names": [bars.names() for bars in by_degree],
        **invariants.record(result),
        "ring": None if richest is None else ring.record(richest),
        "diagram": [{**json_ends(b, d), "length": length} for b, d, length in result.diagram],
        "cut_off": [bars.cut_off.tolist() for bars in by_degree],
        "horizon": json_death(result.horizon),
        "max_dim": result.max_dim,
        "min_persistence": result.min_persistence,
    } | json_setting(result)


def _opening(result: Any) -> list[str]:
    lines = [f"{headline(result)} {setting_of(result)}."]
    if result.horizon < math.inf:
        lines.append(f"Stopped at the horizon {result.horizon:.7g}: no product changes after it.")
    return lines


def _degree_line(result: Any, degree: int) -> str:
    bars = result.bar_table.of_degree(degree)
    line = f"  H^{degree}: {counted(len(bars), 'bar')}"
    if bars.cut_off.any():
        line += f" ({bars.cut_off.sum()} cut off)"
    if len(bars):
        line += f", longest {named_intervals(bars.where(slice(_LONGEST)))}"
    return line


def _lines(listing: Listing, result: Any) -> list[str]:
    if not listing.features:
        return [listing.if_none]
    rows = []
    for feature in listing.features:
        label = f"{feature.equation} on" if listing.has_equations else f"H^{feature.degree}"
        rows.append(f"  {label} {span(feature, result.source)}")
    return [f"{listing.title}:", *first_lines(rows)]


def _table(listing: Listing) -> str:
    if not listing.features:
        return markup.paragraphs([listing.if_none])
    if not listing.has_equations:
        return markup.table(listing.title, _COLUMNS, list(map(_cells, listing.features)))
    rows = [(feature.equation, *_cells(feature)) for feature in listing.features]
    return markup.table(listing.title, ("product", *_COLUMNS), rows)


def _cells(feature: Any) -> tuple[Any, ...]:
    return feature.degree, feature.birth, feature.death, feature.cut_off
