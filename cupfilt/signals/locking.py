"""Whether the angles of a torus turn independently.

Tones in a ratio such as 7 : 5 are one periodic signal. Its windows trace a knot on a torus, and at
coarse scales that can't be told from the torus itself. The angles can: 5 α − 7 β stands still.
"""

from itertools import combinations, product

import numpy as np

_HIGHEST_HARMONIC, _HIGHEST_IN_A_PAIR, _HIGHEST_OF_THREE = 40, 24, 3
_HIGHEST_ALIAS = 9
"""A harmonic above half the sampling rate is seen at another frequency, and perhaps backwards."""
LEAST_TURNS = 5
"""An angle, or the difference of two, that goes round less often is no frequency."""
_STEADY = 0.15
"""The least length of the mean of exp(i φ), over each half of the signal, if φ stands still."""
_DRIFT, _HARMONIC_DRIFT = 0.2, 0.08
"""The most by which φ, in radians, differs between the halves; for a harmonic, times its number."""
_ROUNDS = 8
"""A knot must be run through this often. Any two tones are near some ratio for a short time."""


def locks(angles: np.ndarray, turns: np.ndarray, samples: int) -> list[tuple[int, ...]]:
    """Independent integer combinations of the angles that stand still, simplest first.

    `angles` is a sample of rows in the order of time, and `turns` says how often each angle goes
    round in the signal's `samples`.
    """
    found: list[tuple[int, ...]] = []
    for factors in sorted(_candidates(angles.shape[1]), key=lambda x: sum(map(abs, x))):
        is_still = _stands_still(angles, turns, samples, factors)
        if is_still and np.linalg.matrix_rank([*found, factors]) > len(found):
            found.append(factors)
    return found[: angles.shape[1] - 1]


def _stands_still(
    angles: np.ndarray, turns: np.ndarray, samples: int, factors: tuple[int, ...]
) -> bool:
    sizes, total = sorted(abs(x) for x in factors if x), float(turns @ factors)
    if sizes == [1, 1] and abs(total) < LEAST_TURNS:  # one tone that drifts, seen twice
        return True
    is_harmonic = len(sizes) == 2 and sizes[0] == 1
    if is_harmonic and sizes[1] <= _HIGHEST_ALIAS:
        total -= samples * round(total / samples)
    if _ROUNDS * sizes[-1] > turns.max() or abs(total) > 1 + 0.002 * (turns @ np.abs(factors)):
        return False
    early, late = (x.mean() for x in np.array_split(np.exp(1j * (angles @ factors)), 2))
    drift = max(_DRIFT, _HARMONIC_DRIFT * sizes[-1]) if is_harmonic else _DRIFT
    return bool(min(abs(early), abs(late)) > _STEADY and abs(np.angle(late / early)) < drift)


def _candidates(dim: int) -> list[tuple[int, ...]]:
    """All angles run forwards, so the sum of a pair stands still only through an alias."""
    found = []
    for i, j in combinations(range(dim), 2):
        for p, q in product(range(1, _HIGHEST_HARMONIC + 1), repeat=2):
            if np.gcd(p, q) == 1 and (min(p, q) == 1 or max(p, q) <= _HIGHEST_IN_A_PAIR):
                found.append(tuple({i: p, j: -q}.get(k, 0) for k in range(dim)))
            if min(p, q) == 1 < max(p, q) <= _HIGHEST_ALIAS:
                found.append(tuple({i: p, j: q}.get(k, 0) for k in range(dim)))
    if dim == 3:
        small = range(-_HIGHEST_OF_THREE, _HIGHEST_OF_THREE + 1)
        found += [x for x in product(small, repeat=3) if x[0] > 0 and all(x)]
    return found
