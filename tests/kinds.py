"""A small torus in every kind of filtration."""

import gudhi
import networkx
import numpy as np

from cupfilt import datasets
from cupfilt.datasets import triangulations
from cupfilt.filtrations import (
    Alpha,
    DistanceToMeasure,
    Facts,
    Filtration,
    FlagFiltration,
    Simplexwise,
    VietorisRips,
    Witness,
    disjoint_union,
    from_gudhi,
    from_image,
    from_networkx,
    lower_star,
    product,
    suspension,
    wedge,
)
from cupfilt.testing.examples import flag_surface

DISTANCES = np.where(flag_surface("torus"), 1.0, 2.0) * (1 - np.eye(16))
"""A flag torus at 1, in a full simplex at 2."""


def listed_torus():
    return Simplexwise.from_facets(triangulations.torus(2))


def rips():
    return VietorisRips(DISTANCES, "precomputed")


class Stated(FlagFiltration):
    facts = Facts(has_distance_values=True, warnings=("a doubt",), settings={"side": 4})

    def weights(self):
        return DISTANCES


class WithMethods(Filtration):
    """It says what it is by overriding the accessors."""

    def simplices(self, max_dim):
        return [(x, value + 1) for x, value in listed_torus().simplices(max_dim)]

    def has_distance_values(self):
        return True

    def listed_dimension(self):
        return 2

    def guarantee(self, birth, death):
        return (birth, min(death, 50)) if birth < min(death, 50) else None

    def describe(self):
        return super().describe() | {"side": 7}


class Scaled(VietorisRips):
    def weights(self):
        return 100 * super().weights()


def _tree():
    tree = gudhi.SimplexTree()
    for facet in triangulations.torus(2):
        tree.insert(facet, 1.0)
    return tree


def _points():
    return datasets.flat_torus(400).data


def grid_on_torus(around, across):
    """Staggered rings on the torus of radii 2 and 1 in space."""
    i, j = np.indices((around, across)).reshape(2, -1)
    u, v = 2 * np.pi * (i + j % 2 / 2) / around, 2 * np.pi * j / across
    radius = 2 + np.cos(v)
    return np.column_stack([radius * np.cos(u), radius * np.sin(u), np.sin(v)])


def _circle():
    return VietorisRips(2 * np.pi * np.arange(4)[:, None] / 4, "flat-torus")


KINDS = {
    "rips": rips,
    "rips subclass": lambda: Scaled(DISTANCES, "precomputed"),
    "alpha": lambda: Alpha(grid_on_torus(8, 6)),
    "lazy witness": lambda: Witness(_points(), 30, nu=1, metric="flat-torus", threshold=1),
    "weak witness": lambda: Witness(_points(), 20, "weak", metric="flat-torus", threshold=1),
    "dtm": lambda: DistanceToMeasure(DISTANCES, 2, metric="precomputed"),
    "facets": listed_torus,
    "gudhi": lambda: from_gudhi(_tree()),
    "networkx": lambda: from_networkx(networkx.from_numpy_array(flag_surface("torus")), None),
    "image": lambda: from_image(np.arange(16.0).reshape(4, 4), periodic=True),
    "lower star": lambda: lower_star(triangulations.torus(2), lambda v: v % 3),
    "wedge": lambda: wedge(listed_torus(), listed_torus()),
    "flag union": lambda: disjoint_union(Stated(), VietorisRips([[0.0]])),
    "flag product": lambda: product(_circle(), _circle()),
    "cut off": lambda: Stated().up_to(1.5),
    "own flag": Stated,
    "own listing": WithMethods,
}
DERIVATIONS = {
    "up_to": lambda f: f.up_to(1e6),
    "wedge": lambda f: wedge(f, f),
    "union": lambda f: disjoint_union(f, f),
    "product": lambda f: product(f, f),
    "suspension": suspension,
    "lower_star": lambda f: lower_star(f, lambda _: 0),
}
