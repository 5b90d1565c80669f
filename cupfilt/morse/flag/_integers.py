"""The conversion with which this package's kernels widen an integer."""

from collections.abc import Callable
from typing import SupportsInt, cast

import numpy as np

int64 = cast(Callable[[SupportsInt], int], np.int64)
"""`np.int64`, declared to mypy as returning `int`, which is what that annotation means in a kernel.

Numba compiles a step once for each type of integer that it is given, so callers widen what they
read from narrower arrays. The built-in `int` won't do, since in a kernel it keeps the width."""
