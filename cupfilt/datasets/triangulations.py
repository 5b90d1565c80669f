"""Triangulated manifolds, as lists of facets for `Simplexwise.from_facets`."""

from itertools import accumulate, combinations, permutations, product

from cupfilt.errors import InputError

__all__ = [
    "complex_projective_plane",
    "klein_bottle",
    "projective_space",
    "sphere",
    "surface",
    "torus",
]

Facets = list[tuple[int, ...]]
"""A simplicial complex as the list of its maximal simplices, each a tuple of vertex numbers."""


def _check_dimension(n: int, most: int) -> None:
    if not 1 <= n <= most:
        raise InputError(f"the dimension must be from 1 to {most}, not {n}")


def sphere(n: int = 2) -> Facets:
    """Triangulate the n-sphere as the boundary of the (n + 1)-simplex.

    Args:
        n: The dimension.

    Returns:
        The n + 2 facets of the n-sphere.

    Raises:
        InputError: Unless the dimension is from 1 to 20.
    """
    _check_dimension(n, 20)
    return list(combinations(range(n + 2), n + 1))


def torus(n: int = 2) -> Facets:
    """Triangulate the n-torus on 2^(n+1) − 1 vertices: a quotient of Freudenthal's triangulation.

    Args:
        n: The dimension.

    Returns:
        The facets, as tuples of vertex numbers.

    Raises:
        InputError: Unless the dimension is from 1 to 6.
    """
    _check_dimension(n, 6)
    size = 2 ** (n + 1) - 1
    return [
        tuple(v % size for v in accumulate(steps, initial=start))
        for steps in permutations(2**k for k in range(n))
        for start in range(size)
    ]


def projective_space(n: int = 2) -> Facets:
    """Triangulate RP^n by chains of proper subsets of n + 2 things, with complements identified.

    Args:
        n: The dimension.

    Returns:
        The facets, as tuples of vertex numbers.

    Raises:
        InputError: Unless the dimension is from 1 to 7.
    """
    _check_dimension(n, 7)
    everything = 2 ** (n + 2) - 1
    chains = map(accumulate, permutations([2**k for k in range(n + 2)], n + 1))
    return sorted({tuple(sorted(min(s, everything - s) - 1 for s in chain)) for chain in chains})


def complex_projective_plane() -> Facets:
    """Build Kühnel's CP² on nine vertices: the orbits of two facets under a group of order 54.

    Returns:
        The 36 facets, of five vertices each.
    """
    moves = (3, 4, 5, 6, 7, 8, 0, 1, 2), (1, 2, 0, 5, 3, 4, 6, 7, 8), (1, 0, 2, 4, 3, 5, 7, 6, 8)
    facets: Facets = [(0, 1, 3, 4, 5), (0, 1, 3, 4, 8)]
    for facet in facets:  # the list grows until it is closed under the moves
        images = {tuple(sorted(move[v] for v in facet)) for move in moves}
        facets.extend(images.difference(facets))
    return sorted(facets)


def klein_bottle() -> Facets:
    """Triangulate the Klein bottle as a 3 × 3 grid, with one pair of sides glued after a flip.

    Returns:
        The 18 triangles.
    """

    def vertex(i: int, j: int) -> int:
        return 3 * (i % 3) + (-j if i == 3 else j) % 3

    return [
        (vertex(i, j), vertex(i + k, j + 1 - k), vertex(i + 1, j + 1))
        for i, j, k in product(range(3), range(3), range(2))
    ]


def surface(genus: int) -> Facets:
    """Triangulate the closed orientable surface of a genus, as a connected sum of tori.

    Args:
        genus: The number of handles; 0 gives a sphere.

    Returns:
        The triangles.

    Raises:
        InputError: If the genus is negative.
    """
    if genus < 0:
        raise InputError(f"the genus must be 0 or more, not {genus}")
    facets, hole = sphere(2), (0, 1, 2)
    for handle in range(1, genus + 1):
        new = 4 * handle
        name = (hole[0], hole[1], new, hole[2], new + 1, new + 2, new + 3)
        facets.remove(hole)
        facets += [tuple(name[v] for v in facet) for facet in torus(2) if facet != (0, 1, 3)]
        hole = (name[2], name[4], name[5])
    return facets
