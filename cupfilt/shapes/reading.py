"""Reading a stage off a survey: its rings, its groups over Z, and the name that they all allow."""

import math
from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from cupfilt.algebra.field import PRIME_BOUND
from cupfilt.algebra.integers import Group
from cupfilt.errors import InputError, TooLargeError
from cupfilt.results import CupLengthResult
from cupfilt.results.wording.phrases import FEW_DIGITS, product_text, rounded_inwards, sum_text
from cupfilt.ring import cup_length
from cupfilt.ring.groups import groups_at
from cupfilt.runtime.work import WORK_PER_SECOND, OverAllowance, metering
from cupfilt.shapes import naming
from cupfilt.shapes.characteristic import Squares, ranks_of, squares_of, stiefel_whitney_classes
from cupfilt.shapes.parts import ring_of, summands
from cupfilt.shapes.shape import Stage
from cupfilt.shapes.stages import Survey

_GROUPS_WORK = 30 * WORK_PER_SECOND
"""The work after which the groups are left out, as for a large periodic volume. It has no small
core of simplices."""


def read_stage(survey: Survey, birth: float, death: float, may_shrink: bool) -> Stage:
    """Read the stage of the interval [birth, death), over the survey's primes and those of torsion.

    The groups are those at the start of the longest stretch on which the fewest other classes are
    alive. If no other class is alive there, their torsion can rule a name out, and with
    `may_shrink` the interval is cut down to where the classes over the primes of torsion hold too.
    """
    first = float(survey.bars.births.min())
    if birth < first:
        raise InputError(f"the interval starts before the first vertex enters, at {first!r}")
    scale, is_quiet = _quietest_scale(survey, birth, death)
    groups: list[Group] = []
    with suppress(TooLargeError, OverAllowance), metering(_GROUPS_WORK):
        groups = groups_at(survey.filtration, scale, survey.degree, survey.bars.core)
    results = dict(survey.results)
    for p in primes_of(groups) - results.keys():
        results[p] = cup_length(survey.filtration, survey.degree, p, "native")
        alive = results[p].bar_table.alive(scale)
        if may_shrink and is_quiet:
            birth, death = max(birth, alive.births.max()), min(death, alive.deaths.min())
    rings = {p: ring_of(results[p], birth, death) for p in sorted(results)}
    components = _names(results, birth, death)
    squares = squares_of(results[2], rings[2]) if components or rings[2].has_duality else Squares()
    parts = [part for names in components or () for part in names]
    if ranks_of(squares, rings[2]) != naming.ranks_of_squares(parts):
        components = None
    if is_quiet and not _has_the_torsion_of(parts, groups):  # else it may be the noise's
        components = None
    return Stage(
        birth=float(birth),
        death=float(death),
        components=components,
        betti=rings[2].betti,
        betti_mod_3=rings[3].betti,
        products={p: _equations(results[p], birth, death) for p in rings},
        cut_off=bool(death == math.inf and survey.filtration.is_cut_off()),
        rings=rings,
        rounded=_rounded(results, birth, min(death, survey.filtration.threshold)),
        groups=groups,
        groups_scale=scale,
        stiefel_whitney=stiefel_whitney_classes(squares, rings[2])
        if rings[2].has_duality
        else None,
    )


def primes_of(groups: list[Group]) -> set[int]:
    """Return the primes that divide an order of torsion, of those that can be computed over."""
    primes = set()
    for order in (group.orders[-1] for group in groups if group.orders):
        for p in range(2, min(order + 1, PRIME_BOUND)):
            while order % p == 0:
                primes.add(p)
                order //= p
    return primes


def _quietest_scale(survey: Survey, birth: float, death: float) -> tuple[float, bool]:
    """Find a scale of an interval at which the fewest bars are alive.

    Of several such stretches the longest is taken. The scale is its start, rounded up to few
    digits. It is returned with whether every bar that is alive there holds the whole interval.
    """
    tables = [result.bar_table for result in survey.results.values()]
    births = np.sort(np.concatenate([table.births for table in tables]))
    deaths = np.sort(np.concatenate([table.deaths for table in tables]))
    events = np.append(births, deaths)
    starts = np.unique(np.append(birth, events[(birth < events) & (events < death)]))
    ends = np.append(starts[1:], min(death, math.nextafter(survey.filtration.threshold, math.inf)))
    counts = births.searchsorted(starts, side="right") - deaths.searchsorted(starts, side="right")
    best = np.lexsort([-survey.ruler.persistence(starts, ends), counts])[0]
    last = math.nextafter(ends[best], -math.inf)
    scale, _ = rounded_inwards(starts[best], last, FEW_DIGITS, lambda *_: True)
    if not survey.ruler.is_ratio or ends[best] == math.inf:
        scale = starts[best]  # higher cells, or torsion, may enter soon after
    return float(scale), counts[best] == _holding(survey.results, birth, death)


def _holding(results: Mapping[int, CupLengthResult], birth: float, death: float) -> int:
    """Count the bars that hold [birth, death), over all the primes."""
    tables = (result.bar_table for result in results.values())
    return sum(int(np.count_nonzero(x.hold(birth, death))) for x in tables)


def _rounded(
    results: Mapping[int, CupLengthResult], birth: float, death: float
) -> tuple[float, float]:
    """Round an interval inwards to few digits, but so that no other bar comes to hold it."""
    held = _holding(results, birth, death)
    return rounded_inwards(birth, death, FEW_DIGITS, lambda a, b: _holding(results, a, b) == held)


def _names(
    results: Mapping[int, CupLengthResult], birth: float, death: float
) -> list[list[str]] | None:
    """Return the names of the parts of each component that has any, if every field proves them."""
    parts = {p: summands(x, ring_of(x, birth, death)) for p, x in results.items()}
    components: dict[int, list[str]] = {}
    for name, component, *_ in parts.pop(2):
        if name is None:
            return None
        components.setdefault(component, []).append(name)
    pairs = [(i, name) for i, names in components.items() for name in names]
    expected = sorted((i, x) for i, name in pairs for x in naming.over_odd_primes(name))
    if any(expected != sorted((x.component, x.name or "") for x in own) for own in parts.values()):
        return None
    return list(components.values())


def _has_the_torsion_of(parts: list[str], groups: list[Group]) -> bool:
    """Return whether some groups have the same torsion as a wedge of named manifolds."""
    degrees = [degree for part in parts for degree in naming.degrees_of_torsion(part)]
    return all(group.orders == (2,) * degrees.count(d) for d, group in enumerate(groups))


def _equations(result: CupLengthResult, birth: float, death: float) -> list[str]:
    """Write the products that hold an interval as equations, in the bars that hold it."""
    return [
        f"{product_text(x.factors)} = {sum_text(t for t in x.expansion if t[0].birth <= birth)}"
        for x in result.products
        if x.birth <= birth and x.death >= death
    ]
