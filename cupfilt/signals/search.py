"""The search for a torus among a signal's windows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from cupfilt.coordinates.torus_map import TorusMap, wrapped
from cupfilt.errors import InputError
from cupfilt.filtrations import VietorisRips
from cupfilt.results import ToroidalInterval, TorusReport
from cupfilt.ring import detect_torus
from cupfilt.runtime.checks import check_count
from cupfilt.runtime.notes import collecting
from cupfilt.runtime.tasks import counting, using_threads
from cupfilt.signals.locking import LEAST_TURNS, Rotation
from cupfilt.signals.sampling import Signal, regular_signal
from cupfilt.signals.windows import Embedding, choose_windows, embed

COMPONENTS = 2, 4, 6
LANDMARKS = 600
LEAST_DEATH = 1.2
"""The loops of a product of unit circles die at √3. Holes in noise are smaller."""
_POOL = 10
"""The windows that are drawn for each landmark."""


class Trial(NamedTuple):
    """One test: for a torus of dimension `dim`, among the windows of one length.

    Attributes:
        window: The length of the windows, in slots.
        components: How many of their principal components were used.
        dim: The dimension that was tested for.
        ratio: Death over birth of the longest interval, or 0 if there is none.
        passed: Whether that interval is long enough, and ends late enough, to count, and was not
            found to be circled fewer than five times.
    """

    window: int
    components: int
    dim: int
    ratio: float
    passed: bool


@dataclass(frozen=True, eq=False)
class SignalReport:
    """What the windows of a signal show. It is true if `dim` is not 0.

    Attributes:
        dim: The number of independent frequencies: 0 for none, 1 for a circle, 2 or 3 for a torus.
        frequencies: How fast each angle turns, in turns for each unit of time, rising.
        angles: A row for each input row, with `dim` angles; NaN where there is no value, or the
            samples around it are too few for a window.
        report: The torus test behind the verdict; for `dim` 0, the one that came closest.
        window: The length of its windows, in slots of `signal`.
        components: The number of its principal components.
        points: A row for each input row, with those components of the window around it.
        is_whole: For each input row, whether that window has no gap to speak of.
        locked: If some tones are in a whole ratio, the test that finds one dimension too many at
            coarse scales; otherwise None.
        locked_frequencies: The frequencies of the angles of that torus.
        trials: Every test that was made.
        signal: The samples on their grid.
    """

    dim: int
    frequencies: tuple[float, ...]
    angles: np.ndarray = field(repr=False)
    report: TorusReport = field(repr=False)
    window: int
    components: int
    points: np.ndarray = field(repr=False)
    is_whole: np.ndarray = field(repr=False)
    locked: TorusReport | None = field(repr=False)
    locked_frequencies: tuple[float, ...] = field(repr=False)
    trials: tuple[Trial, ...] = field(repr=False)
    signal: Signal = field(repr=False)

    @property
    def found(self) -> bool:
        """Whether there is a circle or a torus."""
        return self.dim > 0

    def __bool__(self) -> bool:
        return self.found

    @property
    def headline(self) -> str:
        """The verdict in words."""
        if not self.found:
            return "No circle and no torus"
        count = "one frequency" if self.dim == 1 else f"{self.dim} independent frequencies"
        return f"{self.report.shape.capitalize()} found: {count}"

    @property
    def intervals(self) -> tuple[ToroidalInterval, ...]:
        """The intervals of `report` that are long enough to count."""
        longest = self.report.intervals[:1] if self.found else ()
        others = self.report.intervals[1:] if self.found else ()
        return (*longest, *(x for x in others if _passes(x, self.dim, self.components)))


class _Test(NamedTuple):
    trial: Trial
    report: TorusReport
    filtration: VietorisRips


class _Turning(NamedTuple):
    """A test's angles in every slot, running forwards, and their turns from slot to slot."""

    test: _Test
    points: np.ndarray
    whole: np.ndarray
    angles: np.ndarray
    rates: np.ndarray
    locks: list[tuple[int, ...]]

    @property
    def independent(self) -> int:
        return len(self.rates) - len(self.locks)


