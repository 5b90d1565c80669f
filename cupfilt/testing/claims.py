"""The parts of `check_filtration` that compare a filtration's facts with its simplices."""

import json

from cupfilt.filtrations import Filtration
from cupfilt.results import CupLengthResult


def simplex_values(filtration: Filtration, dim: int) -> dict[frozenset, float]:
    """Return the value of each simplex of dimension up to `dim`, keyed by its set of vertices."""
    return {frozenset(x): value for x, value in filtration.simplices(dim) if len(x) <= dim + 1}


def check_facts(filtration: Filtration, result: CupLengthResult) -> None:
    """Raise `AssertionError` unless a filtration's description, facts and guarantees are plausible.

    `result` must be the `cup_length` of the simplices that the filtration lists.
    """
    try:
        json.dumps(filtration.describe(), allow_nan=False)
    except (TypeError, ValueError) as error:
        raise AssertionError(f"describe() must give plain JSON values: {error}") from None
    vertices, dimension = filtration.skeleton(0), filtration.listed_dimension()
    top = max(bar.degree for bar in result.bars)
    if dimension is not None and top > dimension:
        raise AssertionError(f"it claims the dimension {dimension}, but has a bar of degree {top}")
    if filtration.has_distance_values() and vertices.values[0][0] < 0:
        raise AssertionError(f"it claims to have distances, but starts at {vertices.values[0][0]}")
    cloud = filtration.facts.points
    if cloud is not None and not set(vertices.labels.tolist()) <= set(range(len(cloud.space))):
        raise AssertionError("it has points, but its vertices are not their row numbers")
    for birth, death, _ in result.diagram:
        proved = filtration.guarantee(birth, death)
        if proved and not birth <= proved[0] < proved[1] <= min(death, filtration.threshold):
            raise AssertionError(f"its guarantee {proved} is no part of {(birth, death)}")


def check_up_to(filtration: Filtration, dim: int) -> None:
    """Raise `AssertionError` unless `up_to` cuts a filtration off properly at its median value.

    The cut filtration must hold just the simplices up to that value, as far as dimension `dim`. It
    must say that it is cut off, and keep the facts that `_claims` lists.
    """
    simplices = simplex_values(filtration, dim)
    values = sorted(set(simplices.values()))
    value = values[(len(values) - 1) // 2]
    cut = filtration.up_to(value)
    if simplex_values(cut, dim) != {x: entry for x, entry in simplices.items() if entry <= value}:
        raise AssertionError(f"up_to({value}) doesn't hold just the simplices up to that value")
    if not cut.is_cut_off():
        raise AssertionError(f"up_to({value}) doesn't say that it is cut off: set its threshold")
    kept = _claims(cut)
    for name, claim in _claims(filtration).items():
        if claim is not None and kept[name] != claim:
            raise AssertionError(f"up_to({value}) loses {name}: {kept[name]!r}, not {claim!r}")


def _claims(filtration: Filtration) -> dict[str, object]:
    """Return the facts of a filtration that `up_to` must keep, by their names in a message."""
    return {
        "the dimension": filtration.listed_dimension(),
        "has_distance_values": filtration.has_distance_values(),
        "the warnings": filtration.describe().get("warnings"),
    }
