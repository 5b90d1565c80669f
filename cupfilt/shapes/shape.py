"""The result of `identify`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from cupfilt.filtrations import Filtration
from cupfilt.results import Combination, CupLengthResult, Cycle, Group, RingAtScale
from cupfilt.results.wording.worded import Worded
from cupfilt.shapes import wording
from cupfilt.shapes.locating import cycles_of_parts
from cupfilt.shapes.parts import ring_of


@dataclass(frozen=True, eq=False, repr=False)
class Stage:
    """The ring that the bars span which hold all of [birth, death), and its name.

    Attributes:
        birth: Where the interval starts; None if nothing lasts.
        death: Where it ends, or `inf`; None if nothing lasts.
        components: The `parts` of each component that has any, or None for a ring with no name.
        betti: The number of those bars in each degree, over Z/2.
        betti_mod_3: The same over Z/3.
        products: For each prime that was tried, the equations of the products that hold the
            interval in that field.
        cut_off: Whether the death is infinite and may only be so because simplices are missing.
        rings: The ring over each prime that was tried: 2, 3, and those of the torsion that are
            below 2¹⁵. It is empty if nothing lasts.
        rounded: The ends as they are printed: rounded inwards, so that they give the same ring.
        groups: The cohomology over Z at `groups_scale`, as from `cohomology_groups`. It is empty if
            nothing lasts, or if it would take too long, as for a large periodic volume.
        groups_scale: A scale of the interval at which the fewest other classes are alive.
        stiefel_whitney: The Stiefel–Whitney classes that are not zero, by their positive degrees,
            each as a sum of bars over Z/2. They are those of any closed manifold with this ring and
            these Steenrod squares. It is None unless the ring over Z/2 has Poincaré duality.
    """

    birth: Any
    death: Any
    components: list[list[str]] | None
    betti: tuple[int, ...]
    betti_mod_3: tuple[int, ...]
    products: Mapping[int, list[str]]
    cut_off: bool
    rings: Mapping[int, RingAtScale] = field(default_factory=dict, kw_only=True)
    rounded: tuple[float, float] | None = field(default=None, kw_only=True)
    groups: list[Group] = field(default_factory=list, kw_only=True)
    groups_scale: float | None = field(default=None, kw_only=True)
    stiefel_whitney: Mapping[int, Combination] | None = field(default=None, kw_only=True)

    def __setstate__(self, state: dict[str, object]) -> None:
        """Restore a pickled stage. One of release 0.3.0 has no `rings` or `groups`."""
        vars(self).update({"rings": {}, "groups": []} | state)

    @property
    def parts(self) -> list[str] | None:
        """The summands of the wedge or disjoint union, such as `["T2", "S1"]`, the largest first.

        The list is empty if no loop or void lasts, and None stands for a ring with no name.
        """
        if self.components is None:
            return None
        return [part for component in self.components for part in component]

    @property
    def name(self) -> str:
        """The shape in words, such as "a torus with a circle attached (T² ∨ S¹)"."""
        return wording.name(self)

    @property
    def has_torsion(self) -> bool:
        """Whether the groups have torsion, or Z/2 and Z/3 give different Betti numbers."""
        return self.betti != self.betti_mod_3 or any(group.orders for group in self.groups)

    @property
    def is_orientable(self) -> bool | None:
        """Whether the Stiefel–Whitney class w₁ is zero; None without Poincaré duality over Z/2."""
        return None if self.stiefel_whitney is None else 1 not in self.stiefel_whitney

    @property
    def is_spin(self) -> bool | None:
        """Whether w₁ and w₂ are both zero; None without Poincaré duality over Z/2."""
        return None if self.stiefel_whitney is None else not {1, 2} & self.stiefel_whitney.keys()

    def __repr__(self) -> str:
        return f"{type(self).__name__}(parts={self.parts}, birth={self.birth}, death={self.death})"


@dataclass(frozen=True, eq=False, repr=False)
class Shape(Stage, Worded):
    """What `identify` found: the richest stage, with all the others. It is true if any lasts.

    It has all the attributes of a `Stage`, and these.

    Attributes:
        stages: Every stage as the scale grows, this one included.
        settings: The `landmarks`, `max_dim` and `interval` that give this answer again, and the
            `threshold` after which the filtration was not followed.
        filtration: The filtration that was used, on those landmarks.
        result: Its bars and products over Z/2.
        doubts: Sentences on what may have limited the answer, each with what to try: the degree,
            the landmarks or the budget. It is empty if nothing did.
    """

    stages: list[Stage]
    settings: dict[str, Any]
    filtration: Filtration
    result: CupLengthResult
    doubts: tuple[str, ...] = field(default=(), kw_only=True)

    _wording = wording

    def __bool__(self) -> bool:
        return self.parts != [] or self.betti[:1] > (1,)

    @property
    def ring(self) -> RingAtScale | None:
        """The ring of the interval over Z/2, or None if nothing lasts."""
        if self.birth is None:
            return None
        return self.rings.get(2) or ring_of(self.result, self.birth, self.death)

    @property
    def cup_length(self) -> int:
        """The greatest cup-length of the interval over any prime that was tried."""
        rings = [self.ring, *self.rings.values()]
        return max((ring.cup_length for ring in rings if ring is not None), default=0)

    @cached_property
    def cycles(self) -> tuple[Cycle, ...]:
        """A cycle over Z/2 at the birth for each of the first twenty parts, named by its symbol.

        The `factors` of each are the cycles of its generators, such as the four loops of genus 2.
        """
        return () if self.ring is None else cycles_of_parts(self.filtration, self.result, self.ring)
