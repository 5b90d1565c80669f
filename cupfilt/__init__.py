"""Exact persistent cup-length and torus detection, on any filtration."""

import importlib
from typing import TYPE_CHECKING

from cupfilt._version import __version__
from cupfilt.errors import BackendError, InputError, InputWarning, TooLargeError
from cupfilt.former_paths import register_former_modules

if TYPE_CHECKING:
    from cupfilt.results import Bar, Cochain, CupLengthResult, Product, TorusReport
    from cupfilt.ring import (
        cohomology_groups,
        cup_length,
        detect_torus,
        erosion_distance,
        massey_products,
        steenrod_barcode,
    )
    from cupfilt.ring.cycles import find_cycle
    from cupfilt.shapes import identify
    from cupfilt.validation import cross_validate

__all__ = [
    "BackendError",
    "Bar",
    "Cochain",
    "CupLengthResult",
    "InputError",
    "InputWarning",
    "Product",
    "TooLargeError",
    "TorusReport",
    "__version__",
    "cohomology_groups",
    "cross_validate",
    "cup_length",
    "detect_torus",
    "erosion_distance",
    "find_cycle",
    "identify",
    "massey_products",
    "steenrod_barcode",
]

_HOMES = {
    "ring.cycles": ("find_cycle",),
    "results": ("Bar", "Cochain", "CupLengthResult", "Product", "TorusReport"),
    "ring": (
        "cohomology_groups",
        "cup_length",
        "detect_torus",
        "erosion_distance",
        "massey_products",
        "steenrod_barcode",
    ),
    "shapes": ("identify",),
    "validation": ("cross_validate",),
}
"""The public names that each module defines. They are imported when one is first used."""

register_former_modules()


def __getattr__(name: str) -> object:
    """Import the engine on first use, so that the command can catch a Ctrl-C while it loads."""
    if not name.startswith("_"):
        for home, names in _HOMES.items():
            module = importlib.import_module(f"cupfilt.{home}")
            globals().update({one: getattr(module, one) for one in names})
        if name in globals():  # the packages that were imported on the way are attributes too
            return globals()[name]
    raise AttributeError(f"module 'cupfilt' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
