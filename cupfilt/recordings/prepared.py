"""What a recipe makes of a recording."""

from dataclasses import dataclass, field

import numpy as np

from cupfilt.filtrations import Filtration


@dataclass(frozen=True, eq=False)
class Prepared:
    """What a recipe makes of a recording.

    If the recipe's own `__call__` comes to neither `Recipe.__call__` nor `Recipe.prepare`, then
    `bins` and `points` are empty.

    Attributes:
        bins: For each row of the filtration's data, its time bin.
        points: For each of those rows, its principal components.
        filtration: The filtration to test.
        every_point: The principal components of every time bin, used or not.
    """

    bins: np.ndarray = field(repr=False)
    points: np.ndarray = field(repr=False)
    filtration: Filtration
    every_point: np.ndarray | None = field(default=None, repr=False)
