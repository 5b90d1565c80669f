"""The coefficient field GF(p): the check of a user's prime, and the table of inverses."""

import math
import numbers
from functools import lru_cache

import numpy as np

from cupfilt.errors import InputError
from cupfilt.runtime.language import named

PRIME_BOUND = 2**15
"""The bound on p. Kernels rely on a coefficient fitting in 15 bits."""


def check_prime(coeff: object) -> int:
    """Return `coeff` as an int. Raise InputError unless it is a prime below 2^15."""
    if not isinstance(coeff, numbers.Integral) or not 2 <= int(coeff) < PRIME_BOUND:
        raise InputError(f"{named('coeff')} must be a prime below {PRIME_BOUND}, not {coeff!r}")
    p = int(coeff)
    if any(p % divisor == 0 for divisor in range(2, math.isqrt(p) + 1)):
        raise InputError(f"{named('coeff')} must be a prime, and {p} is not")
    return p


@lru_cache(maxsize=8)
def inverses(p: int) -> np.ndarray:
    """Return the array that holds 1/x in GF(p) at each index x, and 0 at index 0."""
    return np.array([0, *(pow(x, -1, p) for x in range(1, p))], dtype=np.int64)
