"""The main path of the package: the search for a torus among a signal's sliding windows.

`analyse_signal` puts the signal on a grid (`sampling`), embeds its windows at several lengths
(`windows`), and tests each cloud for a circle, a 2-torus and a 3-torus, by the thresholds of
`verdict`. The tests that pass give angles. The finding is the one with the most angles that turn
independently (`locking`), and `steadiness` says whether their rates are frequencies.

No window spans two trials, and none that is chosen is longer than half a usual one. `angles` has
the trials' rows one after another. Wandering can show only within a trial. If a trial's windows
show under two turns, periods can be off by a few percent and a steady circle may seem to wander; a
hint says so.

Six components hold three tones, and the harmonics of a sharp waveform can take them all. So when
the finding is a steady circle, all that is a function of its angle is taken off, and the rest is
searched with the longest window. If that has a steady angle too, and the two fill a torus without
keeping in step, the torus is reported, with `behind_harmonics`. A third tone behind a torus is not
sought.
"""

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
    find_cycle_of_states,
    is_at_rest,
    power_along,
    unexplained_share,
    without_waveform,
)
from cupfilt.signals.sampling import Signal, SignalTimes, SignalValues, regular_signal
from cupfilt.signals.steadiness import is_steady, stalls, wander
from cupfilt.signals.verdict import SignalReport, Trial, least_ratio, passes
from cupfilt.signals.windows import Embedding, can_choose_windows, choose_windows, embed, fits

COMPONENTS = 2, 4, 6
"""The numbers of principal components that are tried by default: two for each angle."""
LANDMARKS = 600
"""The default number of landmarks in the test for a 2-torus."""
_POOL = 10
"""The landmarks are chosen from a random sample with this many windows for each landmark."""
_LEAST_LANDMARKS = 30
"""The fewest landmarks that may be asked for. Fewer are too coarse a sample to show a torus."""
_CIRCLE_DIVISOR, _THREE_TORUS_FACTOR = 3, 2
"""The number of landmarks is divided by the first of these for a circle in a plane, and multiplied
by the second for a 3-torus. The more dimensions a shape has, the more points cover it."""
_POSITION = 0.9
"""The scale at which a torus gives its angles, as a share of the way through its interval. Late
scales have the most edges."""
_CLEAR_STRANDS = 1.5
"""The strands of a knot on a torus must stay apart up to this many times the scale of its birth.
Otherwise noise blurs them, and the knot gives poor angles."""
_SAMPLE = 5000
"""The number of windows to which a plane is fitted, so that a long signal costs no more."""
_AGREEMENT = 0.8
"""The mean cosine between a plane's angle and the torus's, above which they count as one angle."""
_TORUS_AXES = 4
"""The number of principal components that a 2-torus takes."""
_FAINTEST_BEHIND = 1e-4
"""The least variance of a tone that is found behind another's harmonics, as a share of the other's.
What fitting a sharp waveform leaves of its own harmonics is fainter."""


class _Test(NamedTuple):
    """One call of `detect_torus`: its summary for the user, its report, and its filtration."""

    trial: Trial
    report: TorusReport
    filtration: VietorisRips


class _Finding(NamedTuple):
    """The angles that a test gives to the signal, and how they turn.

    Attributes:
        test: The test.
        points: For each slot, the principal components of the window around it.
        whole: The slots whose windows have no gap to speak of.
        angles: A row for each slot. The angles all run forwards, and the slowest is first.
        rates: Each angle's turns from one slot to the next.
        locks: The integer combinations that stand still, as `Rotation.locks` gave them before the
            angles were sorted.
        wander: Each angle's slow departure from a steady rotation, in radians.
        echo: The `Embedding.echo` of the windows: how strong a false tone their gaps could cause.
        is_behind: Whether one angle was found only after the other's waveform was subtracted.
    """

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
        """The number of angles that turn independently."""
        return len(self.rates) - len(self.locks)


