"""Filtrations say which simplices exist and when."""

from cupfilt.filtrations.alpha import Alpha
from cupfilt.filtrations.base import Filtration
from cupfilt.filtrations.distance_to_measure import DistanceToMeasure
from cupfilt.filtrations.ecosystem import from_gudhi, from_networkx, to_gudhi
from cupfilt.filtrations.explicit import ExplicitFiltration
from cupfilt.filtrations.facts import Facts
from cupfilt.filtrations.flag import FlagFiltration
from cupfilt.filtrations.image import from_image
from cupfilt.filtrations.lower_star import lower_star
from cupfilt.filtrations.operations import disjoint_union, product, suspension, wedge
from cupfilt.filtrations.pairs import quotient
from cupfilt.filtrations.rips import VietorisRips
from cupfilt.filtrations.simplexwise import Simplexwise
from cupfilt.filtrations.witness import Witness

__all__ = [
    "Alpha",
    "DistanceToMeasure",
    "ExplicitFiltration",
    "Facts",
    "Filtration",
    "FlagFiltration",
    "Simplexwise",
    "VietorisRips",
    "Witness",
    "disjoint_union",
    "from_gudhi",
    "from_image",
    "from_networkx",
    "lower_star",
    "product",
    "quotient",
    "suspension",
    "to_gudhi",
    "wedge",
]
