"""Choosing the landmarks and the degree at which a shape is named."""

import math
from typing import Any, NamedTuple

from cupfilt.backends.base import Job, degree_for
from cupfilt.errors import InputError, TooLargeError
from cupfilt.filtrations import Filtration
from cupfilt.geometry.dimension import local_dimension, top_degree
from cupfilt.runtime.advice import REMEDIES, advising_only
from cupfilt.runtime.checks import as_reals
from cupfilt.runtime.language import named
from cupfilt.runtime.notes import warn
from cupfilt.runtime.tasks import using_threads
from cupfilt.shapes.shape import Shape, Stage
from cupfilt.shapes.stages import FIELDS, Survey

_LANDMARKS = 500, 1000, 2000
"""Each next count is tried only if the last left doubt."""
_LANDMARKS_FOR_A_SPHERE = 250
"""Above degree 2, with no lower bar to stop at. The whole filtration of more takes many seconds."""
_NARROW = math.log(1.2)
"""A stage with a smaller log(death / birth) may well lack a part that more landmarks would show."""
_HIGHEST_DEGREE = 4
"""That is chosen unasked. Point clouds of more dimensions are out of reach."""
_NOTHING = Stage(None, None, [], (), (), {p: [] for p in FIELDS}, False)


class _Attempt(NamedTuple):
    """The stages come with the richest first."""

    survey: Survey
    stages: list[Stage]

    @property
    def best(self) -> Stage:
        return self.stages[0] if self.stages else _NOTHING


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
        if filtration.listed_dimension() is not None or degree < 2:
            attempt = _attempt(filtration, degree, ends)
        else:
            attempt = _rising(filtration, max_dim, ends)
    survey, best = attempt.survey, attempt.best
    landmarks = survey.filtration.describe().get("landmarks")
    settings = {
        "landmarks": len(landmarks) if landmarks else None,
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


def _checked(interval: Any, filtration: Filtration) -> tuple[float, float]:
    demand = f"{named('interval')} must be a finite birth, and a death that is no less"
    ends = as_reals(interval, demand)
    if ends.shape != (2,) or not -math.inf < ends[0] <= ends[1] or ends[0] == math.inf:
        raise InputError(f"{demand}, not {interval!r}")
    birth, death = float(ends[0]), max(float(ends[1]), math.nextafter(ends[0], math.inf))
    if birth > filtration.threshold:
        raise InputError(f"the interval starts after the threshold {filtration.threshold}")
    return birth, death if death <= filtration.threshold else math.inf


def _attempt(
    filtration: Filtration,
    degree: int,
    ends: tuple[float, float] | None,
    horizon: float = math.inf,
    counts: tuple[int, ...] = _LANDMARKS,
) -> _Attempt:
    """With more landmarks in turn, while the answer is in doubt and there are more to take."""
    for count in counts:
        thinned = filtration.thinned(count)
        survey = Survey(thinned.up_to(horizon), degree)
        attempt = _Attempt(survey, survey.stages() if ends is None else [survey.stage(*ends)])
        if thinned is filtration or ends is not None or not _is_in_doubt(attempt):
            break
    return attempt


def _is_in_doubt(attempt: _Attempt) -> bool:
    survey, best = attempt.survey, attempt.best
    if _needs_a_higher_degree(attempt):
        return False
    if survey.has_brief_product and not any(best.products.values()):
        return True
    is_narrow = bool(attempt.stages) and survey.ruler.lengths(best.birth, best.death) < _NARROW
    return bool(is_narrow) or best.parts is None


def _needs_a_higher_degree(attempt: _Attempt) -> bool:
    """As when three loops multiply in pairs, and their products span as many classes."""
    best, degree = attempt.best, attempt.survey.degree
    return (
        best.parts is None
        and min(best.betti[1], best.betti[degree], len(best.products[2])) > degree
    )


def _rising(
    filtration: Filtration, max_dim: int | None, ends: tuple[float, float] | None
) -> _Attempt:
    """Degree 2 comes first. It tells after which value a higher degree need not be followed."""
    attempt = _attempt(
        filtration, 2, ends, counts=_LANDMARKS if max_dim in (None, 2) else _LANDMARKS[:1]
    )
    horizon = attempt.survey.horizon if ends is None else ends[1]
    counts = _LANDMARKS if attempt.stages else (_LANDMARKS_FOR_A_SPHERE,)
    if max_dim is not None:
        return attempt if max_dim == 2 else _attempt(filtration, max_dim, ends, horizon, counts)
    degree = _suggested_degree(filtration, attempt)
    while attempt.survey.degree < degree <= _HIGHEST_DEGREE:
        try:
            attempt = _attempt(filtration, degree, ends, horizon, counts)
        except TooLargeError as refusal:
            warn(f"degree {degree} may show more, but {refusal}")
            break
        if _needs_a_higher_degree(attempt):
            degree += 1
    return attempt


def _suggested_degree(filtration: Filtration, attempt: _Attempt) -> int:
    """Up to degree 2, a manifold of more dimensions looks like spheres, RP² or nothing known."""
    least = 3 if _needs_a_higher_degree(attempt) else 2
    cloud, parts = filtration.facts.points, attempt.best.parts or []
    if cloud is None or not {"S1", "S2", "RP2"}.issuperset(parts) or top_degree(cloud) <= least:
        return least
    dimension = local_dimension(cloud)
    if dimension > _HIGHEST_DEGREE + 0.5:
        return least
    return max(least, int(min(round(dimension), top_degree(cloud))))