def analyse_signal(
    values: Any,
    times: Any = None,
    *,
    windows: Sequence[int] | None = None,
    components: Sequence[int] = COMPONENTS,
    landmarks: int = LANDMARKS,
    coeff: int = 2,
    n_jobs: int | None = None,
) -> SignalReport:
    """How many independent frequencies a signal shows, by the torus that its windows trace.

    Args:
        values: The samples of one channel, or a table with a column for each channel. NaN is a
            missing value.
        times: The time of each row. By default the rows are evenly spaced.
        windows: The lengths to try, in samples. By default those of `choose_windows`.
        components: The numbers of principal components to try. An n-torus needs 2n.
        landmarks: How many windows to test, as farthest points. Two components take a third of
            these, and a 3-torus twice as many.
        coeff: The prime field.
        n_jobs: The number of threads; by default one for each core.

    Returns:
        The verdict, the frequencies, and the angles of every row.

    Raises:
        InputError: If the signal is constant, too short or no table of numbers, or a setting is
            out of range.
    """
    signal = regular_signal(values, times)
    lengths = choose_windows(signal) if windows is None else np.ravel(windows).tolist()
    counts = sorted({check_count(x, "components", 2) for x in np.ravel(components).tolist()})
    check_count(landmarks, "landmarks", 30)
    if not lengths or not counts:
        raise InputError("give at least one window, and one number of components")
    with using_threads(n_jobs), collecting():  # such as that a periodic signal has few points
        tests = [
            test
            for window in counting("trying windows", lengths)
            for test in _tests(embed(signal, window, counts[-1]), counts, landmarks, coeff)
        ]
        return _verdict(signal, tests, counts[-1])


def least_ratio(dim: int, components: int) -> float:
    """The death over birth from which an interval counts.

    Trying many windows is a search, so these are stricter than the mark `brief`. Noise has loops,
    the more so in more dimensions. A 3-torus is sought only where a 2-torus has passed.
    """
    if dim == 1:
        return 2.2 if components == 2 else 8
    return 1.3 if dim == 2 else 1.1


def _passes(interval: ToroidalInterval, dim: int, components: int) -> bool:
    return interval.death >= max(least_ratio(dim, components) * interval.birth, LEAST_DEATH)


