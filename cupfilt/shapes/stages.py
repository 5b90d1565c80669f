"""The intervals on which a filtration has a lasting shape. Only their choice is a rule of thumb."""

import bisect
import math
from functools import cache
from typing import NamedTuple

import numpy as np

from cupfilt.errors import InputError
from cupfilt.filtrations import Filtration
from cupfilt.results import Bar, CupLengthResult, Product
from cupfilt.results.wording.phrases import product_text, sum_text
from cupfilt.ring import cup_length
from cupfilt.ring.significance import Ruler
from cupfilt.shapes.naming import over_z3
from cupfilt.shapes.rings import IntervalRing
from cupfilt.shapes.shape import Stage

FIELDS = 2, 3
_MOST_STAGES = 8
_ALIKE = 0.7
"""The share of a product's bar that another must reach to be taken for its like."""
_MOST_STARTS = 500
"""The births that are tried as the start of a stage. Of more, evenly spaced ones are."""


class _Lasting(NamedTuple):
    """Bars and products that stand out, with their numbers of factors."""

    births: np.ndarray
    deaths: np.ndarray
    lengths: np.ndarray


class Survey:
    """The bars and products of a filtration over both fields, and the stages that they show.

    Attributes:
        horizon: The last death of anything that lasts, or `inf` if nothing does.
    """

    def __init__(self, filtration: Filtration, degree: int) -> None:
        self.filtration, self.degree = filtration, degree
        self.results = {p: cup_length(filtration, degree, p, "native") for p in FIELDS}
        self.ruler = Ruler(filtration, self.results[2].bar_table)
        self._lasting_bars: dict[int, set[Bar]] = {}
        self._lasting = self._of_both_fields()
        self.horizon = float(max(self._lasting.deaths, default=math.inf))

    def _of_both_fields(self) -> _Lasting:
        """Torsion may move the death of a bar. So one that only Z/3 has also counts, if it is born
        with a lasting one over Z/2."""
        first, second = map(self._of_one_field, self.results.values())
        twins = []
        for degree in range(1, self.degree + 1):
            births = [bar.birth for bar in self._lasting_bars[2] if bar.degree == degree]
            over_2, over_3 = (result.barcode[degree] for result in self.results.values())
            is_twin = np.isin(over_3[:, 0], births) & ~np.isin(over_3[:, 1], over_2[:, 1])
            twins += [(birth, death, 1) for birth, death in over_3[is_twin].tolist()]
        return _Lasting(*np.array(list({*first, *second, *twins})).reshape(-1, 3).T)

    def _of_one_field(self, result: CupLengthResult) -> list[tuple[float, float, int]]:
        """The clear bars, and the products that are not brief with their bars. A product that is
        cut off may be long, and counts if its factors do. A bar that stands out need be no longer
        than those of the products."""
        degrees = range(1, self.degree + 1)
        bars = {bar for d in degrees for bar in self.ruler.clear(result.bar_table, d)}
        products: list[Product] = []
        for product in sorted(result.products, key=lambda x: (x.length, x.birth)):
            is_open = product.cut_off and bars.issuperset(product.factors)
            if is_open or not self.ruler.is_brief(product.birth, product.death):
                bars |= {*product.factors, product.target}
                products.append(product)
        for degree in {x.degree for x in products}:
            targets = [x.target for x in products if x.degree == degree]
            usual = min(float(self.ruler.persistence(x.birth, x.death)) for x in targets)
            bars.update(self.ruler.clear(result.bar_table, degree, _ALIKE * usual))
        self._lasting_bars[result.coeff] = bars
        return [(x.birth, x.death, 1) for x in bars] + [
            (x.birth, x.death, x.length) for x in products
        ]

    def leaves_out_a_product(self, stage: Stage) -> bool:
        """Whether a product fails to hold a stage, of those that may be more than noise: any, if
        the stage has none, and otherwise those whose factors last."""
        products = self.results[2].products
        if not stage.products[2]:
            return bool(products)
        lasting = (x for x in products if self._lasting_bars[2].issuperset(x.factors))
        return any(x.birth > stage.birth or x.death < stage.death for x in lasting)

    def ring(self, p: int, birth: float, death: float) -> IntervalRing:
        core = self.results[p].bar_table.core
        assert core is not None
        return IntervalRing(core, birth, death)

    def stages(self) -> list[Stage]:
        """The richest first. Each next one is sought in what the others have left."""
        found: list[Stage] = []
        gaps = [(-math.inf, math.inf)]
        while gaps and len(found) < _MOST_STAGES:
            low, high = gaps.pop(0)
            if (ends := self._richest_within(low, high)) is not None:
                birth, death = ends[0], self._before_parts_meet(*ends)
                stage = self.stage(birth, death)
                if not found or not (self._holds_noise(stage) or self.ruler.is_brief(birth, death)):
                    found.append(stage)
                gaps += [(death, high), (low, birth)]
        return found

    def _holds_noise(self, stage: Stage) -> bool:
        """Whether bars that don't last hold it too, as before the gaps in a sample close."""
        held = (x.birth <= stage.birth and x.death >= stage.death for x in self._lasting_bars[2])
        return sum(held) < sum(stage.betti[1:])

    def _richest_within(self, low: float, high: float) -> tuple[float, float] | None:
        """The interval, not brief, that is held by the longest product and then by the most."""
        births, deaths, lengths = self._lasting
        starts = np.unique(np.maximum(births, low))
        starts = starts[(starts < high) & (self.ruler.least_death(starts) <= high)]
        starts = starts[:: len(starts) // _MOST_STARTS + 1]
        best, richest = None, (0.0, 0, 0.0)
        for start, needed in zip(starts.tolist(), self.ruler.least_death(starts), strict=True):
            holds = (births <= start) & (deaths >= needed)
            if holds.any():
                end = min(float(deaths[holds].min()), high)
                richness = (
                    lengths[holds].max(),
                    holds.sum(),
                    float(self.ruler.persistence(start, end)),
                )
                if richness > richest:
                    best, richest = (start, end), richness
        return best

    def _before_parts_meet(self, birth: float, death: float) -> float:
        """Parts that are apart for over half of an interval are told as apart."""
        middle = self.ruler.middle(birth, death)
        merges = np.unique(self.results[2].barcode[0][:, 1])
        ends = [*merges[(middle < merges) & (merges < death)].tolist(), death]

        @cache
        def apart(end: float) -> int:
            return len({x.component for x in self.ring(2, birth, end).summands})

        if len(ends) == 1:
            return death
        return ends[bisect.bisect_right(ends, False, key=lambda x: apart(x) < apart(ends[0])) - 1]

    def stage(self, birth: float, death: float) -> Stage:
        first = float(self.results[2].bar_table.births.min())
        if birth < first:
            raise InputError(f"the interval starts before the first vertex enters, at {first!r}")
        rings = {p: self.ring(p, birth, death) for p in FIELDS}
        return Stage(
            birth=birth,
            death=death,
            components=_named(rings[2], rings[3]),
            betti=rings[2].betti,
            betti_mod_3=rings[3].betti,
            products={p: _equations(self.results[p], birth, death) for p in FIELDS},
            cut_off=death == math.inf and self.filtration.is_cut_off(),
        )


def _named(over_2: IntervalRing, over_3: IntervalRing) -> list[list[str]] | None:
    """The parts of each component that has any, if both fields prove them."""
    components: dict[int, list[str]] = {}
    for name, component, *_ in over_2.summands:
        if name is None:
            return None
        components.setdefault(component, []).append(name)
    expected = [(i, x) for i, names in components.items() for name in names for x in over_z3(name)]
    if sorted(expected) != sorted((x.component, x.name or "") for x in over_3.summands):
        return None
    return list(components.values())


def _equations(result: CupLengthResult, birth: float, death: float) -> list[str]:
    return [
        f"{product_text(x.factors)} = {sum_text(t for t in x.expansion if t[0].birth <= birth)}"
        for x in result.products
        if x.birth <= birth and x.death >= death
    ]
