"""The search for a torus among a signal's windows."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from cupfilt.coordinates.means import wrapped
from cupfilt.coordinates.torus_map import TorusMap
from cupfilt.errors import InputError
from cupfilt.filtrations import VietorisRips
from cupfilt.results import TorusReport
from cupfilt.ring import detect_torus
from cupfilt.runtime.advice import advising_only
from cupfilt.runtime.checks import check_count
from cupfilt.runtime.notes import collecting
from cupfilt.runtime.progress import counting
from cupfilt.runtime.tasks import using_threads
from cupfilt.signals.hints import hints_on_angles, hints_on_nothing, hints_on_states
from cupfilt.signals.locking import LEAST_TURNS, Rotation
from cupfilt.signals.repeats import (
    States,
    is_at_rest,
    power_along,
    share_left,
    states_in_turn,
    without_waveform,
)
from cupfilt.signals.sampling import Signal, regular_signal
from cupfilt.signals.steadiness import is_steady, stalls, wander
from cupfilt.signals.verdict import SignalReport, Trial, least_ratio, passes
from cupfilt.signals.windows import Embedding, can_choose_windows, choose_windows, embed, fits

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
_ON_A_TORUS = 4
"""The components that two angles take."""
_FAINTEST_BEHIND = 1e-4
"""Of the first tone's variance. What a sharp waveform leaves of its own harmonics is fainter."""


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
    wander: np.ndarray
    echo: float = 0.0
    is_behind: bool = False

    @property
    def is_steady(self) -> bool:
        return is_steady(self.wander.tolist())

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
            Trials are an array of trials × time × channels, a list of tables, or a list of vectors
            of unequal length; no window spans two of them.
        times: The time of each row. By default those that come with the values, and otherwise the
            rows are evenly spaced. Trials share one vector of times, or have one each.
        windows: The lengths to try, in samples. By default those of `choose_windows`.
        components: The numbers of principal components to try. An n-torus needs 2n.
        landmarks: How many windows to test, as farthest points. Two components take a third of
            these, and a 3-torus twice as many.
        coeff: The prime field.
        n_jobs: The number of threads; by default one for each core.

    Returns:
        The verdict, the frequencies, whether they are steady, and the angles of every row.

    Raises:
        InputError: If the signal is too short or no table of numbers, or a setting is
            out of range.
    """
    signal = regular_signal(values, times)
    lengths = [] if windows is None else np.ravel(windows).tolist()
    given = np.ravel(components).tolist()
    for count in given:
        check_count(count, "components", 2)
    check_count(landmarks, "landmarks", _LEAST_LANDMARKS)
    counts = sorted(set(given))
    if (windows is not None and not lengths) or not counts:
        raise InputError("give at least one window, and one number of components")
    # Warnings are dropped, such as that a periodic signal has few points.
    with using_threads(n_jobs), advising_only(["landmarks"]), collecting():
        search = _Search(signal, counts, landmarks, coeff)
        states = states_in_turn(signal)
        is_exact = states is not None and not states.has_transient
        if not is_at_rest(signal) and not (is_exact and not can_choose_windows(signal)):
            lengths = choose_windows(signal) if windows is None else lengths
            for window in counting("trying windows", lengths):
                search.try_windows(window)
        if not search.tests and not states and counts[0] > 2:
            raise InputError(
                "the windows don't span that many components: try fewer, or other windows"
            )
        tried = sorted({test.trial.window for test in search.tests})
        settings = {"windows": tried or lengths, "components": given, "landmarks": landmarks}
        chosen, locked = search.finding()
        if chosen and len(chosen.rates) == 1 and not is_exact and counts[-1] >= _ON_A_TORUS:
            torus = search.behind(chosen, max(lengths))
            chosen, locked = (torus, None) if torus else (chosen, locked)
        return _report(search, chosen, locked, None if chosen else states, settings)


class _Search:
    """The tests of one signal, and the angles of the best."""

    def __init__(self, signal: Signal, counts: list[int], landmarks: int, coeff: int) -> None:
        self.signal, self._counts, self._landmarks, self.coeff = signal, counts, landmarks, coeff
        self.tests: list[_Test] = []
        self.has_stalled = False

    def embedding(self, window: int) -> Embedding:
        return embed(self.signal, window, self._counts[-1])

    def try_windows(self, window: int) -> None:
        embedding = self.embedding(window)
        drawn = _drawn(embedding.whole)

        def rips(count: int, size: int) -> VietorisRips:
            return _rips(embedding.points[:, :count], drawn, size)

        def passed(filtration: VietorisRips, count: int, dim: int) -> bool:
            self.tests.append(_test(filtration, embedding.window, count, dim, self.coeff))
            return self.tests[-1].trial.passed

        for count in filter(embedding.supports, self._counts):
            if count == 2:  # a plane has room for a circle only
                passed(rips(count, self._landmarks // _CIRCLE_DIVISOR), count, 1)
                continue
            filtration = rips(count, self._landmarks)
            is_torus, loops = passed(filtration, count, 2), self.tests[-1].report.loops
            if is_torus and count >= 6:  # two components for each of three angles
                passed(rips(count, _THREE_TORUS_FACTOR * self._landmarks), count, 3)
            if loops and loops[0].death >= least_ratio(1, count) * loops[0].birth:
                passed(filtration, count, 1)

    def finding(self) -> tuple[_Turning | None, _Turning | None]:
        """The most independent angles, and the larger torus that they wind round, if any."""
        best: dict[tuple[int, int], _Test] = {}
        for test in sorted(self.tests, key=lambda test: test.trial.ratio):
            if test.trial.passed:
                best[-test.trial.dim, test.trial.components] = test
        chosen = None
        for key, test in sorted(best.items()):  # the highest dimension, then the fewest components
            if chosen is not None and test.trial.dim <= chosen.independent:
                continue
            turning = self._turning(test)
            is_a_hole = turning.rates[0] * len(turning.whole) < LEAST_TURNS  # which a walk has left
            if is_a_hole or stalls(turning.angles, turning.rates, turning.whole):
                self.has_stalled |= not is_a_hole
                self.tests = [x for x in self.tests if x is not test] + [_failed(test)]
                del best[key]
            elif chosen is None or turning.independent > chosen.independent:
                chosen = turning
        if chosen and chosen.locks:
            return self._without_locks(chosen, best), chosen
        return chosen, None

    def behind(self, circle: _Turning, window: int) -> _Turning | None:
        """The torus of a steady circle and of another in what its waveform leaves, if there is one.

        The harmonics of a sharp waveform take all the strongest components, and hide other tones.
        """
        if not circle.is_steady:
            return None
        rest = without_waveform(self.signal, circle.angles[:, 0], circle.whole)
        if not fits(rest, window):
            return None
        counts = [count for count in self._counts if count <= _ON_A_TORUS] or self._counts[:1]
        search = _Search(rest, counts, self._landmarks, self.coeff)
        search.try_windows(window)
        second, _ = search.finding()
        if second is None or not second.is_steady:
            return None
        whole = np.intersect1d(circle.whole, second.whole)
        # Fitting a waveform puts false tones into the rest, which the signal itself lacks.
        powers = [
            min(power_along(x, angle, whole) for x in (rest, self.signal))
            for angle in second.angles.T
        ]
        floor = max(_FAINTEST_BEHIND, circle.echo)
        if max(powers) < floor * power_along(self.signal, circle.angles[:, 0], whole):
            return None
        angles = np.column_stack([circle.angles, second.angles[:, np.argmax(powers)]])
        points = np.stack([np.cos(angles), np.sin(angles)], axis=2).reshape(-1, _ON_A_TORUS)
        filtration = _rips(points, _drawn(whole), self._landmarks)
        test = _test(filtration, window, _ON_A_TORUS, 2, self.coeff)
        torus = _turning(self.signal, test, points, whole, angles)
        is_found = test.trial.passed and not torus.locks and torus.is_steady
        self.tests.append(test if is_found else _failed(test))
        return torus._replace(is_behind=True) if is_found else None

    def _without_locks(self, locked: _Turning, best: dict[tuple[int, int], _Test]) -> _Turning:
        """The smaller torus that winds round a locked one, at a scale that parts its strands."""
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
                turning = self._turning(others[0])
                if not turning.locks:
                    return turning
            position = _POSITION
        return self._turning(_Test(trial, report, filtration), position)

    def _turning(self, test: _Test, position: float = _POSITION) -> _Turning:
        embedding = self.embedding(test.trial.window)
        points, whole = embedding.points[:, : test.trial.components], embedding.whole
        torus_map = TorusMap(test.report, test.filtration, position=position)
        angles = np.column_stack(list(_angles(torus_map, points, whole)))
        return _turning(self.signal, test, points, whole, angles)._replace(echo=embedding.echo)


def _drawn(whole: np.ndarray) -> np.ndarray:
    return np.random.default_rng(0).permutation(whole)


def _rips(points: np.ndarray, drawn: np.ndarray, landmarks: int) -> VietorisRips:
    pool = points[drawn[: _POOL * landmarks]]
    return VietorisRips(pool, landmarks=min(landmarks, len(pool)))


def _test(filtration: VietorisRips, window: int, components: int, dim: int, coeff: int) -> _Test:
    report = detect_torus(filtration, coeff, dim=dim)
    best = report.best
    ratio = best.death / best.birth if best else 0.0
    passed = best is not None and passes(best, dim, components)
    return _Test(Trial(window, components, dim, ratio, passed), report, filtration)


def _turning(
    signal: Signal, test: _Test, points: np.ndarray, whole: np.ndarray, angles: np.ndarray
) -> _Turning:
    rotation = Rotation(angles, whole, signal.starts)
    order = np.argsort(np.abs(rotation.rates))
    rates = np.abs(rotation.rates)[order]
    forwards = wrapped(angles * np.sign(rotation.rates))[:, order]
    wandered = wander(forwards, rates, whole, signal.starts)
    return _Turning(test, points, whole, forwards, rates, rotation.locks(), wandered)


def _closest(search: _Search) -> _Turning:
    """The test that came closest, with no angles. If none could be made, that of a single point."""
    if search.tests:
        test = max(search.tests, key=_share_of_least_ratio)
        embedding = search.embedding(test.trial.window)
        points, whole = embedding.points[:, : test.trial.components], embedding.whole
    else:
        points = search.signal.values[:, :1] * [1, 0]
        whole = np.flatnonzero(~np.isnan(points[:, 0]))
        test = _test(VietorisRips(points[whole[:1]]), 1, 2, 1, search.coeff)
    return _Turning(test, points, whole, points[:, :0], np.empty(0), [], np.empty(0))


def _report(
    search: _Search,
    chosen: _Turning | None,
    locked: _Turning | None,
    states: States | None,
    settings: dict[str, Any],
) -> SignalReport:
    signal, chosen = search.signal, chosen or _closest(search)
    longest = max(settings["windows"], default=1)
    is_circle = len(chosen.rates) == 1
    left = share_left(signal, chosen.angles[:, 0], chosen.whole) if is_circle else None
    if len(chosen.rates):
        hints = hints_on_angles(signal, chosen.angles, chosen.rates, chosen.whole, chosen.is_steady)
    elif states:
        hints = hints_on_states(states)
    else:
        hints = hints_on_nothing(signal, longest, search.has_stalled)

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
        trials=tuple(test.trial for test in search.tests),
        signal=signal,
        settings=settings,
        has_times=signal.has_times,
        wander=tuple(chosen.wander.tolist()),
        states=max(states.counts) if states else None,
        has_transient=states is not None and states.has_transient,
        unexplained=left,
        behind_harmonics=chosen.is_behind,
        hints=hints,
    )


def _share_of_least_ratio(test: _Test) -> float:
    return test.trial.ratio / least_ratio(test.trial.dim, test.trial.components)


def _failed(test: _Test) -> _Test:
    return test._replace(trial=test.trial._replace(passed=False))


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