def analyse_signal(
    values: SignalValues,
    times: SignalTimes | None = None,
    *,
    windows: Sequence[int] | None = None,
    components: Sequence[int] = COMPONENTS,
    landmarks: int = LANDMARKS,
    coeff: int = 2,
    n_jobs: int | None = None,
) -> SignalReport:
    """Count a signal's independent frequencies, by the torus that its sliding windows trace.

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
    lengths, given = _checked_settings(windows, components, landmarks)
    counts = sorted(set(given))
    # Warnings are dropped, such as that a periodic signal has few points.
    with using_threads(n_jobs), advising_only(["landmarks"]), collecting():
        search = _Search(signal, counts, landmarks, coeff)
        states = find_cycle_of_states(signal)
        repeats_exactly = states is not None and not states.has_transient
        if _needs_search(signal, repeats_exactly):
            lengths = lengths or choose_windows(signal)
            for window in counting("trying windows", lengths):
                search.try_windows(window)
        if not search.tests and not states and counts[0] > 2:
            raise InputError(
                "the windows don't span that many components: try fewer, or other windows"
            )
        tried = sorted({test.trial.window for test in search.tests})
        settings = {"windows": tried or lengths, "components": given, "landmarks": landmarks}
        chosen, locked = search.choose_finding()
        if chosen and not repeats_exactly:
            torus = search.torus_behind_harmonics(chosen, max(lengths))
            chosen, locked = (torus, None) if torus else (chosen, locked)
        return _build_report(search, chosen, locked, None if chosen else states, settings)


def _checked_settings(
    windows: Sequence[int] | None, components: Sequence[int], landmarks: int
) -> tuple[list[int], list[int]]:
    """Check the settings, and return the window lengths and the numbers of components as lists.

    The list of lengths is empty only if `windows` is None. `embed` checks the lengths themselves.
    """
    lengths = [] if windows is None else np.ravel(windows).tolist()
    counts = np.ravel(components).tolist()
    for count in counts:
        check_count(count, "components", 2)
    check_count(landmarks, "landmarks", _LEAST_LANDMARKS)
    if (windows is not None and not lengths) or not counts:
        raise InputError("give at least one window, and one number of components")
    return lengths, counts


def _needs_search(signal: Signal, repeats_exactly: bool) -> bool:
    """Say whether a signal's windows are to be tested.

    They are not if the signal is constant, or if it is an exact cycle of states that is too short
    for any window. Its states are then the whole answer.
    """
    if is_at_rest(signal):
        return False
    return not repeats_exactly or can_choose_windows(signal)


class _Search:
    """The tests that have been made on one signal, and the choice of a finding among them.

    Attributes:
        tests: Every test so far.
        has_stalled: Whether a test was rejected because an angle stood still for part of the time.
    """

    def __init__(self, signal: Signal, counts: list[int], landmarks: int, coeff: int) -> None:
        self.signal, self._counts, self._landmarks, self.coeff = signal, counts, landmarks, coeff
        self.tests: list[_Test] = []
        self.has_stalled = False

    def embedding(self, window: int) -> Embedding:
        """Embed the windows of one length, on the largest number of components that is tried."""
        return embed(self.signal, window, self._counts[-1])

    def try_windows(self, window: int) -> None:
        """Test the windows of one length on each number of components, and add to `tests`.

        Two components are tested for a circle. More are tested for a 2-torus; for a 3-torus if that
        passes and there are six components; and for a circle if the first loop persists enough.
        """
        embedding = self.embedding(window)
        drawn = _in_random_order(embedding.whole)

        def rips(count: int, size: int) -> VietorisRips:
            return _rips(embedding.points[:, :count], drawn, size)

        def passed(filtration: VietorisRips, count: int, dim: int) -> bool:
            """Make a test, record it, and say whether it passed."""
            self.tests.append(_run_test(filtration, embedding.window, count, dim, self.coeff))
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

    def choose_finding(self) -> tuple[_Finding | None, _Finding | None]:
        """Choose, among the tests that passed, the one with the most independent angles.

        A test is marked as failed if its slowest angle makes too few turns, or an angle stalls.

        Returns:
            The angles of the finding, or None if there is none. Then, if the chosen test had locks,
            the angles of its larger torus, round which the finding winds; otherwise None.
        """
        best: dict[tuple[int, int], _Test] = {}
        for test in sorted(self.tests, key=lambda test: test.trial.ratio):
            if test.trial.passed:
                best[-test.trial.dim, test.trial.components] = test
        chosen = None
        for key, test in sorted(best.items()):  # the highest dimension, then the fewest components
            if chosen is not None and test.trial.dim <= chosen.independent:
                continue
            finding = self._angles_of(test)
            # A loop that is seldom circled is only a hole that a random walk happened to leave.
            is_a_hole = finding.rates[0] * len(finding.whole) < LEAST_TURNS
            if is_a_hole or stalls(finding.angles, finding.rates, finding.whole):
                self.has_stalled |= not is_a_hole
                self.tests = [x for x in self.tests if x is not test] + [_failed(test)]
                del best[key]
            elif chosen is None or finding.independent > chosen.independent:
                chosen = finding
        if chosen and chosen.locks:
            return self._without_locks(chosen, best), chosen
        return chosen, None

    def torus_behind_harmonics(self, circle: _Finding, window: int) -> _Finding | None:
        """Look for a second tone behind a circle's harmonics, and return the torus of the two.

        The harmonics of a sharp waveform take all the strongest components, and hide other tones.
        So the circle's waveform is subtracted, and what is left is searched with windows of the
        given length. The result is None unless `circle` has just one angle, four or more components
        may be used, and the two angles are steady, are independent and fill a 2-torus.
        """
        if len(circle.rates) != 1 or self._counts[-1] < _TORUS_AXES or not circle.is_steady:
            return None
        rest = without_waveform(self.signal, circle.angles[:, 0], circle.whole)
        if not fits(rest, window):
            return None
        counts = [count for count in self._counts if count <= _TORUS_AXES] or self._counts[:1]
        search = _Search(rest, counts, self._landmarks, self.coeff)
        search.try_windows(window)
        second, _ = search.choose_finding()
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
        points = np.stack([np.cos(angles), np.sin(angles)], axis=2).reshape(-1, _TORUS_AXES)
        filtration = _rips(points, _in_random_order(whole), self._landmarks)
        test = _run_test(filtration, window, _TORUS_AXES, 2, self.coeff)
        torus = _measure_angles(self.signal, test, points, whole, angles)
        is_found = test.trial.passed and not torus.locks and torus.is_steady
        self.tests.append(test if is_found else _failed(test))
        return torus._replace(is_behind=True) if is_found else None

    def _without_locks(self, locked: _Finding, best: dict[tuple[int, int], _Test]) -> _Finding:
        """Return the angles of the circle or smaller torus that winds round a locked torus.

        They are taken at a scale that is fine enough to keep its strands apart. If there is no such
        scale, another test of the right dimension is preferred, from `best`, which holds the best
        test that passed for each dimension and number of components.
        """
        trial, coarse, filtration = locked.test
        dim = locked.independent
        report = detect_torus(filtration, coarse.coeff, dim=dim)
        interval = report.best
        assert interval is not None
        # The strands merge at the birth of the first loop that the smaller torus doesn't have.
        strands_meet = sorted(loop.birth for loop in coarse.loops[: trial.dim])[dim]
        position = (strands_meet - interval.birth) / 2 / interval.persistence
        if strands_meet < _CLEAR_STRANDS * interval.birth or position >= 1:
            others = [test for _, test in sorted(best.items()) if test.trial.dim == dim]
            if others:
                finding = self._angles_of(others[0])
                if not finding.locks:
                    return finding
            position = _POSITION
        return self._angles_of(_Test(trial, report, filtration), position)

    def _angles_of(self, test: _Test, position: float = _POSITION) -> _Finding:
        """Compute a test's angles in every slot, at the scale `position` through its interval."""
        embedding = self.embedding(test.trial.window)
        points, whole = embedding.points[:, : test.trial.components], embedding.whole
        torus_map = TorusMap(test.report, test.filtration, position=position)
        angles = np.column_stack(list(_angles_by_slot(torus_map, points, whole)))
        return _measure_angles(self.signal, test, points, whole, angles)._replace(
            echo=embedding.echo
        )


