"""The search for a torus among a signal's windows."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from cupfilt.coordinates.torus_map import TorusMap, wrapped
from cupfilt.errors import InputError
from cupfilt.filtrations import VietorisRips
from cupfilt.results import TorusReport
from cupfilt.ring import detect_torus
from cupfilt.runtime.advice import advising_only
from cupfilt.runtime.checks import check_count
from cupfilt.runtime.notes import collecting
from cupfilt.runtime.tasks import counting, using_threads
from cupfilt.signals.locking import LEAST_TURNS, Rotation
from cupfilt.signals.sampling import Signal, regular_signal
from cupfilt.signals.verdict import SignalReport, Trial, least_ratio, passes
from cupfilt.signals.windows import Embedding, choose_windows, embed

COMPONENTS = 2, 4, 6
LANDMARKS = 600
_POOL = 10
"""The windows that are drawn for each landmark."""
_LEAST_LANDMARKS = 30
"""Fewer points are too coarse a sample to show a torus."""
_CIRCLE_DIVISOR, _THREE_TORUS_FACTOR = 3, 2
"""Of the landmarks: the more dimensions a shape has, the more points it takes to cover it."""
_POSITION = 0.9
"""How far through its interval a torus gives its angles. Late scales have the most edges."""
_CLEAR_STRANDS = 1.5
"""A knot's strands must stay apart until this many times its birth, or noise blurs them."""
_SAMPLE = 5000
"""The windows to which a plane is fitted, so that a long signal costs no more."""
_AGREEMENT = 0.8
"""The mean cosine between a plane's angle and the torus's, above which they count as one angle."""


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
            missing value. An object of pandas, xarray, pynapple or Neo is read as a file is.
        times: The time of each row. By default those that come with the values, and otherwise the
            rows are evenly spaced.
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
    given = np.ravel(components).tolist()
    for count in given:
        check_count(count, "components", 2)
    check_count(landmarks, "landmarks", _LEAST_LANDMARKS)
    counts = sorted(set(given))
    if not lengths or not counts:
        raise InputError("give at least one window, and one number of components")
    # Warnings are dropped, such as that a periodic signal has few points.
    with using_threads(n_jobs), advising_only(["landmarks"]), collecting():
        tests: list[_Test] = []
        for window in counting("trying windows", lengths):
            tests += _tests(embed(signal, window, counts[-1]), counts, landmarks, coeff)
        tried = sorted({test.trial.window for test in tests})
        settings = {"windows": tried, "components": given, "landmarks": landmarks}
        return _verdict(signal, tests, counts[-1], settings, has_times=signal.has_times)


def _tests(embedding: Embedding, counts: list[int], landmarks: int, coeff: int) -> Iterator[_Test]:
    drawn = np.random.default_rng(0).permutation(embedding.whole)

    def rips(count: int, size: int) -> VietorisRips:
        pool = embedding.points[drawn[: _POOL * size], :count]
        return VietorisRips(pool, landmarks=min(size, len(pool)))

    def test(filtration: VietorisRips, count: int, dim: int) -> _Test:
        report = detect_torus(filtration, coeff, dim=dim)
        best = report.best
        ratio = best.death / best.birth if best else 0.0
        passed = best is not None and passes(best, dim, count)
        return _Test(Trial(embedding.window, count, dim, ratio, passed), report, filtration)

    for count in filter(embedding.supports, counts):
        if count == 2:  # a plane has room for a circle only
            yield test(rips(count, landmarks // _CIRCLE_DIVISOR), count, 1)
            continue
        torus = test(rips(count, landmarks), count, 2)
        yield torus
        if torus.trial.passed and count >= 6:  # two components for each of three angles
            yield test(rips(count, _THREE_TORUS_FACTOR * landmarks), count, 3)
        loops = torus.report.loops
        if loops and loops[0].death >= least_ratio(1, count) * loops[0].birth:
            yield test(torus.filtration, count, 1)


def _verdict(
    signal: Signal, tests: list[_Test], most: int, settings: dict[str, Any], *, has_times: bool
) -> SignalReport:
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
                tests = [test for test in tests if test is not best[key]] + [_failed(best[key])]
            elif chosen is None or turning.independent > chosen.independent:
                chosen = turning
    if chosen is None:
        closest = max(tests, key=_share_of_least_ratio)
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
        settings=settings,
        has_times=has_times,
    )


def _share_of_least_ratio(test: _Test) -> float:
    return test.trial.ratio / least_ratio(test.trial.dim, test.trial.components)


def _failed(test: _Test) -> _Test:
    return test._replace(trial=test.trial._replace(passed=False))


def _without_locks(
    signal: Signal, locked: _Turning, best: dict[tuple[int, int], _Test], most: int
) -> _Turning:
    """The smaller torus that winds round a locked one, at a scale where the strands are apart."""
    trial, coarse, filtration = locked.test
    dim = locked.independent
    report = detect_torus(filtration, coarse.coeff, dim=dim)
    interval = report.best
    assert interval is not None
    strands_meet = sorted(loop.birth for loop in coarse.loops[: trial.dim])[dim]
    position = (strands_meet - interval.birth) / 2 / interval.persistence
    if strands_meet < _CLEAR_STRANDS * interval.birth or position >= 1:
        others = [test for _, test in sorted(best.items()) if test.trial.dim == dim]
        if others:
            turning = _turning(signal, others[0], most)
            if not turning.locks:
                return turning
        position = _POSITION
    return _turning(signal, _Test(trial, report, filtration), most, position)


def _turning(signal: Signal, test: _Test, most: int, position: float = _POSITION) -> _Turning:
    embedding = embed(signal, test.trial.window, most)
    points, whole = embedding.points[:, : test.trial.components], embedding.whole
    torus_map = TorusMap(test.report, test.filtration, position=position)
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
    sample = points[np.random.default_rng(0).choice(whole, _SAMPLE)]
    on_torus, is_known = np.exp(1j * torus_map(sample)), ~np.isnan(points[:, 0])
    everywhere = None
    for i, circle in enumerate(on_torus.T):
        plane = np.linalg.lstsq(sample, circle, rcond=None)[0]
        if np.cos(np.angle(sample @ plane / circle)).mean() > _AGREEMENT:
            yield np.arctan2(points @ plane.imag, points @ plane.real)
            continue
        if everywhere is None:
            everywhere = np.full((len(points), on_torus.shape[1]), np.nan)
            everywhere[is_known] = torus_map(points[is_known])
        yield everywhere[:, i]
