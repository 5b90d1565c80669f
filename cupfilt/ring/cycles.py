"""`find_cycle`: from a *feature* of a result, which is a bar, a product or a torus, to a cycle."""

import math
import numbers
from collections.abc import Sequence
from weakref import WeakKeyDictionary

from cupfilt.algebra.core import truncated_cocycle
from cupfilt.backends.base import Job, working_on
from cupfilt.errors import InputError
from cupfilt.filtrations import Filtration
from cupfilt.results import Bar, CupLengthResult, Cycle, Product, ToroidalInterval, TorusReport
from cupfilt.results.wording.phrases import interval, product_text, sum_text
from cupfilt.ring.carriers import CycleFinder, NamedClass, NoSuchClass
from cupfilt.ring.provenance import Result, check_bars, check_belongs, other_cocycles_error

Feature = Bar | Product | ToroidalInterval

_NO_COCYCLES = "cycles need cocycles, and this result was saved without them"
_LATEST: WeakKeyDictionary[Result, tuple[Filtration, CycleFinder]] = WeakKeyDictionary()
"""The cores that were built for the latest result, since several of its cycles are often wanted.

They are dropped with the result, or when a cycle of another result is asked for.
"""


def find_cycle(
    result: CupLengthResult | TorusReport,
    filtration: Filtration,
    feature: Bar | str | Product | ToroidalInterval | None = None,
    *,
    scale: float | None = None,
) -> Cycle:
    """Find where a bar, a product or a torus is: a cycle that carries it.

    A bar's cycle dies with the bar, and a product is not zero on its cycle. For the product of two
    loops that is a surface, such as a triangulated torus. Loops are made short.

    Args:
        result: A result of `cup_length`, or a report of `detect_torus`, from any backend.
        filtration: The filtration that gave it.
        feature: One of its bars or that bar's name, one of its `products`, or one of its
            `intervals`. By default it is the `best` interval or the first product, and with no such
            thing the longest bar of positive degree.
        scale: A value at which the feature is alive, by default its birth. A later one has more
            edges, and so may give shorter loops.

    Returns:
        The cycle, on the user's labels. That of a product or a torus has one for each factor.

    Raises:
        InputError: If the result doesn't belong to the filtration or was saved without cocycles, or
            the feature is not the result's, or not alive at the scale.
        TooLargeError: If a step would need more memory than is allowed.
    """
    if not isinstance(result, CupLengthResult | TorusReport):
        raise InputError(
            f"cycles need a result of cup_length or a report of detect_torus, not "
            f"{type(result).__name__}"
        )
    chosen = _chosen(result, feature)
    scale = _checked_scale(result, chosen, scale)
    with working_on(Job(filtration, 1, result.coeff)):
        try:
            return _cycle_of(result, filtration, chosen, scale)
        except NoSuchClass:
            raise other_cocycles_error(result) from None


def best_feature(result: Result) -> Feature | None:
    """Return the feature whose cycle `find_cycle` finds by default, or None if there is none."""
    if isinstance(result, TorusReport) and result.best is not None:
        return result.best
    if isinstance(result, CupLengthResult) and result.products:
        return result.products[0]
    bars = result.bar_table.where(result.bar_table.degrees > 0)
    return bars[int(bars.persistences.argmax())] if len(bars) else None


def _chosen(result: Result, feature: Feature | str | None) -> Feature:
    """Resolve the argument `feature` of `find_cycle`, and check that it is one of the result's."""
    if feature is None:
        if (best := best_feature(result)) is None:
            raise InputError("there is no bar of positive degree, and so no cycle to find")
        return best
    if isinstance(feature, str):
        return result[feature]
    if isinstance(feature, Bar):
        is_own = feature.name != "" and result[feature.name] is feature
    elif isinstance(feature, Product | ToroidalInterval):
        is_own = feature in getattr(result, "products", getattr(result, "intervals", ()))
    else:
        raise InputError(
            "the feature must be a bar or its name, a product or a toroidal interval, not "
            f"{type(feature).__name__}"
        )
    if not is_own:
        raise InputError(f"this {type(feature).__name__} is not one of this result's")
    return feature


