"""Filtrations say which simplices exist and when."""

from cupfilt.filtrations.base import Filtration
from cupfilt.filtrations.explicit import ExplicitFiltration
from cupfilt.filtrations.flag import FlagFiltration
from cupfilt.filtrations.rips import VietorisRips
from cupfilt.filtrations.simplexwise import Simplexwise

__all__ = [
    "ExplicitFiltration",
    "Filtration",
    "FlagFiltration",
    "Simplexwise",
    "VietorisRips",
]
