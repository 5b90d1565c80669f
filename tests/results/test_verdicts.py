"""What a torus report says, for reports that are written down by hand."""

import numpy as np
import pytest

from cupfilt import Bar, TorusReport
from cupfilt.results import ToroidalInterval
from cupfilt.results.wording import torus as wording

CLEAR = ToroidalInterval(1.0, 3.0, (), (), guaranteed=(1.0, 2.5))
BRIEF = ToroidalInterval(4.0, 4.25, (), (), brief=True)


def report_of(*intervals, bars=(), **source):
    return TorusReport(intervals, bars, 2, "none", source)


@pytest.mark.parametrize(
    ("intervals", "title"),
    [
        ((), "No torus"),
        ((BRIEF,), "No clear torus, briefly on [4.000000, 4.250000)"),
        ((CLEAR,), "Torus found on [1.000000, 3.000000)"),
        ((CLEAR, BRIEF), "Torus found on [1.000000, 3.000000)"),
    ],
)
def test_one_clear_interval_is_a_finding_and_needs_no_hint(intervals, title):
    report = report_of(*intervals, landmarks=[0, 1], covering_radius=0.5)
    assert wording.title(report) == title
    assert bool(report.hints) == (CLEAR not in intervals)


def test_landmarks_hide_loops_up_to_four_times_their_radius():
    [hint] = report_of(landmarks=[0, 1, 2], covering_radius=0.5).hints
    assert "3 landmarks" in hint and "before about 2:" in hint
    assert report_of(landmarks=[0, 1, 2], covering_radius=0.0).hints == []


def test_a_threshold_hint_counts_what_is_still_alive():
    cut = [Bar(degree, 0, np.inf, cut_off=True) for degree in (0, 1, 1, 1)]
    [hint] = report_of(bars=(*cut, Bar(0, 0, 1), Bar(1, 0, 1)), threshold=2).hints
    assert "1 component and 3 loops still alive" in hint


def test_a_notebook_shows_the_guarantee_or_else_the_loops():
    bars = (Bar(1, 0.0, 7.0, name="a1"),)
    found, missing = (report_of(*x, bars=bars)._repr_html_() for x in ([CLEAR], []))
    assert "<td>(1.0, 2.5)</td>" in found and "a1" not in found
    assert "<td>a1</td><td>0</td><td>7</td>" in missing


def test_a_clear_interval_is_headlined_before_a_longer_brief_one():
    intervals = ToroidalInterval(100, 105, (), (), brief=True), ToroidalInterval(1, 2, (), ())
    report = TorusReport(intervals, (), 2, "native", {})
    assert wording.title(report) == "Torus found on [1.000000, 2.000000)"


def test_of_brief_circles_one_that_lasts_is_headlined_before_a_longer_one():
    late, early = (ToroidalInterval(*x, (), (), brief=True) for x in [(100, 105), (1, 2)])
    assert TorusReport((late, early), (), 2, "native", {}, 1).best is early
