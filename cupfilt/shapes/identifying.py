"""Choosing the landmarks and the degree at which a shape is named."""

import math
from typing import Any

import numpy as np

from cupfilt.backends.base import Job, degree_for
from cupfilt.errors import InputError, TooLargeError
from cupfilt.filtrations import Filtration
from cupfilt.geometry.dimension import local_dimension, top_degree
from cupfilt.runtime.advice import REMEDIES, advising_only
from cupfilt.runtime.checks import as_reals
from cupfilt.runtime.language import named, setting
from cupfilt.runtime.notes import warn
from cupfilt.runtime.tasks import using_threads
from cupfilt.shapes.shape import Shape, Stage
from cupfilt.shapes.stages import FIELDS, Survey

Ends = tuple[float, float]

_LANDMARKS = 500, 1000, 2000
"""Each next count is tried only if the last left doubt."""
_LANDMARKS_FOR_A_SPHERE = 250
"""Above degree 2, with no lower bar to stop at. The whole filtration of more takes many seconds."""
_MOST_NEIGHBOURS, _FEW_NEIGHBOURS = 400, 300
"""Of a landmark at the last scale. With more than the first, a degree above 2 can take a minute,
and is not tried unasked. With more than the second, no more landmarks are."""
_SAMPLE = 50
"""The landmarks whose neighbours are counted."""
_NARROW = math.log(1.2)
"""A stage with a smaller log(death / birth) may well lack a part that more landmarks would show."""
_HIGHEST_DEGREE = 4
"""That is chosen unasked. Point clouds of more dimensions are out of reach."""
_NOTHING = Stage(None, None, [], (), (), {p: [] for p in FIELDS}, False)


class _Attempt:
    """The stages of one filtration up to one degree, or just that of the user's interval."""

    def __init__(self, filtration: Filtration, degree: int, ends: Ends | None) -> None:
        self.survey = Survey(filtration, degree)
        self.stages = self.survey.stages() if ends is None else [self.survey.stage(*ends)]
        self.best = self.stages[0] if self.stages else _NOTHING

    @property
    def needs_a_higher_degree(self) -> bool:
        """As when three loops multiply in pairs, and their products span as many classes."""
        best, degree = self.best, self.survey.degree
        if best.parts is not None:
            return False
        return min(best.betti[1], best.betti[degree], len(best.products[2])) > degree

    @property
    def is_in_doubt(self) -> bool:
        """Whether more landmarks may well give another answer."""
        survey, best = self.survey, self.best
        if survey.degree == 2 and self.needs_a_higher_degree:
            return False
        if survey.leaves_out_a_product(best):
            return True
        if not self.stages:
            return False
        shows_no_more = survey.degree > 2 and not any(best.betti[3:])
        is_narrow = bool(survey.ruler.persistence(best.birth, best.death) < _NARROW)
        return best.parts is None or is_narrow or shows_no_more


def identify(
    filtration: Filtration,
    max_dim: int | None = None,
    *,
    interval: tuple[float, float] | None = None,
    n_jobs: int | None = None,
) -> Shape:
    """Name the shape of the data, by its cohomology ring over Z/2 and Z/3.

    It names spheres, closed surfaces, tori, real projective spaces, CP² and products of two
    spheres, and their wedges and disjoint unions. What is said of the ring on the interval is
    exact, up to the degree; the choice of the interval is a rule of thumb. Other spaces may have
    the same ring.

    Args:
        filtration: The filtration. If it is one of many points, with no landmarks and no threshold,
            landmarks are chosen.
        max_dim: The highest degree. By default it is the dimension of a listed complex or an image.
            Otherwise it is 2, or up to 4 if the products or the points suggest more dimensions.
        interval: The birth and the death of the interval whose ring is named; twice the same value
            stands for that scale alone. By default the richest lasting one is chosen.
        n_jobs: The number of threads, by default one for each core.

    Returns:
        The shape, with the other stages and with what was chosen.

    Raises:
        InputError: If the filtration or a setting is invalid.
        TooLargeError: If a step would need more memory than is allowed.
    """
    degree = Job(filtration, degree_for(filtration, max_dim), FIELDS[0], n_jobs).max_dim
    ends = None if interval is None else _checked(interval, filtration)
    with using_threads(n_jobs), advising_only(REMEDIES.keys() - {"until"}):
        if filtration.listed_dimension() is not None or max_dim in (0, 1, 2):
            attempt = _with_enough_landmarks(filtration, degree, ends)
        else:
            attempt = _in_rising_degrees(filtration, max_dim, ends)
    survey, best = attempt.survey, attempt.best
    is_cut_here = survey.filtration.threshold < filtration.threshold
    settings = {
        "landmarks": _landmarks_used(filtration, survey.filtration),
        "threshold": survey.filtration.threshold if is_cut_here else None,
        "max_dim": survey.degree,
        "interval": (best.birth, best.death) if attempt.stages else None,
    }
    return Shape(
        **vars(best),
        stages=sorted(attempt.stages, key=lambda stage: stage.birth),
        settings=settings,
        filtration=survey.filtration,
        result=survey.results[2],
    )


