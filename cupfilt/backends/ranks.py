"""Giving a library the ranks of values in their place, so that its float32 rounds nothing."""

import numpy as np
from numpy.typing import ArrayLike

EXACT_IN_FLOAT32 = 2**24
"""The number of ranks that float32 can tell apart."""


class Ranks:
    """The ranks 1, 2, … of some distinct values, and the way back from ranks to values."""

    def __init__(self, *values: np.ndarray) -> None:
        self._values = np.unique(np.concatenate([part.ravel() for part in values]))

    def __len__(self) -> int:
        return len(self._values)

    def of(self, values: ArrayLike) -> np.ndarray:
        """Return the ranks of some of the values, as floats."""
        return np.searchsorted(self._values, values) + 1.0

    def values_at(self, ranks: ArrayLike) -> np.ndarray:
        """Return the values of some ranks. Any rank past the last, such as `inf`, gives `inf`."""
        places = np.minimum(ranks, len(self) + 1).astype(np.int64) - 1
        return np.append(self._values, np.inf)[places]
