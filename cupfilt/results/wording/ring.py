"""The text, HTML and JSON of a `RingAtScale`: its multiplication table."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from cupfilt.results.wording import markup
from cupfilt.results.wording.phrases import json_terms, sum_text, where_to_see_all

if TYPE_CHECKING:
    from cupfilt.results.table import RingAtScale

_MOST_CELLS = 40
"""The greatest number of rows, or of columns, of a block that is shown."""
_FEW_PRODUCTS = 4
"""The greatest number of products in a block that each repeat the name of one class.

If more products are all multiples of one class, the block shows only their coefficients, as the
matrix of a bilinear form.
"""
_MOST_TERMS = 3
"""The greatest number of terms of a sum that an entry of the table shows."""


class Block(NamedTuple):
    """The part of a multiplication table for two degrees, as text.

    Attributes:
        title: The degrees, such as `H^1 x H^1 -> H^2`.
        cells: The rows, with names in the first row and column, and "." for zero. There are none if
            the block has more than 40 rows or columns.
    """

    title: str
    cells: list[list[str]]


def headline(ring: RingAtScale) -> str:
    """Return a sentence with the ring's scale and its Betti numbers."""
    return f"The ring at {ring.scale:.15g} has the Betti numbers {', '.join(map(str, ring.betti))}"


def blocks(ring: RingAtScale) -> list[Block]:
    """Split the multiplication table into a block for each two degrees p ≤ q with a product."""
    grouped = defaultdict(list)
    for i, j in ring.table:
        if ring.basis[i].degree <= ring.basis[j].degree:
            grouped[ring.basis[i].degree, ring.basis[j].degree].append((i, j))
    return [_block(ring, *degrees, pairs) for degrees, pairs in sorted(grouped.items())]


def _block(ring: RingAtScale, p: int, q: int, pairs: list[tuple[int, int]]) -> Block:
    """Lay out the products of degree p with degree q.

    `pairs` holds the positions in `ring.basis` of the two factors of each non-zero product.
    """
    title, basis = f"H^{p} x H^{q} -> H^{p + q}", ring.basis
    rows, columns = (sorted(set(side)) for side in zip(*pairs, strict=True))
    if max(len(rows), len(columns)) > _MOST_CELLS:
        return Block(
            f"{title}: {len(rows)} x {len(columns)} is too large: see {where_to_see_all()}", []
        )
    targets = {k for pair in pairs for k in ring.table[pair]}
    is_bilinear_form = len(targets) == 1 and len(pairs) > _FEW_PRODUCTS
    if is_bilinear_form:
        title += f", in multiples of {basis[min(targets)].name}"

    def entry(terms: Mapping[int, int]) -> str:
        if not terms:
            return "."
        if is_bilinear_form:
            return str(*terms.values())
        return sum_text(((basis[k], c) for k, c in sorted(terms.items())), _MOST_TERMS)

    body = [[basis[i].name, *(entry(ring.table.get((i, j), {})) for j in columns)] for i in rows]
    return Block(title, [["", *(basis[j].name for j in columns)], *body])


def text(ring: RingAtScale) -> str:
    """Return the headline and the blocks, with a block of only one product as an equation."""
    lines = [headline(ring) + (":" if ring.table else ", and no products.")]
    for title, cells in blocks(ring):
        if len(cells) == 2 and len(cells[0]) == 2:
            lines.append(f"  {title}: {cells[1][0]} * {cells[0][1]} = {cells[1][1]}")
            continue
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        lines.append(f"  {title}")
        lines += ["    " + " ".join(map(str.rjust, row, widths)) for row in cells]
    return "\n".join(lines)


def html(ring: RingAtScale) -> str:
    """Return the headline, and an HTML table for each block."""
    tables = (
        markup.table(title, cells[0] if cells else [], cells[1:], _MOST_CELLS)
        for title, cells in blocks(ring)
    )
    return markup.paragraphs([headline(ring)]) + "".join(tables)


def record(ring: RingAtScale) -> dict[str, Any]:
    """Return the ring as plain JSON values, with each product in only one order of its factors."""
    table = [
        {
            "left": ring.basis[i].name,
            "right": ring.basis[j].name,
            "expansion": json_terms((ring.basis[k], c) for k, c in terms.items()),
        }
        for (i, j), terms in sorted(ring.table.items())
        if i <= j
    ]
    return {"scale": ring.scale, "betti": list(ring.betti), "table": table}
