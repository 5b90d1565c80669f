"""Cup products as features, for scikit-learn. This needs the `sklearn` extra.

A *sample* is a cloud of points, whatever else its `filtration` takes, or a `Filtration` itself.
Samples may differ in size. `joblib.parallel_config` chooses where they are computed.
"""

import math
import numbers
from collections.abc import Callable, Iterable
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from joblib import effective_n_jobs

from cupfilt.batch import in_parallel
from cupfilt.errors import InputError, require
from cupfilt.filtrations import Filtration
from cupfilt.filtrations.choosing import filtration_of_cloud
from cupfilt.geometry.cloud import as_cloud
from cupfilt.geometry.metrics import Metric
from cupfilt.results import CupLengthResult
from cupfilt.results.cup_length import Diagram
from cupfilt.ring import cup_length
from cupfilt.runtime.advice import advising_only
from cupfilt.runtime.checks import check_count, check_degree
from cupfilt.runtime.notes import collecting, warn
from cupfilt.runtime.progress import counting
from cupfilt.runtime.tasks import thread_count

if not TYPE_CHECKING:
    require("sklearn", "sklearn")

from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted

if TYPE_CHECKING:
    from sklearn.utils import Tags

__all__ = ["CupLengthFeatures", "CupModules"]

Maker = str | Callable[..., Filtration]
"""The name of a filtration, or a class or a function that makes a filtration of a sample."""
T = TypeVar("T")


class _OfSamples(BaseEstimator):
    """The base of both transformers, which runs `cup_length` on each sample's filtration."""

    filtration: Maker
    landmarks: int | None
    metric: Metric | None
    threshold: float | None
    coeff: int
    min_persistence: float
    n_jobs: int | None

    def __sklearn_tags__(self) -> "Tags":
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array, tags.input_tags.three_d_array = False, True
        return tags

    def _map_samples(
        self, X: Iterable[object], read: Callable[[CupLengthResult], T], **settings: Any
    ) -> list[T]:
        """Run `cup_length` with `settings` on each sample, and return `read` of each result.

        `read` is applied in the worker, so that little has to be sent back. The workers' warnings
        are issued here, each once.
        """
        samples = _as_samples(X)
        thread_count(self.n_jobs)
        own = {"landmarks": self.landmarks, "metric": self.metric, "threshold": self.threshold}
        given = {name: value for name, value in own.items() if value is not None}
        make = partial(_filtration_of, self.filtration, given)
        settings |= {"coeff": self.coeff, "min_persistence": self.min_persistence, "n_jobs": 1}
        job = partial(_compute_sample, make, partial(cup_length, **settings), read)
        jobs = (partial(job, i, sample) for i, sample in enumerate(samples))
        done = in_parallel(jobs, effective_n_jobs(self.n_jobs))
        answers = list(counting("computing samples", done, len(samples)))
        for note in dict.fromkeys(note for _, notes in answers for note in notes):
            warn(note, stacklevel=3)
        return [answer for answer, _ in answers]


def _as_samples(X: object) -> list[object]:
    """Return the samples as a list. Raise unless `X` is a non-empty collection of samples."""
    is_one = isinstance(X, Filtration) or getattr(X, "ndim", None) == 2
    if is_one or isinstance(X, str) or not isinstance(X, Iterable):
        raise InputError("expected a list of samples, such as clouds; for one sample, give [X]")
    if not (samples := list(X)):
        raise InputError("the list of samples is empty")
    return samples


def _filtration_of(maker: Maker, settings: dict[str, Any], sample: object) -> Filtration:
    """Return the filtration that `maker` makes of a sample, or the sample if it is a filtration."""
    if isinstance(sample, Filtration):
        if settings:
            warn(f"a sample that is a filtration already is used without {' and '.join(settings)}")
        return sample
    if callable(maker):
        made = maker(sample, **settings)
        if not isinstance(made, Filtration):
            raise InputError(f"`filtration` must give a Filtration, not {type(made).__name__}")
        return made
    rest = dict(settings)
    cloud = as_cloud(sample, rest.pop("metric", "euclidean"))
    if isinstance(rest.get("landmarks"), numbers.Integral):
        rest["landmarks"] = min(rest["landmarks"], len(cloud.rows))
    return filtration_of_cloud(cloud, maker, **rest)


def _compute_sample(
    make: Callable[[object], Filtration],
    compute: Callable[[Filtration], CupLengthResult],
    read: Callable[[CupLengthResult], T],
    number: int,
    sample: object,
) -> tuple[T, list[str]]:
    """Return `read(compute(make(sample)))`, and the warnings that were issued meanwhile.

    An `InputError` is raised again with the sample's `number` in its message.
    """
    with collecting() as notes, advising_only(["landmarks", "threshold"]):
        try:
            return read(compute(make(sample))), notes
        except InputError as error:
            raise type(error)(f"in sample {number}, {error}") from None


