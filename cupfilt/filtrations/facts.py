"""`Facts`: what the rest of cupfilt needs to know of a filtration, other than its simplices."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cupfilt.geometry.cloud import Cloud

Guarantee = Callable[[float, float], tuple[float, float] | None]
"""A function from a product's birth and death to those of the part that is proved, or to None."""


@dataclass(frozen=True, kw_only=True)
class Facts:
    """A filtration's properties other than its simplices. The defaults claim nothing.

    A filtration holds them as its attribute `facts`.

    Attributes:
        may_lack_simplices: Whether simplices may be missing even without a threshold, so that a
            class with no death might have one.
        has_distance_values: Whether the values are distances, so that the ratio of two means
            something. Brief toroidal intervals are then marked.
        distance_offset: For values that are distances less an allowance, as in a `Witness`, the
            usual size of the allowance. It is added back to judge which bars stand out from noise.
        dimension: The dimension of a complex that was given whole, which `max_dim=None` takes.
        points: The data set whose row numbers are the vertices, if there is one.
        pixels: The image whose places in `ravel()` are the vertices, if there is one, with the
            values at which they enter.
        guarantee: A function from the birth and death of a product to those of the part that is
            proved for all of the data, or to None.
        warnings: Warnings about the input, which are shown with every result.
        settings: Plain JSON values that a result keeps in its `source`. A "kind" among them takes
            the place of the class's name.
        remedies: The settings that a `TooLargeError` may advise the user to try, from among
            "landmarks", "threshold", "cubical" and "until".
    """

    may_lack_simplices: bool = False
    has_distance_values: bool = False
    distance_offset: float | None = None
    dimension: int | None = None
    points: Cloud | None = None
    pixels: np.ndarray | None = field(default=None, compare=False, repr=False)
    guarantee: Guarantee | None = None
    warnings: tuple[str, ...] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)
    remedies: tuple[str, ...] = ()
