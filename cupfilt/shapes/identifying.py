"""`identify`: trying ever more landmarks, and naming the stages of the best attempt."""

import math
from collections.abc import Iterator

from cupfilt.backends.base import Job, degree_for
from cupfilt.errors import InputError
from cupfilt.filtrations import Filtration
from cupfilt.ring.budget import checked_budget
from cupfilt.runtime.advice import REMEDIES, advising_only
from cupfilt.runtime.checks import as_reals
from cupfilt.runtime.language import named
from cupfilt.runtime.tasks import using_threads
from cupfilt.shapes.attempts import FIELDS, Attempt
from cupfilt.shapes.doubts import doubts_of
from cupfilt.shapes.reading import read_stage
from cupfilt.shapes.shape import Shape, Stage
from cupfilt.shapes.stages import Interval

_LANDMARKS = 500, 1000, 2000, 5000
"""The numbers of landmarks that are tried, until an attempt is settled."""
_BUDGET = 30.0
"""The default budget of one attempt, in seconds of work."""


def identify(
    filtration: Filtration,
    max_dim: int | None = None,
    *,
    interval: tuple[float, float] | None = None,
    budget: float | None = None,
    n_jobs: int | None = None,
) -> Shape:
    """Name the shape of the data, by its cohomology ring over Z/2, Z/3 and each prime of torsion.

    It names spheres, closed surfaces, tori, real projective spaces, CP² and products of two
    spheres, and their wedges and disjoint unions. No name is given that the Steenrod squares
    contradict, nor the groups over Z at a scale where no other class is alive. Any other ring is
    given by generators and relations. What is said of the ring on the interval is exact, up to the
    degree; the choice of the interval is a rule of thumb. Other spaces may have the same ring.

    It starts with 500 landmarks. The degrees up to 2 show the richest lasting interval, and the
    degrees up to 6 are then followed until that ends. The answer is settled if its ring is a closed
    manifold's, nothing else is alive on a quarter of its interval, and the short bars show no
    further dimension. Otherwise 1,000, 2,000 and 5,000 landmarks are tried, and the richest answer
    is kept. If the degree, the landmarks or the budget may have limited it, `doubts` says so.

    Args:
        filtration: The filtration. If it is one of many points, with no landmarks and no threshold,
            landmarks are chosen.
        max_dim: The highest degree to name. By default it is the dimension of a listed complex or
            an image. Otherwise it is the highest degree of a lasting class, or at least 2.
        interval: The birth and the death of the interval whose ring is named; twice the same value
            stands for that scale alone. By default the richest lasting one is chosen.
        budget: The work that the high degrees may take on each set of landmarks, in the seconds of
            `cup_length`. By default it is 30. A listed complex or an image is always taken whole.
        n_jobs: The number of threads, by default one for each core.

    Returns:
        The shape, with its ring, the other stages, any doubts, and what was chosen.

    Raises:
        InputError: If the filtration or a setting is invalid.
        TooLargeError: If a step would need more memory than is allowed.
    """
    degree = Job(filtration, degree_for(filtration, max_dim), FIELDS[0], n_jobs).max_dim
    max_dim = None if max_dim is None else degree
    given = None if interval is None else _checked_interval(interval, filtration)
    work = checked_budget(_BUDGET if budget is None else budget)
    with using_threads(n_jobs), advising_only(REMEDIES.keys() - {"until", "affordable"}):
        if given is None:
            best, last = _with_enough_landmarks(filtration, max_dim, work)
        else:
            chosen = _landmarks_for_an_interval(filtration, max_dim, work)
            best = last = Attempt(chosen, max_dim, work, given=given)
        survey = best.survey()
        intervals = survey.intervals() if given is None else [given]
        stages = [read_stage(survey, *x[:2], may_shrink=given is None) for x in intervals]
    first = stages[0] if stages else Stage(None, None, [], (), (), {p: [] for p in FIELDS}, False)
    is_cut_here = survey.filtration.threshold < filtration.threshold
    settings = {
        "landmarks": _landmarks_used(filtration, survey.filtration),
        "threshold": survey.filtration.threshold if is_cut_here else None,
        "max_dim": survey.degree,
        "interval": (first.birth, first.death) if stages else None,
    }
    return Shape(
        **vars(first),
        stages=sorted(stages, key=lambda stage: stage.birth),
        settings=settings,
        filtration=survey.filtration,
        result=survey.results[2],
        doubts=doubts_of(best, last, work),
    )


def _on_ever_more_landmarks(filtration: Filtration) -> Iterator[Filtration]:
    """Yield the filtration on each number of landmarks, until it has no more points to add."""
    for count in _LANDMARKS:
        thinned = filtration.thinned(count)
        yield thinned
        if thinned is filtration:
            return


def _with_enough_landmarks(
    filtration: Filtration, max_dim: int | None, work: float
) -> tuple[Attempt, Attempt]:
    """Try ever more landmarks until the answer is settled. Return the best attempt and the last.

    Of equally rich attempts, the first quiet one is kept, since it went furthest through the
    filtration. If none is quiet, the last is kept. No more are tried once the low degrees are too
    costly.
    """
    choices = _on_ever_more_landmarks(filtration)
    best = last = Attempt(next(choices), max_dim, work)
    while not (last.is_settled or last.degree_left_out):
        if (thinned := next(choices, None)) is None:
            break
        last = Attempt(thinned, max_dim, work, best.finer_limit, reach=last.reach)
        is_finer = last.interval is not None and last.high is not None and best.quiet_from is None
        if last.richness > best.richness or (last.richness == best.richness and is_finer):
            best = last
        if last.low_stopped:
            break
    return best, last


def _landmarks_for_an_interval(
    filtration: Filtration, max_dim: int | None, work: float
) -> Filtration:
    """Return the landmarks that would be chosen with no interval, so that one can be given back."""
    if filtration.thinned(_LANDMARKS[0]) is filtration:
        return filtration
    return _with_enough_landmarks(filtration, max_dim, work)[0].filtration


def _landmarks_used(given: Filtration, used: Filtration) -> int | None:
    """Return the number of landmarks that gives the same vertices again, or None if any does.

    If all the points were used where fewer could have been chosen, that is the number of points.
    """
    about = used.describe()
    if landmarks := about.get("landmarks"):
        return len(landmarks)
    had_a_choice = "landmarks" in given.facts.remedies and not given.is_cut_off()
    return about.get("points") if had_a_choice else None


def _checked_interval(interval: tuple[float, float], filtration: Filtration) -> Interval:
    """Check the argument `interval`, and return it as a half-open interval that is not empty."""
    demand = f"{named('interval')} must be a finite birth, and a death that is no less"
    ends = as_reals(interval, demand)
    if ends.shape != (2,) or not -math.inf < ends[0] <= ends[1] or ends[0] == math.inf:
        raise InputError(f"{demand}, not {interval!r}")
    birth, death = float(ends[0]), max(float(ends[1]), math.nextafter(ends[0], math.inf))
    if birth > filtration.threshold:
        raise InputError(f"the interval starts after the threshold {filtration.threshold}")
    return Interval(birth, death if death <= filtration.threshold else math.inf)