def _landmarks_used(given: Filtration, used: Filtration) -> int | None:
    """Where fewer could have been chosen, all the points count, so that a repeat takes them too."""
    about = used.describe()
    if landmarks := about.get("landmarks"):
        return len(landmarks)
    had_a_choice = "landmarks" in given.facts.remedies and not given.is_cut_off()
    return about.get("points") if had_a_choice else None


def _checked(interval: Any, filtration: Filtration) -> Ends:
    demand = f"{named('interval')} must be a finite birth, and a death that is no less"
    ends = as_reals(interval, demand)
    if ends.shape != (2,) or not -math.inf < ends[0] <= ends[1] or ends[0] == math.inf:
        raise InputError(f"{demand}, not {interval!r}")
    birth, death = float(ends[0]), max(float(ends[1]), math.nextafter(ends[0], math.inf))
    if birth > filtration.threshold:
        raise InputError(f"the interval starts after the threshold {filtration.threshold}")
    return birth, death if death <= filtration.threshold else math.inf


def _with_enough_landmarks(filtration: Filtration, degree: int, ends: Ends | None) -> _Attempt:
    for count in _LANDMARKS:
        thinned = filtration.thinned(count)
        attempt = _Attempt(thinned, degree, ends)
        if thinned is filtration or ends is not None or not attempt.is_in_doubt:
            break
    return attempt


def _in_rising_degrees(filtration: Filtration, max_dim: int | None, ends: Ends | None) -> _Attempt:
    """Degree 2 comes first. It tells after which value a higher one need not be followed."""
    low = attempt = _with_enough_landmarks(filtration, 2, ends)
    degree = _suggested_degree(filtration, low) if max_dim is None else max_dim
    if degree == 2:
        return low
    first = _first_above(low, filtration, ends)
    if max_dim is not None:
        return _above(low, filtration, first, degree, ends)
    while attempt.survey.degree < degree <= _HIGHEST_DEGREE:
        if _neighbours(*first) > _MOST_NEIGHBOURS:
            asking = setting("max_dim", degree)
            warn(f"degree {degree} may show more, but is slow on so many landmarks: try {asking}")
            break
        try:
            attempt = _above(low, filtration, first, degree, ends)
        except TooLargeError as refusal:
            warn(f"degree {degree} may show more, but {refusal}")
            break
        if attempt.needs_a_higher_degree:
            degree += 1
    return attempt


def _first_above(
    low: _Attempt, filtration: Filtration, ends: Ends | None
) -> tuple[Filtration, float]:
    """The landmarks on which a higher degree starts, and the value up to which it is followed."""
    if ends is not None:
        return low.survey.filtration, ends[1]
    if not low.stages:
        return filtration.thinned(_LANDMARKS_FOR_A_SPHERE), math.inf
    return filtration.thinned(_LANDMARKS[0]), low.survey.horizon


def _above(
    low: _Attempt,
    filtration: Filtration,
    first: tuple[Filtration, float],
    degree: int,
    ends: Ends | None,
) -> _Attempt:
    """A higher degree, for as long as anything lasts in the lower ones. With more landmarks, it is
    followed only to the end of their richest stage."""
    thinned, horizon = first
    attempt = _Attempt(thinned.up_to(horizon), degree, ends)
    if ends is not None or not low.stages:
        return attempt
    for count in _LANDMARKS[1:]:
        if thinned is filtration or not attempt.is_in_doubt:
            break
        thinned = filtration.thinned(count)
        if _neighbours(thinned, low.best.death) > _FEW_NEIGHBOURS:
            break
        attempt = _Attempt(thinned.up_to(low.best.death), degree, None)
    return attempt


def _neighbours(filtration: Filtration, scale: float) -> float:
    """About how many vertices lie within a distance of each; 0 if there are no points to tell."""
    cloud = filtration.facts.points
    if cloud is None:
        return 0.0
    rows = np.array(filtration.describe().get("landmarks") or cloud.rows)
    distances = cloud.space.between(rows[:: len(rows) // _SAMPLE + 1], rows)
    return float(np.mean(distances <= min(scale, filtration.threshold)) * len(rows))


def _suggested_degree(filtration: Filtration, low: _Attempt) -> int:
    """Up to degree 2, a manifold of more dimensions looks like spheres, RP² or nothing known."""
    least = 3 if low.needs_a_higher_degree else 2
    cloud, parts = filtration.facts.points, low.best.parts or []
    if cloud is None or not {"S1", "S2", "RP2"}.issuperset(parts) or top_degree(cloud) <= least:
        return least
    dimension = local_dimension(cloud)
    if dimension > _HIGHEST_DEGREE + 0.5:
        return least
    return max(least, int(min(round(dimension), top_degree(cloud))))
