"""Checking that a result came from a given filtration, by comparing their cohomology.

A result's `source` can't decide that: it is equal for many filtrations, and changes between
releases.
"""

import math
from collections.abc import Sequence

import numpy as np

from cupfilt.algebra.cells import Classes
from cupfilt.algebra.cochain import Cochain
from cupfilt.algebra.core import CellCore, truncated_cocycle
from cupfilt.errors import InputError
from cupfilt.results import CupLengthResult, ToroidalInterval, TorusReport
from cupfilt.ring.classes import independent_rows, normal_forms_of, stacked

_ROUNDING = 1e-6
"""Two values count as equal if they differ by at most this share of the greatest value.

Another machine may round distances differently, and a backend may work in float32.
"""

Result = CupLengthResult | TorusReport


def check_belongs(result: Result, core: CellCore, interval: ToroidalInterval | None = None) -> None:
    """Raise `InputError` unless a result fits a filtration's core, which has degree 1 or more.

    The result's bars of degrees 0 and 1 must be the core's. Bars don't change when the vertices are
    relabelled, so some of the result's classes must also be independent cocycles on the core.
    Listing a cocycle is costly, so only the classes of `interval` are tried, or else that of the
    longest loop, if the result has its cocycle.
    """
    if core.coeff != result.coeff:
        raise InputError(f"the {_noun(result)} is over Z/{result.coeff}, not Z/{core.coeff}")
    for degree in range(min(getattr(result, "max_dim", 1), 1) + 1):
        check_bars(result, core, degree)
    if interval is not None:
        classes, scale = interval.classes, _middle(interval.birth, interval.death)
    else:
        longest = next(iter(result.bar_table.of_degree(1).where(slice(1))), None)
        if longest is None or longest.cocycle is None:
            return
        classes, scale = (longest.cocycle,), _middle(longest.birth, longest.death)
    scale = min(scale, getattr(result, "horizon", math.inf))
    if classes and not _are_independent_cocycles(classes, scale, core):
        raise other_cocycles_error(result)


def check_bars(result: Result, core: CellCore, degree: int) -> None:
    """Raise `InputError` unless a result and a core have the same bars in one degree."""
    if not _has_same_bars(result, core, degree):
        raise _refusal(result, f"its bars of degree {degree} are different")


def other_cocycles_error(result: Result) -> InputError:
    """Make the error for a result whose bars fit a filtration, but whose cocycles don't."""
    cause = "as when the points or vertices come in another order"
    return _refusal(result, f"it has the same bars, but other cocycles, {cause}")


def _refusal(result: Result, cause: str) -> InputError:
    return InputError(f"this is not the filtration that gave this {_noun(result)}: {cause}")


def _noun(result: Result) -> str:
    return "report" if isinstance(result, TorusReport) else "result"


def _has_same_bars(result: Result, core: CellCore, degree: int) -> bool:
    """Return whether a result and a core have the same Betti number at every scale, up to rounding.

    That holds if the core's births and the result's deaths, taken together, are the same numbers as
    the result's births and the core's deaths. A tiny bar that rounding has made in only one of them
    adds the same number to both sides, and so does no harm.
    """
    own = np.column_stack(core.reduction.intervals(degree)[1:])
    given = result.barcode[degree]
    slack = _ROUNDING * np.abs(own[np.isfinite(own)]).max(initial=0)
    horizon, shortest = getattr(result, "horizon", math.inf), getattr(result, "min_persistence", 0)

    def fully_known(bars: np.ndarray) -> np.ndarray:
        births, deaths = bars.T
        return bars[(deaths <= horizon + slack) & (deaths - births >= shortest)]

    own, given = fully_known(own), fully_known(given)
    one, other = np.append(own[:, 0], given[:, 1]), np.append(given[:, 0], own[:, 1])
    return np.allclose(np.sort(one), np.sort(other), rtol=0, atol=slack)


def _middle(birth: float, death: float) -> float:
    """Return a finite scale so far inside an interval that no rounding moves it out."""
    return min(birth + (death - birth) / 2, math.nextafter(death, -math.inf))


def as_cocycles(core: CellCore, classes: Sequence[Cochain], below: float) -> Classes | None:
    """Restrict cochains of one degree to the cells of a core that enter before a value.

    Returns None unless all of them are closed there.
    """
    complex, degree = core.complex, classes[0].degree
    rows = [core.restrict(truncated_cocycle(x, below), below) for x in classes]
    cochains = stacked(rows, len(complex.values[degree]))
    present = int(complex.count_below(degree + 1, np.array(below)))
    if ((complex.coboundary(degree)[:present] @ cochains.T).data % core.coeff).any():
        return None
    return Classes(degree, cochains, np.full(len(classes), below))


def _are_independent_cocycles(classes: Sequence[Cochain], scale: float, core: CellCore) -> bool:
    """Return whether some cochains are closed at a scale, and independent in cohomology there."""
    closed = as_cocycles(core, classes, math.nextafter(scale, math.inf))
    if closed is None:
        return False
    rows, _ = independent_rows(normal_forms_of(core, closed), core.coeff)
    return len(rows) == len(classes)