def _tests(embedding: Embedding, counts: list[int], landmarks: int, coeff: int) -> Iterator[_Test]:
    drawn = np.random.default_rng(0).permutation(embedding.whole)

    def filtration(count: int, size: int) -> VietorisRips:
        pool = embedding.points[drawn[: _POOL * size], :count]
        return VietorisRips(pool, landmarks=min(size, len(pool)))

    def test(f: VietorisRips, count: int, dim: int) -> _Test:
        report = detect_torus(f, coeff, dim=dim)
        best = report.intervals[0] if report else None
        ratio = best.death / best.birth if best else 0.0
        passed = best is not None and _passes(best, dim, count)
        return _Test(Trial(embedding.window, count, dim, ratio, passed), report, f)

    for count in filter(embedding.supports, counts):
        f = filtration(count, landmarks if count > 2 else landmarks // 3)
        yield (last := test(f, count, 2 if count > 2 else 1))
        if last.trial.passed and count >= 6:
            yield test(filtration(count, 2 * landmarks), count, 3)
        loop = last.report.loops[0] if last.report.loops else None
        if count > 2 and loop and loop.death >= least_ratio(1, count) * loop.birth:
            yield test(f, count, 1)


def _verdict(signal: Signal, tests: list[_Test], most: int) -> SignalReport:
    if not tests:
        raise InputError("the windows don't span that many components: try fewer, or other windows")
    best: dict[tuple[int, int], _Test] = {}
    for test in sorted(tests, key=lambda test: test.trial.ratio):
        if test.trial.passed:
            best[-test.trial.dim, test.trial.components] = test
    chosen, locked = None, None
    for key in sorted(best):  # the highest dimension first, and in it the fewest components
        if chosen is None or best[key].trial.dim > chosen.independent:
            turning = _turning(signal, best[key], most)
            if turning.rates[0] * len(turning.whole) < LEAST_TURNS:  # a hole that a walk has left
                tests = [x for x in tests if x is not best[key]] + [_failed(best[key])]
            elif chosen is None or turning.independent > chosen.independent:
                chosen = turning
    if chosen is None:
        closest = max(
            tests, key=lambda x: x.trial.ratio / least_ratio(x.trial.dim, x.trial.components)
        )
        embedding = embed(signal, closest.trial.window, most)
        points = embedding.points[:, : closest.trial.components]
        chosen = _Turning(closest, points, embedding.whole, points[:, :0], np.empty(0), [])
    elif chosen.locks:
        locked, chosen = chosen, _without_locks(signal, chosen, best, most)

    def by_row(of_slots: np.ndarray) -> np.ndarray:
        return np.where(signal.slots[:, None] >= 0, of_slots[signal.slots], np.nan)

    return SignalReport(
        dim=len(chosen.rates),
        frequencies=tuple((chosen.rates / signal.step).tolist()),
        angles=by_row(chosen.angles),
        report=chosen.test.report,
        window=chosen.test.trial.window,
        components=chosen.test.trial.components,
        points=by_row(chosen.points),
        is_whole=np.isin(signal.slots, chosen.whole),
        locked=locked.test.report if locked else None,
        locked_frequencies=tuple((locked.rates / signal.step).tolist()) if locked else (),
        trials=tuple(test.trial for test in tests),
        signal=signal,
    )


def _failed(test: _Test) -> _Test:
    return test._replace(trial=test.trial._replace(passed=False))


def _without_locks(
    signal: Signal, locked: _Turning, best: dict[tuple[int, int], _Test], most: int
) -> _Turning:
    """The smaller torus that winds round a locked one, at a scale where the strands are apart."""
    trial, coarse, f = locked.test
    dim, report = locked.independent, detect_torus(f, coarse.coeff, dim=locked.independent)
    interval = report.intervals[0]
    strands_meet = sorted(loop.birth for loop in coarse.loops[: trial.dim])[dim]
    position = (strands_meet - interval.birth) / 2 / interval.persistence
    if strands_meet < 1.5 * interval.birth or position >= 1:  # noise blurs the strands
        others = [test for key, test in sorted(best.items()) if test.trial.dim == dim]
        if others and not (turning := _turning(signal, others[0], most)).locks:
            return turning
        position = 0.9
    return _turning(signal, _Test(trial, report, f), most, position)


def _turning(signal: Signal, test: _Test, most: int, position: float = 0.9) -> _Turning:
    embedding = embed(signal, test.trial.window, most)
    points, whole = embedding.points[:, : test.trial.components], embedding.whole
    torus_map = TorusMap(test.report, test.filtration, 0, position)
    angles = np.column_stack(list(_angles(torus_map, points, whole)))
    rotation = Rotation(angles, whole, has_one_clock=len(signal.starts) == 1)
    rates, order = np.abs(rotation.rates), np.argsort(np.abs(rotation.rates))
    forwards = wrapped(angles * np.sign(rotation.rates))[:, order]
    return _Turning(test, points, whole, forwards, rates[order], rotation.locks())


def _angles(torus_map: TorusMap, points: np.ndarray, whole: np.ndarray) -> Iterator[np.ndarray]:
    """Each angle in every slot.

    The angle of a tone is that of a plane of the components. Where a fitted plane agrees with the
    torus's angle, it is the smoother of the two, and gives the angle of every window at once.
    """
    sample = points[np.random.default_rng(0).choice(whole, 5000)]
    on_torus, is_known, everywhere = np.exp(1j * torus_map(sample)), ~np.isnan(points[:, 0]), None
    for i, circle in enumerate(on_torus.T):
        plane = np.linalg.lstsq(sample, circle, rcond=None)[0]
        if np.cos(np.angle(sample @ plane / circle)).mean() > 0.8:
            yield np.arctan2(points @ plane.imag, points @ plane.real)
            continue
        if everywhere is None:
            everywhere = np.full((len(points), on_torus.shape[1]), np.nan)
            everywhere[is_known] = torus_map(points[is_known])
        yield everywhere[:, i]