def _checked_scale(result: Result, feature: Feature, scale: float | None) -> float:
    """Return the scale of the cycle, by default the feature's birth, if the feature lives there."""
    if scale is None:
        return feature.birth
    if not isinstance(scale, numbers.Real):
        raise InputError(f"the scale must be a number, not {scale!r}")
    scale = float(scale)
    if not (feature.birth <= scale and (scale < feature.death or feature.death == math.inf)):
        raise InputError(
            f"{_name(feature)} is not alive at {scale}: it lives on "
            f"{interval(feature.birth, feature.death)}, from exactly {feature.birth!r}"
        )
    if isinstance(result, CupLengthResult):
        result.check_known(scale)
    return scale


def _name(feature: Feature) -> str:
    """Write a feature in the names of its bars, such as "(a1 + a3) * a2"."""
    if isinstance(feature, Bar):
        return feature.name
    if isinstance(feature, Product):
        return product_text(feature.factors)
    sums = feature.combinations
    is_bare = [len(terms) == 1 or len(sums) == 1 for terms in sums]
    texts = (
        sum_text(x) if bare else f"({sum_text(x)})" for x, bare in zip(sums, is_bare, strict=True)
    )
    return " * ".join(texts)


def _factors(feature: Feature) -> list[NamedClass]:
    """Return the classes whose product is a feature. A bar is its own only factor.

    A factor of a torus may be a sum of bars, whose cocycle is known only until the torus dies.
    """
    if not isinstance(feature, ToroidalInterval):
        return list(map(_of_bar, (feature,) if isinstance(feature, Bar) else feature.factors))
    if not feature.classes:
        raise InputError(_NO_COCYCLES)
    return [
        _of_bar(terms[0][0])
        if len(terms) == 1
        else NamedClass(sum_text(terms), total, feature.death)
        for terms, total in zip(feature.combinations, feature.classes, strict=True)
    ]


def _of_bar(bar: Bar) -> NamedClass:
    if bar.cocycle is None:
        raise InputError(_NO_COCYCLES)
    return NamedClass(bar.name, bar.cocycle, bar.death)


def _cycle_finder(result: Result, filtration: Filtration) -> CycleFinder:
    """Return a `CycleFinder` for the filtration, after checking that the result came from it."""
    known, finder = _LATEST.get(result, (None, None))
    if known is not filtration or finder is None:
        horizon = getattr(result, "horizon", math.inf)
        finder = CycleFinder(filtration.up_to(horizon), result.coeff)
        check_belongs(result, finder.core(1))
        _LATEST.clear()
        _LATEST[result] = filtration, finder
    return finder


def _cycle_of(result: Result, filtration: Filtration, feature: Feature, scale: float) -> Cycle:
    """Find the cycle of a feature, and for a product also those of its factors."""
    if isinstance(feature, Bar) and feature.degree == 0:
        chain = _cycle_finder(result, filtration).of_component(int(feature.name[1:]) - 1)
        own = () if feature.cocycle is None else (feature.cocycle,)
        return Cycle(feature.name, scale, feature.death, *chain, result.coeff, own)
    factors = _factors(feature)
    finder = _cycle_finder(result, filtration)
    for degree in {x.cocycle.degree for x in factors} - {1}:
        check_bars(result, finder.core(degree), degree)
    parts = _of_factors(finder, factors, scale)
    if isinstance(feature, Bar):
        return parts[0]
    cocycles = tuple(truncated_cocycle(x.cocycle, feature.death) for x in factors)
    if len(factors) == 1:
        chain = parts[0].simplices, parts[0].coefficients
    else:
        chain = finder.of_product(cocycles, feature.birth)
    return Cycle(_name(feature), scale, feature.death, *chain, result.coeff, cocycles, parts)


def _of_factors(
    finder: CycleFinder, factors: Sequence[NamedClass], scale: float
) -> tuple[Cycle, ...]:
    """Find a cycle for each factor of a product, such that different factors get different ones."""
    distinct, cycles = {x.name: x for x in factors}, {}
    for name, own in distinct.items():
        rivals = [x for x in distinct.values() if x is not own]
        chain = finder.of_class(own, rivals, scale)
        cycles[name] = Cycle(name, scale, own.death, *chain, own.cocycle.coeff, (own.cocycle,))
    return tuple(cycles[x.name] for x in factors)
