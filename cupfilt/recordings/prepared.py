"""The result of a recipe, in a file of its own since `pipeline` and `recipe_calls` both need it."""

from dataclasses import dataclass, field

import numpy as np

from cupfilt.filtrations import Filtration


@dataclass(frozen=True, eq=False)
class Prepared:
    """The filtration that a recipe makes of a recording, with the time bins behind its points.

    If the recipe's own `__call__` calls neither `Recipe.__call__` nor `Recipe.prepare`, then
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
