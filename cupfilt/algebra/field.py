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
    if isinstance(coeff, numbers.Integral) and 2 <= (p := int(coeff)) < PRIME_BOUND:
        if all(p % q for q in range(2, math.isqrt(p) + 1)):
            return p
        raise InputError(f"{named('coeff')} must be a prime, and {p} is not")
    raise InputError(f"{named('coeff')} must be a prime below {PRIME_BOUND}, not {coeff!r}")


@lru_cache(maxsize=8)
def inverses(p: int) -> np.ndarray:
    """The table of 1/x in GF(p), with 0 at 0."""
    return np.array([0, *(pow(x, -1, p) for x in range(1, p))], dtype=np.int64)
