"""Choosing the intervals on which a filtration has a lasting shape.

Only this choice is a rule of thumb. What is then said of the ring of an interval is exact.
"""

import bisect
import math
from collections.abc import Mapping
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from cupfilt.filtrations import Filtration
from cupfilt.results import Bar, CupLengthResult, Product
from cupfilt.results.bar_table import BarTable
from cupfilt.ring.classes import components_at
from cupfilt.ring.significance import Ruler
from cupfilt.shapes.parts import ring_of, summands

_MOST_STAGES = 8
_ALIKE = 0.7
"""A bar may stand out with just this share of the persistence of a product's target."""
_MOST_STARTS = 500
"""The most births that are tried as the start of a stage. Of more, evenly spaced ones are."""
_PRODUCT_SHARE = 0.15
"""The share of an image's range of values on which a product lasts, whatever its factors are."""
_OWN_SHARE = 0.7
"""The share of the range of values on which a class of a periodic image's box must be quiet."""
_APART = 2.0
"""Clusters last if they stay apart until this many times the scale at which the last one formed."""
_FEWEST_VERTICES, _STRAY_SHARE = 5, 0.05
"""The least size of a cluster, and the share of the vertices that may lie in smaller components."""


class Interval(NamedTuple):
    """An interval [birth, death) that lasting bars hold.

    Attributes:
        length: The number of factors of the longest lasting product that holds it; 1 if only bars
            do, and 0 if only components do.
        features: The number of lasting bars and products that hold it.
    """

    birth: float
    death: float
    length: int = 0
    features: int = 0


