"""Checks that raise AssertionError, with the cause, on a wrong backend or filtration."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from cupfilt.backends import Backend, Job, registry
from cupfilt.errors import InputError
from cupfilt.filtrations import Filtration, Simplexwise, VietorisRips, from_image
from cupfilt.results import Bar
from cupfilt.ring import cup_length, detect_torus
from cupfilt.testing.claims import check_facts, check_up_to, simplex_values
from cupfilt.testing.examples import SURFACES, random_distances, random_explicit
from cupfilt.validation import cross_validate


def _cases(count: int) -> Iterator[tuple[str, Filtration]]:
    """Yield the filtrations that a backend is tested on, each after its description in words.

    There are two edge cases, and for each surface `count` explicit and `count` flag filtrations.
    """
    yield "a single point", VietorisRips([[0.0]])
    yield "distances 1e-9 apart", VietorisRips([[0.0], [1.0], [2 + 1e-9]])
    for name, seed in product(SURFACES, range(count)):
        generator = np.random.default_rng(seed)
        pairs = random_explicit(SURFACES[name], generator).simplices(3)
        named = Simplexwise(([f"v{v}" for v in simplex], value - 2.5) for simplex, value in pairs)
        yield f"an explicit {name} with named vertices, seed {seed}", named
        matrix = np.pad(random_distances(name, generator) / 7, (2, 0), constant_values=np.inf)
        matrix[[0, 1], [0, 1]] = 0
        flag = VietorisRips(matrix, "precomputed", np.arange(len(matrix) - 1, 1, -1))
        yield f"a flag {name} on landmarks, seed {seed}", flag


def _images(count: int) -> Iterator[tuple[str, Filtration]]:
    """Yield the cases for a backend that takes only images: random ones with many ties."""
    for shape, cubical, seed in product([(9, 8), (6, 5, 7)], (True, False), range(count)):
        pixels = np.random.default_rng(seed).integers(6, size=shape) / 7
        kind = "cubical" if cubical else "triangulated"
        yield f"a {kind} image of shape {shape}, seed {seed}", from_image(pixels, cubical=cubical)


def check_backend(backend: str | Backend, count: int = 2) -> None:
    """Compare a backend with the native one on each test job that it accepts, at p = 2, 3 and 5.

    The jobs are small filtrations with ties that pass through a torus, a Klein bottle or a
    projective plane, and two edge cases. A backend that accepts none of those is given small
    images. It may be of any kind: a `BarcodeBackend` is compared by its bars alone.

    Args:
        backend: The backend, or its name.
        count: For each surface, there are this many filtrations that list their simplices, and as
            many flag filtrations, which their edges determine.

    Raises:
        AssertionError: If an answer differs or is invalid, a refusal gives no reason in words, or
            no job is accepted. The message gives the cause.
        InputError: If there is no backend of that name.
    """
    backend, reason = registry.resolve(backend), None
    for cases in _cases(count), _images(count):
        accepted = 0
        for (case, filtration), coeff in product(cases, (2, 3, 5)):
            reason = registry.objection(backend, Job(filtration, 2, coeff))
            if reason is None:
                accepted += 1
                found = cross_validate(filtration, 2, coeff, ["native", backend])
                if not found.agree:
                    raise AssertionError(f"on {case}, over Z/{coeff}:\n{found}")
            elif not isinstance(reason, str) or not reason:
                raise AssertionError(f"a refusal must give its reason in words, not {reason!r}")
        if accepted:
            return
    raise AssertionError(f"the backend accepted no job: {reason}")


class _ThroughCore(Backend):
    """A backend that returns the bars found on one filtration's own core, whatever the job's is.

    With it, `cross_validate` can check those bars and their cocycles on the whole skeleton.
    """

    name = "its own core"

    def __init__(self, filtration: Filtration) -> None:
        self._filtration = filtration

    def bars(self, job: Job) -> tuple[Bar, ...]:
        return cup_length(self._filtration, job.max_dim, job.coeff, "native").bars


def check_filtration(filtration: Filtration, max_dim: int = 2) -> None:
    """Check a filtration of your own.

    It must list a valid complex, and the same one whichever dimension is asked for. Its `Core`
    must give the rings and the tori of the whole skeleton at p = 2 and 3. Its facts must agree with
    the simplices that it lists, and `up_to` must keep both. A guarantee is only checked to lie
    within the interval that it is about.

    Args:
        filtration: A small instance, since all its simplices up to dimension `max_dim + 1` are
            listed.
        max_dim: The highest degree to check.

    Raises:
        AssertionError: If a check fails. The message gives the cause.
    """
    try:
        whole = Simplexwise(filtration.simplices(max_dim + 1))
    except InputError as error:
        raise AssertionError(f"the simplices are no filtered complex: {error}") from error
    for dim in range(max_dim + 2):
        if simplex_values(filtration, dim) != simplex_values(whole, dim):
            raise AssertionError(f"simplices({dim}) disagrees with simplices({max_dim + 1})")
    for coeff in 2, 3:
        found = cross_validate(whole, max_dim, coeff, ["native", _ThroughCore(filtration)])
        if not found.agree:
            raise AssertionError(f"over Z/{coeff}:\n{found}")
        for dim in range(2, max_dim + 1):
            if _toroidal_intervals(filtration, coeff, dim) != _toroidal_intervals(
                whole, coeff, dim
            ):
                raise AssertionError(f"over Z/{coeff}, its core and skeleton differ in {dim}-tori")
    check_facts(filtration, found.results["native"])
    check_up_to(filtration, max_dim + 1)


def _toroidal_intervals(filtration: Filtration, coeff: int, dim: int) -> set[tuple[float, float]]:
    """Return the birth and death of each interval on which `detect_torus` finds a `dim`-torus."""
    return {(x.birth, x.death) for x in detect_torus(filtration, coeff, dim=dim).intervals}
