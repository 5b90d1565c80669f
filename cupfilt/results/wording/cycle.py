"""A `Cycle` in words."""

from typing import Any

from cupfilt.results.wording import markup
from cupfilt.results.wording.phrases import json_death, json_label

_SIMPLICES = (
    ("vertex", "vertices"),
    ("edge", "edges"),
    ("triangle", "triangles"),
    ("tetrahedron", "tetrahedra"),
)


def text(cycle: Any) -> str:
    return "\n".join(_lines(cycle))


def html(cycle: Any) -> str:
    return markup.paragraphs(_lines(cycle))


def record(cycle: Any) -> dict[str, Any]:
    return _own_record(cycle) | {
        "coeff": cycle.coeff,
        "cocycles": list(map(_terms, cycle.cocycles)),
        "factors": list(map(_own_record, cycle.factors)),
    }


def _lines(cycle: Any) -> list[str]:
    opening = f"A cycle of {cycle.name} at {cycle.scale:.7g}, over Z/{cycle.coeff}: {_size(cycle)}"
    return [opening, *(f"  {x.name}: {_size(x)}" for x in dict.fromkeys(cycle.factors))]


def _size(cycle: Any) -> str:
    count = len(cycle.simplices)
    if cycle.degree < len(_SIMPLICES):
        one, many = _SIMPLICES[cycle.degree]
    else:
        one, many = f"{cycle.degree}-simplex", f"{cycle.degree}-simplices"
    size = f"{count} {one if count == 1 else many}"
    return size if cycle.degree == 0 else f"{size} on {len(cycle.vertices)} vertices"


def _own_record(cycle: Any) -> dict[str, Any]:
    return {
        "name": cycle.name,
        "scale": json_death(cycle.scale),
        "death": json_death(cycle.death),
        "vertices": _labels(cycle.vertices),
        **_terms(cycle),
    }


def _terms(chain: Any) -> dict[str, Any]:
    return {
        "degree": chain.degree,
        "simplices": _labels(chain.simplices),
        "coefficients": chain.coefficients.tolist(),
    }


def _labels(array: Any) -> list[Any]:
    if array.dtype != object:
        return array.tolist()
    return list(map(_labels, array)) if array.ndim > 1 else list(map(json_label, array))
