"""The text, HTML and JSON of a `RingAtScale`: its multiplication table and presentation."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from string import ascii_lowercase
from typing import TYPE_CHECKING, Any, NamedTuple

from cupfilt.results.wording import markup
from cupfilt.results.wording.phrases import (
    RAISED,
    json_death,
    json_terms,
    sum_text,
    where_to_see_all,
)

if TYPE_CHECKING:
    from cupfilt.algebra.presentation import Relation
    from cupfilt.results.table import RingAtScale

LETTERS = ascii_lowercase
"""The names of the generators in a presentation."""
_LONGEST_PRESENTATION = 160
"""The most characters of a presentation that a ring's text shows."""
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
    """Return a sentence with the ring's scale or interval, and its Betti numbers."""
    where = f"at {ring.scale:.15g}"
    if ring.end == math.inf:
        where = f"from {ring.scale:.15g} on"
    elif ring.end is not None:
        where = f"on [{ring.scale:.15g}, {ring.end:.15g}]"
    return f"The ring {where} has the Betti numbers {', '.join(map(str, ring.betti))}"


def presentation(ring: RingAtScale, relations: Sequence[Relation] | None, p: int) -> str:
    """Write a ring as generators and `relations`, which are None if they are too many to list."""
    count, components = len(ring.generators), ring.betti[0] if ring.betti else 1
    if components == 0:
        return "0"
    text = f"Z/{p}"
    if relations is None:
        text += f"[{count} generators] / (relations not listed)"
    elif count:
        polynomials = (_polynomial(relation, p) for relation in relations)
        text += f"[{', '.join(LETTERS[:count])}] / ({', '.join(polynomials)})"
    return text if components == 1 else f"{text} in positive degrees, with {components} components"


def _polynomial(relation: Relation, p: int) -> str:
    """Write a relation as text, such as "b² − 2ac", with coefficients between −p/2 and p/2."""
    text = ""
    for monomial, coefficient in relation:
        sign, size = (" + ", coefficient) if 2 * coefficient <= p else (" − ", p - coefficient)
        text += sign + (str(size) if size > 1 else "")
        for generator, power in Counter(monomial).items():
            text += LETTERS[generator] + (str(power).translate(RAISED) if power > 1 else "")
    return text.removeprefix(" + ")


def structure(ring: RingAtScale) -> list[str]:
    """Return sentences on a ring's generators and relations, and on its Poincaré duality."""
    if not ring.basis or ring.coeff is None:
        return []
    by_degree: dict[int, list[str]] = defaultdict(list)
    for letter, degree in zip(LETTERS, ring.generators, strict=False):
        by_degree[degree].append(letter)
    degrees = "; ".join(f"{', '.join(x)} in degree {degree}" for degree, x in by_degree.items())
    what = f"It is {ring.presentation}, with {degrees}."
    if len(ring.generators) > len(LETTERS) or len(ring.presentation) > _LONGEST_PRESENTATION:
        counts = (f"{n} in degree {degree}" for degree, n in Counter(ring.generators).items())
        what = f"Its generators are {', '.join(counts)}."
    if ring.has_duality:
        top = ring.basis[-1].degree
        return [what, f"It has Poincaré duality, as the ring of a closed {top}-manifold does."]
    kind = "closed connected manifold" if ring.coeff == 2 else "closed connected oriented manifold"
    top = len(ring.betti) - 1
    return [what, f"It lacks Poincaré duality: no {kind} up to dimension {top} has this ring."]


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
    return "\n".join([*lines, *(f"  {sentence}" for sentence in structure(ring))])


def html(ring: RingAtScale) -> str:
    """Return the headline, and an HTML table for each block."""
    tables = (
        markup.table(title, cells[0] if cells else [], cells[1:], _MOST_CELLS)
        for title, cells in blocks(ring)
    )
    return markup.paragraphs([headline(ring), *structure(ring)]) + "".join(tables)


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
    found = {"scale": ring.scale, "betti": list(ring.betti), "table": table}
    if ring.coeff is None:
        return found
    return found | {
        "end": ring.scale if ring.end is None else json_death(ring.end),
        "coeff": ring.coeff,
        "cup_length": ring.cup_length,
        "generators": list(ring.generators),
        "presentation": ring.presentation,
        "has_duality": ring.has_duality,
    }