class CupModules(TransformerMixin, _OfSamples, auto_wrap_output_keys=None):  # type: ignore[call-arg]
    """Turn each sample into the barcode of its products, as `gudhi.representations` takes them.

    This is `cup_length(f).cup_module(length)[degree]`. Nothing is learnt, so `fit` is optional.

    Args:
        length: The number of factors. With 1, these are the ordinary bars.
        degree: The degree of the products. With `length=1` it may be 0, for the components.
        filtration: "rips", "alpha", "witness" or "dtm"; or a class or a function that makes a
            `Filtration` of a sample, such as `from_image`. That is passed those of the next three
            settings that are not None.
        landmarks: How many farthest points to take of each cloud. With a named filtration, a
            smaller cloud is taken whole.
        metric: As for `VietorisRips`; by default Euclidean.
        threshold: The last value of the filtration.
        coeff: The prime p of the coefficient field Z/p.
        min_persistence: Shorter bars and products are left out.
        infinity: The value that replaces an infinite death: a number, or `inf` to keep it. None is
            the filtration's threshold. With no threshold, it is as far beyond the sample's last
            birth or death as that is from its first, or 1 if those are the same.
        n_jobs: How many samples are computed at once. As in scikit-learn, None is 1 unless
            `joblib.parallel_config` says otherwise, and -1 is all cores.
    """

    def __init__(
        self,
        length: int = 2,
        degree: int = 2,
        *,
        filtration: Maker = "rips",
        landmarks: int | None = None,
        metric: Metric | None = None,
        threshold: float | None = None,
        coeff: int = 2,
        min_persistence: float = 0.0,
        infinity: float | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.length, self.degree, self.infinity = length, degree, infinity
        self.filtration, self.landmarks, self.metric = filtration, landmarks, metric
        self.threshold, self.coeff, self.min_persistence = threshold, coeff, min_persistence
        self.n_jobs = n_jobs

    def __sklearn_tags__(self) -> "Tags":
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        return tags

    def fit(self, X: Iterable[object], y: object = None) -> "CupModules":
        """Check the settings.

        Args:
            X: A list of samples, which is ignored.
            y: Ignored.

        Returns:
            The transformer itself.

        Raises:
            InputError: If the length, the degree or `infinity` is invalid.
        """
        check_count(self.length, "length")
        if check_degree(self.degree, "degree") < self.length and self.length > 1:
            raise InputError(
                f"a product of length {self.length} has at least that degree: for the ordinary "
                f"bars of degree {self.degree}, use length=1"
            )
        is_number = isinstance(self.infinity, numbers.Real) and not math.isnan(self.infinity)
        if self.infinity is not None and not is_number:
            raise InputError(f"infinity must be a number or None, not {self.infinity!r}")
        return self

    def transform(self, X: Iterable[object]) -> list[np.ndarray]:
        """Compute the barcodes.

        Args:
            X: A list of samples.

        Returns:
            For each sample, an (n, 2) array of births and deaths. With no product, n is 0. A bar
            that is born after `infinity` ends at its birth.

        Raises:
            InputError: If a setting or a sample is invalid. The message gives the sample's place.
        """
        self.fit(X)
        read = partial(_module_barcode, self.length, self.degree, self.infinity)
        until = "products" if self.length > 1 else "end"
        return self._map_samples(X, read, max_dim=self.degree, until=until)


def _module_barcode(
    length: int, degree: int, infinity: float | None, result: CupLengthResult
) -> np.ndarray:
    """Return the barcode of one cup module, with each infinite death replaced by `infinity`."""
    barcode = result.barcode if length == 1 else result.cup_module(length)
    bars = np.array(barcode[degree], dtype=np.float64)
    end, is_endless = (
        _default_infinity(result) if infinity is None else infinity,
        np.isinf(bars[:, 1]),
    )
    bars[is_endless, 1] = np.maximum(end, bars[is_endless, 0])
    return bars


def _default_infinity(result: CupLengthResult) -> float:
    """Return the value that replaces an infinite death when the setting `infinity` is None."""
    if (threshold := result.source.get("threshold")) is not None:
        return float(threshold)
    first, last = _finite_range(result.barcode)
    return last + (last - first or 1)


def _diagram_and_values(result: CupLengthResult) -> tuple[Diagram, np.ndarray]:
    """Return a result's cup-length diagram, and its births and deaths with `inf` replaced."""
    diagram = Diagram.of(result)
    deaths = np.where(np.isinf(diagram.deaths), _default_infinity(result), diagram.deaths)
    return diagram, np.append(diagram.births, deaths)


def _finite_range(arrays: Iterable[np.ndarray]) -> tuple[float, float]:
    """Return the least and the greatest finite value in some arrays, or else 0 and 0."""
    values = np.concatenate([np.ravel(x) for x in arrays])
    finite = values[np.isfinite(values)]
    return (float(finite.min()), float(finite.max())) if len(finite) else (0.0, 0.0)


class CupLengthFeatures(TransformerMixin, _OfSamples):
    """Turn each sample into a row of fixed width: its cup-length function on a grid.

    There is a column for each pair a ≤ b of the grid, with `cup_length(f).function(a, b)`. A class
    that never dies counts at every later b, also beyond a threshold. A sample with no bar of
    positive degree gives zeros.

    Args:
        resolution: The number of values in the grid, for resolution × (resolution + 1) / 2 columns.
        max_dim: The highest degree of cohomology, which bounds the cup-length.
        filtration: As for `CupModules`.
        landmarks: As for `CupModules`.
        metric: As for `CupModules`.
        threshold: As for `CupModules`.
        coeff: As for `CupModules`.
        min_persistence: As for `CupModules`.
        n_jobs: As for `CupModules`.

    Attributes:
        grid_: Even steps from the first birth to the last death, in positive degrees, of the
            samples that were fitted. A death that never comes is placed as `CupModules` does by
            default. With no such bar, the grid is all zeros.
    """

    def __init__(
        self,
        resolution: int = 20,
        max_dim: int = 2,
        *,
        filtration: Maker = "rips",
        landmarks: int | None = None,
        metric: Metric | None = None,
        threshold: float | None = None,
        coeff: int = 2,
        min_persistence: float = 0.0,
        n_jobs: int | None = None,
    ) -> None:
        self.resolution, self.max_dim = resolution, max_dim
        self.filtration, self.landmarks, self.metric = filtration, landmarks, metric
        self.threshold, self.coeff, self.min_persistence = threshold, coeff, min_persistence
        self.n_jobs = n_jobs

    def fit(self, X: Iterable[object], y: object = None) -> "CupLengthFeatures":
        """Learn the grid. `fit_transform` computes each sample once for both steps.

        Args:
            X: A list of samples.
            y: Ignored.

        Returns:
            The transformer itself.

        Raises:
            InputError: If a setting or a sample is invalid. The message gives the sample's place.
        """
        self._fit_grid(X)
        return self

    def fit_transform(self, X: Iterable[object], y: object = None) -> np.ndarray:
        """Learn the grid, and evaluate the same samples on it.

        Args:
            X: A list of samples.
            y: Ignored.

        Returns:
            The matrix that `transform` would give for these samples.
        """
        return self._evaluate_on_grid(self._fit_grid(X))

    def transform(self, X: Iterable[object]) -> np.ndarray:
        """Evaluate each sample's cup-length function on the grid.

        Args:
            X: A list of samples.

        Returns:
            A matrix of floats, with a row for each sample. Its columns go by a, and then by b.

        Raises:
            InputError: If a sample is invalid. The message gives its place.
        """
        check_is_fitted(self)
        return self._evaluate_on_grid(self._map_samples(X, Diagram.of, max_dim=self.max_dim))

    def get_feature_names_out(self, input_features: object = None) -> np.ndarray:
        """Name the columns.

        Args:
            input_features: Ignored.

        Returns:
            Names such as "cup_length_3_7", for the interval from `grid_[3]` to `grid_[7]`.
        """
        check_is_fitted(self)
        pairs = zip(*np.triu_indices(len(self.grid_)), strict=True)
        return np.array([f"cup_length_{i}_{j}" for i, j in pairs], dtype=object)

    def _fit_grid(self, X: Iterable[object]) -> list[Diagram]:
        """Set `grid_` from the samples, and return their cup-length diagrams for reuse."""
        check_count(self.resolution, "resolution")
        found = self._map_samples(X, _diagram_and_values, max_dim=check_degree(self.max_dim))
        self.grid_ = np.linspace(*_finite_range(values for _, values in found), self.resolution)
        return [diagram for diagram, _ in found]

    def _evaluate_on_grid(self, diagrams: list[Diagram]) -> np.ndarray:
        """Return a row for each diagram, with its cup-length function at each a ≤ b of the grid."""
        starts, ends = (self.grid_[i] for i in np.triu_indices(len(self.grid_)))
        return np.array([diagram.function(starts, ends) for diagram in diagrams], dtype=np.float64)
