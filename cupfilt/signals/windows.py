"""The sliding-window embedding, which turns a signal on its grid into a point cloud.

A sum of n tones (sinusoids) traces an n-torus among its windows (Gakhar and Perea). Each tone takes
two principal components, and once those have equal variances, the torus is a product of unit
circles.

A window is *whole* if it lies inside one stretch and has no gap to speak of. Throughout the
package, `whole` lists the slots at the middles of such windows. Only those windows are tested.

A window is left out if it has a tenth fewer samples than the fullest ones. Components with under a
thousandth of the first one's variance are ignored, so a tone needs about 3% of the strongest one's
amplitude, or 1% behind a circle. That floor is raised where regular gaps, such as an observatory's
days, put false tones beside the true ones.
"""

from dataclasses import dataclass, field

import numpy as np
import scipy

from cupfilt.errors import InputError
from cupfilt.geometry.components import principal_axes
from cupfilt.runtime.checks import check_count
from cupfilt.signals.sampling import Signal, stretch_sizes, values_by_stretch

SHORTEST = 8
"""The shortest window that is chosen. A window of one channel has no more components than samples,
and a 3-torus takes six."""
_LENGTHS_IN_A_SIGNAL = 12
"""How many times a chosen window must fit into the signal. With fewer, noise can pass for a tone.
"""
_LENGTHS_IN_A_TRIAL = 2
"""How many times a chosen window must fit into a usual trial. The rates of the angles show only as
a window slides along a trial."""
_LEAST_WINDOWS = 80
"""The fewest whole windows that are embedded. They are the points that are tested, and a handful of
points shows no shape."""
_MOST_CHOSEN, _RATIO = 8, 2.5
"""The most window lengths that are chosen, and the least ratio between two of them. Each length
costs a round of tests, and closer lengths show much the same."""
_SHRINKING = 1.3
"""The longest window is shortened by this factor at a time, until it fits between the gaps."""
_MANY_VALUES = 500_000
"""The number of values above which a signal is filtered in single precision. That saves memory, and
is still far finer than the faintest component."""
_SAMPLE = 100_000
"""The most windows from which the components' variances are estimated, which bounds that cost."""
_FAINTEST = 1e-3
"""The least variance of a usable component, as a share of the first component's. Fainter ones can
come from rounding the samples."""
_FULLEST = 0.9
"""The quantile of the windows' numbers of samples that stands for the fullest windows. The maximum
would be set by a lucky few."""
_NEARLY_FULL, _LEAST_FULL = 0.9, 0.25
"""A whole window has at least `_NEARLY_FULL` of the samples that the fullest windows have, and has
samples in at least `_LEAST_FULL` of its slots. Gaps move a window off the shape that the others
trace."""
_ECHO_MARGIN = 2
"""A component must have this many times the amplitude that gaps alone could give it."""
_SPARE_FILTERS = 2
"""How many more filters are computed than components are wanted. The filters are only nearly the
principal components, which are then sought in their span."""
_ITERATIONS = 12
"""The number of rounds of the power method. The filters need only span the leading components, and
need not equal them."""
_LEAST_SHARE, _LEAST_VARIANCE = 1e-9, 1e-20
"""The floors on a window's share of samples and on a component's variance, which are divisors."""


@dataclass(frozen=True, eq=False)
class Embedding:
    """The windows of one length, as points.

    Attributes:
        window: The length, in slots of the signal.
        points: A row for the window around each slot, with a column for each component, strongest
            first. Each has variance 1/2. The row is NaN in a stretch that is shorter than a window.
        whole: The slots whose windows have no gap to speak of.
        strengths: The variance that each component had, as a share of the first one's.
        floor: The strength that gaps or rounding alone could give a component after the second.
        echo: The strength that gaps alone could give such a component.
    """

    window: int
    points: np.ndarray = field(repr=False)
    whole: np.ndarray = field(repr=False)
    strengths: np.ndarray
    floor: float
    echo: float = field(default=0.0, kw_only=True)

    def supports(self, components: int) -> bool:
        """Say whether enough principal components are strong enough to use.

        Args:
            components: How many are needed.

        Returns:
            Whether the last of them has at least the strength `floor`. For the first two, a
            strength of 0.001 is enough.
        """
        floor = self.floor if components > 2 else _FAINTEST
        return components <= len(self.strengths) and self.strengths[components - 1] >= floor