def _in_random_order(whole: np.ndarray) -> np.ndarray:
    """Return the whole slots in a fixed random order, so that any prefix is a random sample."""
    return np.random.default_rng(0).permutation(whole)


def _rips(points: np.ndarray, drawn: np.ndarray, landmarks: int) -> VietorisRips:
    """Build the Rips filtration of landmarks chosen among the first of the rows `drawn`."""
    pool = points[drawn[: _POOL * landmarks]]
    return VietorisRips(pool, landmarks=min(landmarks, len(pool)))


def _run_test(
    filtration: VietorisRips, window: int, components: int, dim: int, coeff: int
) -> _Test:
    """Test a filtration for a torus of dimension `dim`, and judge its best interval."""
    report = detect_torus(filtration, coeff, dim=dim)
    best = report.best
    ratio = best.death / best.birth if best else 0.0
    passed = best is not None and passes(best, dim, components)
    return _Test(Trial(window, components, dim, ratio, passed), report, filtration)


def _measure_angles(
    signal: Signal, test: _Test, points: np.ndarray, whole: np.ndarray, angles: np.ndarray
) -> _Finding:
    """Orient the angles forwards, sort them by rate, and measure their locks and their wander."""
    rotation = Rotation(angles, whole, signal.starts)
    order = np.argsort(np.abs(rotation.rates))
    rates = np.abs(rotation.rates)[order]
    forwards = wrapped(angles * np.sign(rotation.rates))[:, order]
    wandered = wander(forwards, rates, whole, signal.starts)
    return _Finding(test, points, whole, forwards, rates, rotation.locks(), wandered)


