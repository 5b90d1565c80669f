"""The filtrations of points or distances, by the names that files and commands use.

The file reader, batches and the scikit-learn transformers all build their filtrations here.
"""

import inspect
from collections.abc import Callable
from typing import NamedTuple

from cupfilt.errors import InputError
from cupfilt.filtrations.alpha import Alpha
from cupfilt.filtrations.base import Filtration
from cupfilt.filtrations.distance_to_measure import DistanceToMeasure
from cupfilt.filtrations.rips import VietorisRips
from cupfilt.filtrations.witness import Witness
from cupfilt.geometry import denoising
from cupfilt.geometry.cloud import Cloud
from cupfilt.runtime.language import named, setting


class _Choice(NamedTuple):
    """A filtration that can be chosen by name.

    `make` is its class. `denoised_landmarks` is its default number of landmarks among denoised
    points, or None to leave that to the class.
    """

    make: Callable[..., Filtration]
    denoised_landmarks: int | None


FILTRATIONS = {
    "rips": _Choice(VietorisRips, denoising.LANDMARKS),
    "alpha": _Choice(Alpha, None),
    "witness": _Choice(Witness, None),
    "dtm": _Choice(DistanceToMeasure, denoising.LANDMARKS),
}
DEFAULT_FILTRATION = "rips"
"""The name of the filtration that is built when none is named."""


def filtration_of_cloud(cloud: Cloud, name: str | None, **settings: object) -> Filtration:
    """Build the named filtration of a cloud, or with `name=None` the Rips filtration.

    A setting that is None is left at that filtration's default. Raise `InputError` for an unknown
    name, or a setting that the filtration doesn't take.
    """
    choice = _choice(name)
    given = {key: value for key, value in settings.items() if value is not None}
    parameters = inspect.signature(choice.make.__init__).parameters  # type: ignore[misc]
    if foreign := [key for key in given if key not in parameters]:
        raise InputError(
            f"{setting('filtration', name or DEFAULT_FILTRATION)} takes no {named(foreign[0])}"
        )
    return choice.make(cloud, **given)


def landmarks_for_denoised(name: str | None, count: int) -> int | None:
    """Return the named filtration's default number of landmarks among `count` denoised points.

    None means that denoising doesn't change the filtration's own default.
    """
    usual = _choice(name).denoised_landmarks
    return None if usual is None else min(usual, count)


def _choice(name: str | None) -> _Choice:
    """Look a filtration up by its name, or raise `InputError`. None stands for the default."""
    if name is not None and name not in FILTRATIONS:
        raise InputError(f"there is no filtration {name!r}; choose from {', '.join(FILTRATIONS)}")
    return FILTRATIONS[name or DEFAULT_FILTRATION]