def choose_windows(signal: Signal) -> list[int]:
    """Choose the window lengths that are worth trying on a signal.

    The longest fits 12 times into the parts of the signal without gaps, and twice into a usual
    trial. Each of up to seven others is at least 2.5 times shorter than the last.

    Args:
        signal: A signal from `regular_signal`.

    Returns:
        The lengths in slots, rising.

    Raises:
        InputError: If the signal is too short for a window of 8.
    """
    window = len(signal.values) / _LENGTHS_IN_A_SIGNAL
    if signal.trial_lengths:
        sizes = stretch_sizes(signal)
        usual = float(np.median(np.repeat(sizes, sizes)))  # the stretch of the median slot
        window = min(window, max(usual / _LENGTHS_IN_A_TRIAL, SHORTEST))
    while window >= SHORTEST:
        whole = _PaddedStretches(signal, int(window)).whole
        if len(whole) >= max((_LENGTHS_IN_A_SIGNAL - 2) * int(window), _LEAST_WINDOWS):
            ratio = max(_RATIO, (window / (2 * SHORTEST)) ** (1 / (_MOST_CHOSEN - 1)))
            lengths = (int(window / ratio**k) for k in range(_MOST_CHOSEN))
            return sorted(length for length in lengths if length >= SHORTEST)
        window /= _SHRINKING
    count = np.count_nonzero(signal.slots >= 0)
    if lengths_given := signal.trial_lengths:
        raise InputError(
            f"the trials are too short, or too few: a window takes {SHORTEST} samples of a trial, "
            f"and {_LEAST_WINDOWS} must fit, but the longest of {len(lengths_given)} trials has "
            f"{max(lengths_given)} samples"
        )
    needed = _LENGTHS_IN_A_SIGNAL * SHORTEST + 4
    raise InputError(
        f"the signal is too short, or has too many gaps: it needs about {needed} "
        f"samples in runs of {SHORTEST} or more, and has {count} in all"
    )


def can_choose_windows(signal: Signal) -> bool:
    """Say whether the signal is long enough for `choose_windows` to find any length."""
    try:
        return bool(choose_windows(signal))
    except InputError:
        return False


def embed(signal: Signal, window: int, components: int = 6) -> Embedding:
    """Slide a window over a signal, and project on the strongest components.

    The mean over a window is taken off first, which removes slower trends. No array of all
    windows is formed: the components come from the autocovariance, and act as filters.

    Args:
        signal: A signal from `regular_signal`.
        window: The length, in slots.
        components: How many components to keep, at most.

    Returns:
        The windows as points.

    Raises:
        InputError: If hardly any window of this length fits between the gaps.
    """
    from scipy.signal import oaconvolve

    check_count(components, "components")
    check_count(window, "a window", 2)
    padded = _PaddedStretches(signal, min(int(window), len(signal.values) + 1))
    if len(padded.whole) < _LEAST_WINDOWS:
        raise InputError(f"only {len(padded.whole)} windows of {window} samples fit in the signal")
    if not padded.slides:
        raise InputError(f"a window of {window} samples has no room to slide in the signal")
    shares = np.maximum(padded.shares, _LEAST_SHARE)[:, None]
    precision = np.float32 if signal.values.size > _MANY_VALUES else np.float64
    values = padded.spread(signal.values, precision)
    for channel in values.T:
        channel -= _moving_mean(channel, window) / shares[:, 0]
    values[~padded.is_there] = 0
    filters = _leading_filters(values, window, components + _SPARE_FILTERS)
    if signal.trial_lengths:
        # A moving mean is wrong near the ends of a trial, and those may be all of it. So the
        # filters take off each window's own mean instead.
        trials = values_by_stretch(signal)
        values = padded.spread(np.vstack([x - np.nanmean(x, axis=0) for x in trials]), precision)
        filters -= filters.mean(axis=1, keepdims=True)
    raw = np.zeros((len(values), len(filters)), precision, order="F")
    for column, taps in zip(raw.T, filters, strict=True):
        for channel, its_taps in zip(values.T, taps.T, strict=True):
            column += oaconvolve(channel, its_taps[::-1], "same")
    raw /= shares
    sample = raw[np.random.default_rng(0).permutation(padded.whole)[:_SAMPLE]].astype(np.float64)
    centre = sample.mean(axis=0)
    sample -= centre
    variances, axes = principal_axes(sample)
    variances, axes = np.maximum(variances[:components], _LEAST_VARIANCE), axes[:, :components]
    points = np.full((len(signal.values), len(variances)), np.nan)
    raw -= centre
    for column, axis in zip(points.T, (axes / np.sqrt(2 * variances)).T, strict=True):
        column[padded.slots] = (raw @ axis.astype(precision))[padded.places]
    whole = padded.slots[np.searchsorted(padded.places, padded.whole)]
    echo = (_ECHO_MARGIN * padded.echo()) ** 2
    strengths = variances / variances[0]
    return Embedding(window, points, whole, strengths, max(_FAINTEST, echo), echo=echo)


def fits(signal: Signal, window: int) -> bool:
    """Say whether the signal has enough whole windows of this length for `embed`."""
    padded = _PaddedStretches(signal, window)
    return len(padded.whole) >= _LEAST_WINDOWS and padded.slides


