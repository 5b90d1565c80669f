"""The text, HTML and JSON of a `Cycle`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from cupfilt.results.wording import markup
from cupfilt.results.wording.phrases import json_death, json_label

if TYPE_CHECKING:
    import numpy as np

    from cupfilt.algebra.cochain import Cochain
    from cupfilt.results.cycle import Cycle

_SIMPLEX_NOUNS = (
    ("vertex", "vertices"),
    ("edge", "edges"),
    ("triangle", "triangles"),
    ("tetrahedron", "tetrahedra"),
)
"""The singular and the plural for a simplex of each low dimension."""


def text(cycle: Cycle) -> str:
    return "\n".join(_lines(cycle))


def html(cycle: Cycle) -> str:
    return markup.paragraphs(_lines(cycle))


def record(cycle: Cycle) -> dict[str, Any]:
    """Return a cycle, with its cocycles and the cycles of its factors, as plain JSON values."""
    return _chain_record(cycle) | {
        "coeff": cycle.coeff,
        "cocycles": list(map(_json_simplices, cycle.cocycles)),
        "factors": list(map(_chain_record, cycle.factors)),
    }


def _lines(cycle: Cycle) -> list[str]:
    """Return a line that describes a cycle, and one more for each of its distinct factors."""
    size = _size_in_words(cycle)
    opening = f"A cycle of {cycle.name} at {cycle.scale:.7g}, over Z/{cycle.coeff}: {size}"
    return [opening, *(f"  {x.name}: {_size_in_words(x)}" for x in dict.fromkeys(cycle.factors))]


def _size_in_words(cycle: Cycle) -> str:
    """Return the size of a cycle, such as "14 triangles on 7 vertices"."""
    count = len(cycle.simplices)
    if cycle.degree < len(_SIMPLEX_NOUNS):
        one, many = _SIMPLEX_NOUNS[cycle.degree]
    else:
        one, many = f"{cycle.degree}-simplex", f"{cycle.degree}-simplices"
    size = f"{count} {one if count == 1 else many}"
    return size if cycle.degree == 0 else f"{size} on {len(cycle.vertices)} vertices"


def _chain_record(cycle: Cycle) -> dict[str, Any]:
    """Return a cycle as plain JSON values, without its field, its cocycles and its factors."""
    return {
        "name": cycle.name,
        "scale": json_death(cycle.scale),
        "death": json_death(cycle.death),
        "vertices": _json_labels(cycle.vertices),
        **_json_simplices(cycle),
    }


def _json_simplices(chain: Cycle | Cochain) -> dict[str, Any]:
    """Return the degree, simplices and coefficients of a cycle or a cochain, for JSON."""
    return {
        "degree": chain.degree,
        "simplices": _json_labels(chain.simplices),
        "coefficients": chain.coefficients.tolist(),
    }


def _json_labels(array: np.ndarray) -> list[Any]:
    """Return an array of vertex labels as nested lists of plain JSON values."""
    if array.dtype != object:
        return array.tolist()
    return list(map(_json_labels, array)) if array.ndim > 1 else list(map(json_label, array))
