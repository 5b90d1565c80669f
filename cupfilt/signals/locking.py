"""Whether the angles of a torus turn independently.

Tones in a ratio such as 7 : 5 are one periodic signal. Its windows trace a knot on a torus, and at
coarse scales that can't be told from the torus itself. The angles can: 5 α − 7 β stands still.
"""

from itertools import combinations, product

import numpy as np

from cupfilt.signals.steadiness import at_rest, stretches

_HIGHEST_HARMONIC, _HIGHEST_IN_A_PAIR, _HIGHEST_OF_THREE = 40, 24, 3
"""The largest factors that are tried. With no bound, any tones would be near some ratio."""
_HIGHEST_ALIAS = 9
"""A harmonic above half the sampling rate is seen at another frequency, and perhaps backwards."""
_HIGHEST_SIMPLE = 7
"""Such a ratio need only hold within each trial. Higher ones would hold there by chance."""
LEAST_TURNS = 5
"""An angle, or the difference of two, that goes round less often is no frequency."""
_STEADY = 0.15
"""The least length of the mean of exp(i φ), over each half of the signal, if φ stands still."""
_DRIFT, _HARMONIC_DRIFT = 0.2, 0.08
"""The most by which φ, in radians, differs between the halves; for a harmonic, times its number."""
_ROUNDS = 8
"""A knot must be run through this often. Any two tones are near some ratio for a short time."""
_SAMPLE = 2000
"""The slots at which each combination is tried, so that a long signal costs no more."""
_EVEN = 0.6
"""As `_STEADY`, for an angle less its mean rotation. Above it, the angle keeps its rate."""
_RATE_ERROR = 0.002
"""Rates are estimates. A combination may miss by one turn, and by this share of its terms'."""


class Rotation:
    """How some angles turn, from their values in the slots `whole` of a signal.

    `rates` holds the turns from one slot to the next, which may be negative. Each stretch, from
    one of the `starts` to the next, has its own phases.
    """

    def __init__(self, angles: np.ndarray, whole: np.ndarray, starts: np.ndarray) -> None:
        is_step = (np.diff(whole) == 1) & ~np.isin(whole[1:], starts)
        steps = np.exp(1j * np.diff(angles[whole], axis=0)[is_step])
        usual = np.angle(steps.mean(axis=0))
        self.rates = (usual + np.angle(steps * np.exp(-1j * usual)).mean(axis=0)) / (2 * np.pi)
        self._samples, generator = len(whole), np.random.default_rng(0)
        self._sample = angles[np.sort(generator.choice(whole, _SAMPLE))]
        # Where the angles keep their rates, comparing the halves of each stretch refines those.
        runs = [slots for slots in stretches(whole, starts) if len(slots) > 1]
        halves = [np.array_split(slots, 2) for slots in runs]
        means = np.array([[at_rest(angles, self.rates, x).mean(axis=0) for x in y] for y in halves])
        shares = np.array([len(slots) for slots in runs]) / len(whole)
        apart = np.array([late.mean() - early.mean() for early, late in halves])
        self._apart, self._apart_in_all = shares @ apart, apart.sum()
        self._has_breaks = len(runs) > 1
        self._is_even = np.tensordot(shares, np.abs(means), 1).min() > _EVEN
        if self._is_even:
            gained = np.angle(means[:, 1] / means[:, 0]) / (2 * np.pi)
            self.rates += (shares * apart) @ gained / (shares @ apart**2)

    def locks(self) -> list[tuple[int, ...]]:
        """Independent integer combinations of the angles that stand still, simplest first."""
        found: list[tuple[int, ...]] = []
        for forwards in sorted(_candidates(len(self.rates)), key=lambda x: sum(map(abs, x))):
            is_still = self._stands_still(np.where(self.rates < 0, -1, 1) * forwards)
            if is_still and np.linalg.matrix_rank([*found, forwards]) > len(found):
                found.append(forwards)
        return found[: len(self.rates) - 1]

    def _stands_still(self, factors: np.ndarray) -> bool:
        sizes = sorted(abs(factor) for factor in factors.tolist() if factor != 0)
        rate = float(self.rates @ factors)
        if sizes == [1, 1] and abs(rate) * self._samples < LEAST_TURNS:
            return True  # one tone that drifts, seen twice
        is_harmonic = len(sizes) == 2 and sizes[0] == 1
        if is_harmonic and sizes[1] <= _HIGHEST_ALIAS:
            rate -= round(rate)
        turns = np.abs(self.rates) * self._samples
        is_near = abs(rate) * self._samples <= 1 + _RATE_ERROR * (turns @ np.abs(factors))
        if _ROUNDS * sizes[-1] > turns.max() or not is_near:
            return False
        drift = max(_DRIFT, _HARMONIC_DRIFT * sizes[-1]) if is_harmonic else _DRIFT
        apart = self._apart if sizes[-1] <= _HIGHEST_SIMPLE else self._apart_in_all
        if self._is_even and 2 * np.pi * abs(rate) * apart < drift:
            return True
        if self._is_even and self._has_breaks and 2 * np.pi * abs(rate) * self._apart >= drift:
            return False  # it moves within each stretch, however their phases happen to agree
        halves = np.array_split(np.exp(1j * (self._sample @ factors)), 2)
        early, late = (half.mean() for half in halves)
        return bool(min(abs(early), abs(late)) > _STEADY and abs(np.angle(late / early)) < drift)


def _candidates(dim: int) -> list[tuple[int, ...]]:
    """For angles that run forwards: the sum of a pair stands still only through an alias."""
    found = []
    for i, j in combinations(range(dim), 2):
        for p, q in product(range(1, _HIGHEST_HARMONIC + 1), repeat=2):
            is_harmonic, highest = min(p, q) == 1, max(p, q)
            if np.gcd(p, q) == 1 and (is_harmonic or highest <= _HIGHEST_IN_A_PAIR):
                found.append(_factors(dim, {i: p, j: -q}))
            if is_harmonic and 1 < highest <= _HIGHEST_ALIAS:
                found.append(_factors(dim, {i: p, j: q}))
    if dim == 3:
        small = range(-_HIGHEST_OF_THREE, _HIGHEST_OF_THREE + 1)
        found += [(p, q, r) for p, q, r in product(small, repeat=3) if p > 0 and q != 0 and r != 0]
    return found


def _factors(dim: int, by_angle: dict[int, int]) -> tuple[int, ...]:
    return tuple(by_angle.get(angle, 0) for angle in range(dim))