def _closest_test(search: _Search) -> _Finding:
    """Return a `_Finding` without angles, to report when the search has chosen none.

    It holds the test whose ratio of death to birth was greatest, as a share of what it needed to
    pass. If no test could be made, a test of a single point stands in.
    """
    if search.tests:
        test = max(search.tests, key=_share_of_least_ratio)
        embedding = search.embedding(test.trial.window)
        points, whole = embedding.points[:, : test.trial.components], embedding.whole
    else:
        points = search.signal.values[:, :1] * [1, 0]
        whole = np.flatnonzero(~np.isnan(points[:, 0]))
        test = _run_test(VietorisRips(points[whole[:1]]), 1, 2, 1, search.coeff)
    return _Finding(test, points, whole, points[:, :0], np.empty(0), [], np.empty(0))


def _build_report(
    search: _Search,
    chosen: _Finding | None,
    locked: _Finding | None,
    states: States | None,
    settings: dict[str, Any],
) -> SignalReport:
    """Assemble the report with its hints, taking its arrays from slots back to the input's rows.

    `chosen` and `locked` are as `_Search.choose_finding` returns them. `states` is given only if
    nothing was chosen.
    """
    signal, chosen = search.signal, chosen or _closest_test(search)
    longest = max(settings["windows"], default=1)
    is_circle = len(chosen.rates) == 1
    left = unexplained_share(signal, chosen.angles[:, 0], chosen.whole) if is_circle else None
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
    """Return a test's death over birth, as a share of what it needed to pass."""
    return test.trial.ratio / least_ratio(test.trial.dim, test.trial.components)


def _failed(test: _Test) -> _Test:
    """Return a copy of a test that is marked as not passed."""
    return test._replace(trial=test.trial._replace(passed=False))


def _angles_by_slot(
    torus_map: TorusMap, points: np.ndarray, whole: np.ndarray
) -> Iterator[np.ndarray]:
    """Yield each of the torus's angles as a vector, with an entry for every slot.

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