class Survey:
    """The bars and products of a filtration over some fields, and the intervals that they hold.

    Args:
        filtration: The filtration.
        results: Its bars and products over each prime. The first prime is 2.
        ruler: The measure of persistence.
    """

    def __init__(
        self, filtration: Filtration, results: Mapping[int, CupLengthResult], ruler: Ruler
    ) -> None:
        self.filtration, self.results, self.ruler = filtration, results, ruler
        self.degree, self.bars = results[2].max_dim, results[2].bar_table
        self._full = _value_that_fills_the_box(filtration)
        lasting = {p: self._lasting_of(result) for p, result in results.items()}
        self.lasting_bars = lasting[2][0]
        features = {*self._twins_over_other_fields()}
        for bars, products in lasting.values():
            features |= {(x.birth, x.death, 1) for x in bars}
            features |= {(x.birth, x.death, x.length) for x in products}
        self._features = np.array(sorted(features)).reshape(-1, 3).T

    def _lasting_of(self, result: CupLengthResult) -> tuple[set[Bar], list[Product]]:
        """Return the bars and the products that last, over one field.

        A clear bar lasts. A product lasts if its factors do, or if it is not brief, and then its
        factors and its target last too. A bar that is parted from the noise lasts if it is nearly
        as long as such a target.
        """
        table = result.bar_table
        is_the_boxs = (table.degrees > 0) & (table.deaths > self._full)
        own, box = table.where(~is_the_boxs), set(table.where(is_the_boxs))
        bars = {bar for d in range(1, self.degree + 1) for bar in self.ruler.clear(own, d)}
        bars |= {bar for bar in box if self._is_quiet_in_the_box(bar, table)}
        products: list[Product] = []
        for product in sorted(result.products, key=lambda x: (x.length, x.birth)):
            if product.birth >= self._full:
                continue
            is_long = not self.ruler.is_brief(*_ends(product))
            if self.ruler.is_of_image:
                persistence = self.ruler.persistence(*_ends(product))
                is_long = bool(persistence >= _PRODUCT_SHARE) and not box.issuperset(
                    product.factors
                )
            if is_long or bars.issuperset(product.factors):
                bars |= {*product.factors, product.target}
                products.append(product)
        for degree in {x.degree for x in products}:
            targets = [x.target for x in products if x.degree == degree]
            usual = min(float(self.ruler.persistence(*_ends(x))) for x in targets)
            bars.update(self.ruler.clear(own, degree, _ALIKE * max(usual, self.ruler.brief)))
        return bars, products

    def _is_quiet_in_the_box(self, bar: Bar, bars: BarTable) -> bool:
        """Return whether a class that goes round a periodic box is the data's own, and not noise's.

        Every periodic image gets those classes on the way to filling its box. So one lasts only if
        for most of the range of values, nothing is alive with it but those that came about as
        early.
        """
        is_later = self.ruler.persistence(bar.birth, bars.births) > 2 * self.ruler.brief
        others = bars.where(is_later | (bars.deaths < math.inf))
        quiet = self.ruler.quiet_stretches(others, bar.birth, self._full)
        return bool(self.ruler.persistence(*quiet.T).sum() >= _OWN_SHARE)

    def _twins_over_other_fields(self) -> list[tuple[float, float, int]]:
        """Return the bars over an odd prime that are born with a lasting one, but die elsewhere.

        Torsion can move the death of a bar. The twin may be too short to last by itself, and must
        still end a stage, since the ring over that prime changes there.
        """
        twins = []
        for result in list(self.results.values())[1:]:
            for degree in range(1, self.degree + 1):
                births = [bar.birth for bar in self.lasting_bars if bar.degree == degree]
                over_2, other = self.results[2].barcode[degree], result.barcode[degree]
                is_twin = np.isin(other[:, 0], births) & ~np.isin(other[:, 1], over_2[:, 1])
                twins += [(birth, death, 1) for birth, death in other[is_twin].tolist()]
        return twins

    @cached_property
    def best(self) -> Interval | None:
        """The richest interval, or else that of some lasting clusters; None if nothing lasts."""
        return self._richest_within(-math.inf, self._full, may_be_brief=True) or self._clusters()

    def intervals(self) -> list[Interval]:
        """Return the stages' intervals. After the best, each is the richest of what is left."""
        if self.best is None:
            return []
        found = [self.best]
        gaps = [(self.best.death, self._full), (-math.inf, self.best.birth)]
        while gaps and len(found) < _MOST_STAGES:
            low, high = gaps.pop(0)
            if (interval := self._richest_within(low, high, may_be_brief=False)) is not None:
                if not (self._holds_noise(interval) or self.ruler.is_brief(*interval[:2])):
                    found.append(interval)
                gaps += [(interval.death, high), (low, interval.birth)]
        return found

    def _holds_noise(self, interval: Interval) -> bool:
        """Return whether a bar that doesn't last holds an interval too, as before holes close."""
        held = self.bars.alive(interval.birth, math.nextafter(interval.death, -math.inf))
        return not self.lasting_bars.issuperset(held.where(held.degrees > 0))

    def _richest_within(self, low: float, high: float, may_be_brief: bool) -> Interval | None:
        """Find the interval between two scales that the longest product holds, and then the most.

        It starts at a birth, and ends at the first death among the lasting features that hold it.
        It must not be brief. With `may_be_brief`, that of a product itself is allowed all the same.
        """
        births, deaths, lengths = self._features
        starts = np.unique(np.maximum(births, low))
        starts = starts[:: len(starts) // _MOST_STARTS + 1]
        trials = list(zip(starts.tolist(), self.ruler.least_death(starts).tolist(), strict=True))
        if may_be_brief:
            is_brief = (lengths > 1) & (deaths < self.ruler.least_death(births))
            trials += list(zip(births[is_brief], deaths[is_brief], strict=True))[:_MOST_STARTS]
        best, richest = None, (0, 0, 0.0)
        for start, least_end in trials:
            holds = (births <= start) & (deaths >= least_end)
            if holds.any() and start < high and least_end <= high:
                end = min(float(deaths[holds].min()), high)
                found = Interval(float(start), end, int(lengths[holds].max()), int(holds.sum()))
                richness = found.length, found.features, float(self.ruler.persistence(start, end))
                if richness > richest:
                    best, richest = found, richness
        return best and best._replace(death=self._before_parts_meet(best.birth, best.death))

    def _before_parts_meet(self, birth: float, death: float) -> float:
        """Return the death of an interval, moved back to where its parts first meet.

        That is done only if they are apart for over half of it. They are then named as apart.
        """
        middle, result = self.ruler.middle(birth, death), self.results[2]
        merges = np.unique(result.barcode[0][:, 1])
        ends = [*merges[(middle < merges) & (merges < death)].tolist(), death]

        @cache
        def apart(end: float) -> int:
            return len({x.component for x in summands(result, ring_of(result, birth, end))})

        if len(ends) == 1:
            return death
        return ends[bisect.bisect_right(ends, False, key=lambda x: apart(x) < apart(ends[0])) - 1]

    def _clusters(self) -> Interval | None:
        """Find the first interval on which the same large components stay far apart.

        Where values are no distances, only components that never meet count, of any size.
        """
        births, deaths = self.results[2].barcode[0].T
        events = np.unique(np.append(deaths, births.max()))
        events = events[events >= births.max()]
        if not self.ruler.is_ratio:
            is_apart = np.count_nonzero(deaths == math.inf) > 1 and not self.filtration.is_cut_off()
            return Interval(float(events[-2]), math.inf) if is_apart else None
        core, starts, ends = self.bars.core, events[1:-1], events[2:]
        assert core is not None
        distinct = np.unique(components_at(core, events[0]))  # repeated points count once
        for i in np.flatnonzero(self.ruler.persistence(starts, ends) >= math.log(_APART)):
            sizes = np.bincount(components_at(core, starts[i])[distinct])
            large = sizes[sizes >= _FEWEST_VERTICES]
            if len(large) >= 2 and large.sum() >= (1 - _STRAY_SHARE) * sizes.sum():
                return Interval(float(starts[i]), float(ends[i]))
        return None


def _ends(feature: Bar | Product) -> tuple[float, float]:
    return feature.birth, feature.death


def _value_that_fills_the_box(filtration: Filtration) -> float:
    """Return the value at which a periodic image becomes its whole box, and otherwise `inf`."""
    pixels = filtration.facts.pixels
    is_periodic = pixels is not None and any(filtration.describe().get("periodic", ()))
    return float(pixels.max()) if pixels is not None and is_periodic else math.inf
