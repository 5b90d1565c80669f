"""Saying what may have limited the answer of `identify`, and what to try."""

import math

from cupfilt.runtime.language import either, setting
from cupfilt.runtime.work import WORK_PER_SECOND
from cupfilt.shapes.attempts import Attempt

_MORE_BUDGET = 5
"""The factor by which a doubt suggests raising the budget."""


def doubts_of(best: Attempt, last: Attempt, work: float) -> tuple[str, ...]:
    """Return a sentence for each of the degree, the budget and the landmarks that may have limited.

    `best` is the attempt that gives the answer, and `last` that with the most landmarks.
    """
    if (dimension := best.filtration.listed_dimension()) is not None:
        found = [_degree_below(dimension, best)]
    else:
        degree = _degree(best)
        found = (
            [degree] if degree else [_budget(best, work), _landmarks(best, last), _threshold(best)]
        )
    return tuple(doubt for doubt in found if doubt is not None)


def _degree_below(dimension: int, best: Attempt) -> str | None:
    """Return the doubt about a complex that was given whole, if some degrees were left out.

    A complex that lies in a Euclidean space of its own dimension has no class of that degree.
    """
    facts, degree = best.filtration.facts, best.degree
    is_in_a_box = facts.pixels is not None and not all(facts.settings.get("periodic", [True]))
    if degree >= dimension - (is_in_a_box or facts.points is not None):
        return None
    return (
        f"The complex has dimension {dimension}, and only the degrees up to {degree} were "
        f"examined: try {setting('max_dim', dimension)}."
    )


def _degree(best: Attempt) -> str | None:
    """Return a doubt if a class lasts above the named degree, or no degree above was examined."""
    if best.high is None:
        return None
    if (above := best.degree_left_out) is not None:
        return (
            f"A class of degree {above} lasts too, above the degree {best.degree} that was named: "
            f"try {setting('max_dim', above)} or more, or leave the degree to be chosen."
        )
    if best.top_degree >= best.high.degree:
        return (
            f"The ring reaches degree {best.top_degree}, and no higher degree was examined: "
            f"try {setting('max_dim', best.top_degree + 1)}."
        )
    return None


def _budget(best: Attempt, work: float) -> str | None:
    """Return a doubt if the work ran out before a quiet stretch, or before the interval's end."""
    is_quiet, low_end = best.quiet_from is not None, best.low.filtration.threshold
    if work == math.inf:
        return None
    more = f"try {setting('budget', math.ceil(_MORE_BUDGET * work / WORK_PER_SECOND))}"
    if best.stopped_by is not None and not is_quiet:
        limit = "budget" if best.stopped_by == "budget" else "memory limit"
        where = "altogether" if best.high is None else f"at the scale {best.reach:.3g}"
        advice = more if best.stopped_by == "budget" else "try a higher CUPFILT_MEMORY_GB"
        return (
            f"The {limit} stopped the degrees above 2 {where}, so a part of higher degree may be "
            f"missing: {advice}."
        )
    if (
        best.low_stopped
        and not best.is_settled
        and (not best.interval or best.interval.death > low_end)
    ):
        return f"The budget ended at the scale {low_end:.3g}, so more may come later: {more}."
    return None


def _landmarks(best: Attempt, last: Attempt) -> str | None:
    """Return a doubt if the vertices may be too sparse for the shape, or for a part of it."""
    about = last.filtration.describe()
    landmarks, points = len(about.get("landmarks") or ()), about.get("points") or 0
    has_more = 0 < landmarks < points
    more = f"try {setting('landmarks', min(2 * landmarks, points))}"
    denoising = either(python="denoise", command="--denoise")
    advice = f"{more if has_more else 'try more data'}, or {denoising}"
    vertices = f"{landmarks} landmarks" if has_more else "these vertices"
    if best.interval is None:
        return f"Only {landmarks} of the {points} points were used: {more}." if has_more else None
    if best.high is not None and best.quiet_from is None and best.reach >= best.interval.birth:
        return (
            f"Other classes, of degree up to {best.other_bars.degrees.max(initial=1)}, are alive "
            f"on most of the interval, from noise or from holes that {vertices} don't close: "
            f"{advice}."
        )
    if best.quiet_from is not None and best.is_thick and not last.is_settled:
        return (
            "The short bars show more dimensions than the ring has, from noise or from a part too "
            f"fine for {vertices}: {advice}."
        )
    return None


def _threshold(best: Attempt) -> str | None:
    """Return a doubt if nothing lasts, but the user's filtration ends while a class is alive."""
    bars = best.low.bars
    if (
        best.interval
        or not best.filtration.is_cut_off()
        or not bars.cut_off[bars.degrees > 0].any()
    ):
        return None
    return "The filtration is cut off while loops or voids are alive: try one that goes further."
