"""The erosion distance between cup-length functions."""

import numpy as np

from cupfilt.errors import InputError
from cupfilt.results import CupLengthResult
from cupfilt.runtime.notes import warn


def erosion_distance(first: CupLengthResult, second: CupLengthResult) -> float:
    """Measure how far apart the cup-length functions of two results are.

    If they differ in `max_dim`, `coeff` or `min_persistence`, an `InputWarning` says so.

    Args:
        first: A result of `cup_length`.
        second: Another one.

    Returns:
        The least ε such that each function on [a, b] is at least the other on [a − ε, b + ε]. It is
        infinite if one result has an interval with no death, of a cup-length that the other has on
        no such interval.

    Raises:
        InputError: If a result stops early, as with `until="products"`. The distance depends
            on every scale.
    """
    if not (isinstance(first, CupLengthResult) and isinstance(second, CupLengthResult)):
        raise InputError("the erosion distance is between two results of cup_length")
    first.check_known(np.inf)
    second.check_known(np.inf)
    for name in "max_dim", "coeff", "min_persistence":
        one, other = getattr(first, name), getattr(second, name)
        if one != other:
            warn(
                f"the results were computed with {name}={one} and {name}={other}, "
                "and that alone can put their functions apart",
                stacklevel=2,
            )
    return max(_erosion(first, second), _erosion(second, first))


def _erosion(eroded: CupLengthResult, covering: CupLengthResult) -> float:
    """Return one of the two directions of the erosion distance.

    It is the least ε such that each interval in the diagram of `eroded`, shrunk by ε at both ends,
    is empty or lies in an interval of `covering` whose cup-length is at least as great.
    """
    births, deaths, lengths = np.array(covering.diagram, dtype=np.float64).reshape(-1, 3).T
    worst = 0.0
    for birth, death, length in eroded.diagram:
        if (death - birth) / 2 > worst:
            overhang = np.subtract(death, deaths, out=np.zeros(len(deaths)), where=deaths < death)
            needed = np.maximum(births - birth, overhang)[lengths >= length]
            worst = max(worst, float(needed.min(initial=(death - birth) / 2)))
    return worst
