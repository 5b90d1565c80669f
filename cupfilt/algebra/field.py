"""The field GF(p)."""

import math
import numbers
from functools import lru_cache

import numpy as np

from cupfilt.errors import InputError
from cupfilt.runtime.language import named

PRIME_BOUND = 2**15


def check_prime(coeff: object) -> int:
    """`coeff` as an int, if it is a prime below 2^15."""
    if not isinstance(coeff, numbers.Integral) or not 2 <= int(coeff) < PRIME_BOUND:
        raise InputError(f"{named('coeff')} must be a prime below {PRIME_BOUND}, not {coeff!r}")
    p = int(coeff)
    if any(p % divisor == 0 for divisor in range(2, math.isqrt(p) + 1)):
        raise InputError(f"{named('coeff')} must be a prime, and {p} is not")
    return p


@lru_cache(maxsize=8)
def inverses(p: int) -> np.ndarray:
    """The table of 1/x in GF(p), with 0 at 0."""
    return np.array([0, *(pow(x, -1, p) for x in range(1, p))], dtype=np.int64)
