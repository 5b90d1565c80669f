"""The closed manifolds that can be named, by tests that prove an algebra to be theirs."""

import math
import re
from collections import Counter
from collections.abc import Iterable

import numpy as np

from cupfilt.shapes.algebras import Algebra


def name_of(algebra: Algebra) -> str | None:
    """Return the name of the closed manifold whose classes of positive degree form this algebra.

    The answer is None if it is none of those that have a name here. A socle of one class means that
    the algebra has Poincaré duality, so a few numbers then decide it.
    """
    if len(algebra.socle) > 1:
        return None
    degrees, top = algebra.degrees.tolist(), int(algebra.degrees[-1])
    loops, length = degrees.count(1), len(algebra.longest_product())
    has_squares = any(algebra.multiply(x, x).any() for x in algebra.generators)
    if len(degrees) == 1:
        return f"S{top}"
    if len(algebra.generators) == 1:
        return f"RP{top}" if loops else "CP2" if degrees == [2, 4] else None
    if top == 2 and has_squares:
        return "Klein" if loops == 2 else f"{loops} cross-caps"
    if top == 2 and loops > 2:
        return f"genus {loops // 2}"
    if loops == top == length and len(degrees) == 2**top - 1 and not has_squares:
        return f"T{top}"
    if len(degrees) == 3 and _has_two_square_zero_generators(algebra):
        return f"S{degrees[0]}xS{degrees[1]}"
    return None


def _has_two_square_zero_generators(algebra: Algebra) -> bool:
    """Return whether an algebra of two generators has two independent ones of square zero."""
    x, y = algebra.generators
    lines = [x, y]
    if algebra.degrees[0] == algebra.degrees[1]:
        lines += [x + c * y for c in range(1, algebra.p)]
    return sum(not np.any(algebra.multiply(z, z)) for z in lines) >= 2


def over_odd_primes(name: str) -> list[str]:
    """Return the names of the summands that a named manifold's ring has over an odd prime."""
    if name == "Klein":
        return ["S1"]
    if found := re.fullmatch(r"(\d+) cross-caps", name):
        return ["S1"] * (int(found[1]) - 1)
    if found := re.fullmatch(r"RP(\d+)", name):
        return [f"S{found[1]}"] if int(found[1]) % 2 else []
    return [name]


def degrees_of_torsion(name: str) -> list[int]:
    """Return the degree of each Z/2 in a named manifold's cohomology. None has other torsion."""
    if found := re.fullmatch(r"RP(\d+)", name):
        return list(range(2, int(found[1]) + 1, 2))
    return [2] if name == "Klein" or name.endswith("cross-caps") else []


def ranks_of_squares(names: Iterable[str]) -> Counter[tuple[int, int]]:
    """Return, at (k, degree), the rank of Sqᵏ on that degree in a wedge of named manifolds."""
    ranks: Counter[tuple[int, int]] = Counter()
    for name in names:
        if found := re.fullmatch(r"RP(\d+)", name):
            n = int(found[1])
            pairs = ((k, j) for j in range(1, n) for k in range(1, n - j + 1))
            ranks.update((k, j) for k, j in pairs if math.comb(j, k) % 2)
        elif name == "CP2":
            ranks[2, 2] += 1
        elif degrees_of_torsion(name):  # a surface that is not orientable
            ranks[1, 1] += 1
    return ranks
