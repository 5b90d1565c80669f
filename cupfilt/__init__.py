"""Exact persistent cup-length and torus detection, on any filtration."""

import importlib
from importlib.util import find_spec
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
    """Import a public name or a subpackage on first use, so that a job loads only what it needs."""
    for home, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(importlib.import_module(f"cupfilt.{home}"), name)
            return globals()[name]
    if name.isidentifier() and not name.startswith("_") and find_spec(f"cupfilt.{name}"):
        return importlib.import_module(f"cupfilt.{name}")
    raise AttributeError(f"module 'cupfilt' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
