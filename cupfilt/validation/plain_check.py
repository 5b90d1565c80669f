"""Proving from the definitions that a product is not zero, with none of the engine's code.

Let z be a cycle at the scale a, and let some cochains be closed at every scale below b. If their
cup product is not zero on z, then it is not zero anywhere on [a, b). All of that is checked here on
dictionaries, against a filtration's own weights or its own list of simplices. This file imports
nothing of cupfilt, and must stay so.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import combinations
from typing import Protocol

Simplex = tuple[int, ...]
"""The ascending numbers of a simplex's vertices."""
Chain = Mapping[tuple[Hashable, ...], int]
"""A chain or a cochain: a coefficient for each simplex, whose labels give its orientation."""


class PlainComplex(Protocol):
    """A filtered complex that can say when a simplex enters, and what its cofaces are."""

    numbers: dict[Hashable, int]

    def value(self, simplex: Simplex) -> float:
        """Return the value at which a simplex enters, or `inf` if it never does."""

    def cone_points(self, simplex: Simplex, below: float) -> Iterable[int]:
        """Yield each vertex that makes, with a simplex, a coface of value less than `below`."""


class PlainFlagComplex:
    """The flag complex of the vertices `labels`, with a value for each edge (u, v) by number."""

    def __init__(self, labels: Sequence[Hashable], edges: Iterable[tuple[int, int, float]]) -> None:
        self.numbers = {label: i for i, label in enumerate(labels)}
        self._edges: dict[int, dict[int, float]] = defaultdict(dict)
        self._neighbours: dict[tuple[int, float], set[int]] = {}
        for u, v, value in edges:
            self._edges[u][v] = self._edges[v][u] = value
        self.most_neighbours = max(map(len, self._edges.values()), default=0)

    def value(self, simplex: Simplex) -> float:
        return max(self._edges[u].get(v, float("inf")) for u, v in combinations(simplex, 2))

    def cone_points(self, simplex: Simplex, below: float) -> Iterable[int]:
        if not self.value(simplex) < below:
            return ()
        for u in simplex:
            if (u, below) not in self._neighbours:
                self._neighbours[u, below] = {v for v, x in self._edges[u].items() if x < below}
        return set.intersection(*(self._neighbours[u, below] for u in simplex))


class PlainListedComplex:
    """A complex from its list of (simplex, value)."""

    def __init__(self, simplices: Iterable[tuple[Sequence[Hashable], float]]) -> None:
        self.numbers: dict[Hashable, int] = {}
        self._values: dict[Simplex, float] = {}
        self._cofaces: dict[Simplex, list[tuple[int, float]]] = defaultdict(list)
        for labels, value in simplices:
            simplex = tuple(sorted(self.numbers.setdefault(x, len(self.numbers)) for x in labels))
            if simplex not in self._values:
                self._values[simplex] = value
                for i, face in _faces(simplex):
                    self._cofaces[face].append((simplex[i], value))

    def value(self, simplex: Simplex) -> float:
        return self._values.get(simplex, float("inf"))

    def cone_points(self, simplex: Simplex, below: float) -> Iterable[int]:
        return [vertex for vertex, value in self._cofaces.get(simplex, ()) if value < below]


def flaw_in_proof(
    complex: PlainComplex,
    cycle: Chain,
    factors: Sequence[Chain],
    birth: float,
    death: float,
    p: int,
) -> str | None:
    """Return why a cycle doesn't prove a product on [birth, death), or None if it does."""
    chain = _numbered(complex, cycle)
    boundary: dict[Simplex, int] = defaultdict(int)
    for simplex, coefficient in chain.items():
        if not complex.value(simplex) <= birth:
            return "its cycle has a simplex that has not entered by its birth"
        for i, face in _faces(simplex):
            boundary[face] += (-1) ** i * coefficient
    if any(total % p for total in boundary.values()):
        return "its cycle has a boundary"
    cochains = [_numbered(complex, factor) for factor in factors]
    distinct = [x for i, x in enumerate(cochains) if x not in cochains[:i]]
    if not all(_is_closed(complex, cochain, death, p) for cochain in distinct):
        return "one of its factors is not closed until its death"
    if sum(c * _product_on(simplex, cochains) for simplex, c in chain.items()) % p == 0:
        return "it is zero on its cycle"
    return None


def _faces(simplex: Simplex) -> Iterator[tuple[int, Simplex]]:
    """Yield each place in a simplex, with the face that lacks the vertex there."""
    return ((i, simplex[:i] + simplex[i + 1 :]) for i in range(len(simplex)))


def _numbered(complex: PlainComplex, chain: Chain) -> dict[Simplex, int]:
    """Put a chain on ascending vertex numbers, with the signs that this takes."""
    numbered: dict[Simplex, int] = defaultdict(int)
    for labels, coefficient in chain.items():
        vertices = [complex.numbers.get(label, -1) for label in labels]
        swaps = sum(u > v for u, v in combinations(vertices, 2))
        numbered[tuple(sorted(vertices))] += (-1) ** swaps * coefficient
    return dict(numbered)


def _is_closed(complex: PlainComplex, cochain: dict[Simplex, int], below: float, p: int) -> bool:
    """Return whether a cochain adds up to zero round every coface of its support below a value."""
    coboundary: dict[Simplex, int] = defaultdict(int)
    for simplex, coefficient in cochain.items():
        for vertex in complex.cone_points(simplex, below):
            coface = tuple(sorted((*simplex, vertex)))
            coboundary[coface] += (-1) ** coface.index(vertex) * coefficient
    return not any(total % p for total in coboundary.values())


def _product_on(simplex: Simplex, cochains: Sequence[dict[Simplex, int]]) -> int:
    """Evaluate a cup product on a simplex. Each factor's face starts where the last one's ends."""
    product, start = 1, 0
    for cochain in cochains:
        degree = len(next(iter(cochain), (0,))) - 1
        product *= cochain.get(simplex[start : start + degree + 1], 0)
        start += degree
    return product
