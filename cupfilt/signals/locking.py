"""Measuring how fast the angles of a torus turn, and whether they turn independently.

Tones in a ratio such as 7 : 5 are one periodic signal. Its windows trace a knot on a torus, and at
coarse scales persistence can't tell that from the torus itself. The angles can: 5 α − 7 β stands
still. Such an integer combination φ of the angles is a *lock* (a resonance), and each independent
lock lowers the number of frequencies by one.

A tone with its harmonics is one periodic signal too. Locks are known for ratios of numbers up to
24, and for harmonics up to the 40th, that repeat at least eight times. Higher ones count as
independent. The coarse torus is still reported, as `locked`.
"""

from itertools import combinations, product

import numpy as np

from cupfilt.signals.steadiness import in_rotating_frame, stretches

_HIGHEST_HARMONIC, _HIGHEST_IN_A_PAIR, _HIGHEST_OF_THREE = 40, 24, 3
"""The largest coefficients that are tried in a lock: for a ratio n : 1, for any other ratio of two
angles, and for a combination of three. With no bound, any tones would be near some ratio."""
_HIGHEST_ALIAS = 9
"""The highest harmonic for which aliasing is allowed for. A harmonic above half the sampling rate
is seen at another frequency, and perhaps backwards."""
_HIGHEST_SIMPLE = 7
"""A lock with coefficients up to this need only hold within each stretch. One with larger
coefficients would hold for so short a time by chance."""
LEAST_TURNS = 5
"""The fewest turns that an angle, or the difference of two, must make to count as a frequency."""
_CONCENTRATED = 0.15
"""If φ stands still, the mean of exp(i φ) over each half of the signal has a modulus above this."""
_DRIFT, _HARMONIC_DRIFT = 0.2, 0.08
"""The radians by which a lock φ may differ between the halves of the signal. For a ratio n : 1, n
times `_HARMONIC_DRIFT` is allowed if that is more."""
_ROUNDS = 8
"""How often the signal must run through a knot for its lock to count. Any two tones are near some
ratio for a short time."""
_SAMPLE = 2000
"""The number of slots at which each combination is evaluated, so that a long signal costs no more.
"""
_KEEPS_RATE = 0.6
"""An angle keeps its rate if the mean of exp(i φ), where φ is the angle less its mean rotation, has
a modulus above this over the halves of the stretches."""
_RATE_ERROR = 0.002
"""The relative error that is allowed in an estimated rate. Over the whole signal, a lock may make
one turn, plus this share of the turns of its terms."""


class Rotation:
    """The rates at which some angles turn, and the locks between those angles.

    Args:
        angles: A row for each slot of a signal, and a column for each angle, in radians.
        whole: The slots at which the angles can be trusted, ascending.
        starts: The first slot of each stretch. Each stretch has its own phases.

    Attributes:
        rates: Each angle's turns from one slot to the next, which may be negative.
    """

    def __init__(self, angles: np.ndarray, whole: np.ndarray, starts: np.ndarray) -> None:
        is_step = (np.diff(whole) == 1) & ~np.isin(whole[1:], starts)
        steps = np.exp(1j * np.diff(angles[whole], axis=0)[is_step])
        usual = np.angle(steps.mean(axis=0))
        self.rates = (usual + np.angle(steps * np.exp(-1j * usual)).mean(axis=0)) / (2 * np.pi)
        self._samples, generator = len(whole), np.random.default_rng(0)
        self._sample = angles[np.sort(generator.choice(whole, _SAMPLE))]
        # Where the angles keep their rates, comparing the halves of each stretch refines the rates.
        runs = [slots for slots in stretches(whole, starts) if len(slots) > 1]
        halves = [np.array_split(slots, 2) for slots in runs]
        means = np.array(
            [[in_rotating_frame(angles, self.rates, x).mean(axis=0) for x in y] for y in halves]
        )
        shares = np.array([len(slots) for slots in runs]) / len(whole)
        apart = np.array([late.mean() - early.mean() for early, late in halves])
        # The slots between the middles of a stretch's halves: on average, and summed.
        self._apart, self._apart_in_all = shares @ apart, apart.sum()
        self._has_breaks = len(runs) > 1
        self._keeps_rates = np.tensordot(shares, np.abs(means), 1).min() > _KEEPS_RATE
        if self._keeps_rates:
            gained = np.angle(means[:, 1] / means[:, 0]) / (2 * np.pi)
            self.rates += (shares * apart) @ gained / (shares @ apart**2)

    def locks(self) -> list[tuple[int, ...]]:
        """Return linearly independent locks, simplest first, and fewer than there are angles.

        A lock is given by its coefficient for each angle, with every angle oriented to run
        forwards.
        """
        found: list[tuple[int, ...]] = []
        for forwards in sorted(_candidates(len(self.rates)), key=lambda x: sum(map(abs, x))):
            is_still = self._stands_still(np.where(self.rates < 0, -1, 1) * forwards)
            if is_still and np.linalg.matrix_rank([*found, forwards]) > len(found):
                found.append(forwards)
        return found[: len(self.rates) - 1]

    def _stands_still(self, factors: np.ndarray) -> bool:
        """Say whether the combination of the angles with these integer coefficients is a lock.

        Its rate must be near 0, and the signal long enough to tell. If the angles keep their rates,
        that rate may settle the matter. Otherwise the combination must be concentrated around the
        same value in both halves of the signal.
        """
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
        if self._keeps_rates and 2 * np.pi * abs(rate) * apart < drift:
            return True
        if self._keeps_rates and self._has_breaks and 2 * np.pi * abs(rate) * self._apart >= drift:
            return False  # it moves within each stretch, however their phases happen to agree
        halves = np.array_split(np.exp(1j * (self._sample @ factors)), 2)
        early, late = (half.mean() for half in halves)
        return bool(
            min(abs(early), abs(late)) > _CONCENTRATED and abs(np.angle(late / early)) < drift
        )


def _candidates(dim: int) -> list[tuple[int, ...]]:
    """List the coefficients of the combinations of `dim` angles that are tried as locks.

    The angles all run forwards, so a pair with two positive coefficients can stand still only
    through aliasing, and is listed only for low harmonics.
    """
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
    """Expand a map from angles to coefficients into a tuple of all `dim` coefficients."""
    return tuple(by_angle.get(angle, 0) for angle in range(dim))