class _PaddedStretches:
    """The stretches that can hold a window, laid end to end with half a window of padding between.

    One convolution along this padded row then filters every stretch, and mixes no two of them. An
    index into the row is called a *place*.

    Attributes:
        slots: The signal's slots that lie in those stretches.
        places: The place of each of those slots.
        is_there: For each place, whether it holds a sample.
        shares: For each place, the share of the window around it that holds samples.
        whole: The places whose windows lie inside a stretch, and are nearly as full as any.
    """

    def __init__(self, signal: Signal, window: int) -> None:
        sizes, room = stretch_sizes(signal), window // 2 + 1
        is_long = sizes >= window
        self.slots = np.flatnonzero(np.repeat(is_long, sizes))
        stretch = np.repeat(np.arange(1, is_long.sum() + 1), sizes[is_long])
        self.places = np.arange(len(self.slots)) + room * stretch
        self._window, size = window, len(self.slots) + room * (is_long.sum() + 1)
        is_inside, self.is_there = np.zeros((2, size), dtype=bool)
        is_inside[self.places] = True
        self.is_there[self.places] = ~np.isnan(signal.values[self.slots, 0])
        self.shares = _moving_mean(self.is_there, window)
        all_but_rounding = 1 - 0.5 / window
        inside = np.flatnonzero(_moving_mean(is_inside, window) > all_but_rounding)
        fullest = np.quantile(self.shares[inside], _FULLEST) if len(inside) else 1
        self.whole = inside[self.shares[inside] >= max(_NEARLY_FULL * fullest, _LEAST_FULL)]

    def spread(self, values: np.ndarray, precision: type) -> np.ndarray:
        """Copy values with a row for each slot to their places, with zeros in gaps and padding."""
        spread: np.ndarray = np.zeros((len(self.shares), values.shape[1]), precision, order="F")
        for channel, given in zip(spread.T, values.T, strict=True):
            channel[self.places] = np.nan_to_num(given[self.slots])
        return spread

    @property
    def slides(self) -> bool:
        """Whether some two whole windows are adjacent. Otherwise no angle can be seen to turn."""
        return bool((np.diff(self.whole) == 1).any())

    def echo(self) -> float:
        """Estimate the amplitude of the false tones that gaps put beside a tone, as a share of it.

        Regular gaps, such as an observatory's days, would otherwise pass for a second frequency.
        """
        least = self.shares[self.whole].min()
        is_there = self.is_there[self.places]
        size = scipy.fft.next_fast_len(2 * len(is_there), real=True)
        slowest = size // (4 * self._window)  # a window can't separate a closer echo from its tone
        lines = np.abs(scipy.fft.rfft(is_there - is_there.mean(), size))[slowest:]
        return float(min((1 - least) / least, lines.max() / is_there.sum()))


def _moving_mean(values: np.ndarray, window: int) -> np.ndarray:
    """Return the mean over the window around each entry, with zeros beyond both ends."""
    from scipy.ndimage import uniform_filter1d

    return uniform_filter1d(values.astype(np.float64, copy=False), window, 0, mode="constant")


def _leading_filters(values: np.ndarray, window: int, count: int) -> np.ndarray:
    """Approximate the first `count` eigenvectors of the covariance of the windows.

    Each is returned as an array of window × channels. The covariance is nearly a block Toeplitz
    matrix, which a Fourier transform can apply. Applying it repeatedly to twice as many vectors as
    are needed turns them towards the leading eigenvectors (subspace iteration).
    """
    channels, size = values.shape[1], scipy.fft.next_fast_len(2 * window, real=True)
    padded = scipy.fft.next_fast_len(len(values) + window, real=True)
    spectra, lags = (
        scipy.fft.rfft(values.T, padded),
        np.zeros((size, channels, channels), values.dtype),
    )
    for i, j in zip(*np.triu_indices(channels), strict=True):
        both_ways = scipy.fft.irfft(spectra[i] * spectra[j].conj(), padded)
        shifts = np.arange(1 - window, window)
        lags[shifts, i, j], lags[-shifts, j, i] = both_ways[shifts], both_ways[shifts]
    power = scipy.fft.rfft(lags, axis=0)
    del spectra, lags

    def covariance_times(vectors: np.ndarray) -> np.ndarray:
        waves = scipy.fft.rfft(vectors.reshape(window, channels, -1), size, axis=0)
        return scipy.fft.irfft(power @ waves, size, axis=0)[:window].reshape(vectors.shape)

    basis = np.random.default_rng(0).normal(size=(window * channels, 2 * count))
    basis = basis.astype(values.dtype)
    for _ in range(_ITERATIONS):
        basis = scipy.linalg.qr(basis, mode="economic", overwrite_a=True)[0]
        last, basis = basis, covariance_times(basis)
    leading = np.linalg.eigh(last.T @ basis)[1][:, ::-1][:, :count]
    return (last @ leading).T.reshape(-1, window, channels)
