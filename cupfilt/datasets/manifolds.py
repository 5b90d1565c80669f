"""Seeded samples of classical manifolds of any dimension, and products of samples."""

import math

import numpy as np

from cupfilt.datasets.shapes import Sample, Seed, projections, sphere
from cupfilt.errors import InputError
from cupfilt.runtime.checks import check_count

_SHUFFLES = 0x5AFE_5EED
"""The seed of the orders in which `product` takes the rows of its factors."""


def _frames(n: int, seed: Seed, dim: int, k: int) -> np.ndarray:
    """Draw `n` uniform matrices of `dim` rows and `k` orthonormal columns."""
    normal = np.random.default_rng(seed).normal(size=(check_count(n, "n", 0), dim, k))
    frames, triangles = np.linalg.qr(normal)
    # The signs that QR chooses are biased, so the diagonal is made positive.
    return frames * np.sign(np.diagonal(triangles, axis1=1, axis2=2))[:, None]


def projective_space(n: int = 2000, seed: Seed = 0, dim: int = 3, complex: bool = False) -> Sample:
    """Sample a real or complex projective space uniformly, as the projections on its lines.

    Over Z/2 its cup-length is `dim`.

    Args:
        n: The number of points.
        seed: The seed, or a NumPy generator.
        dim: The 3 of RP³ or CP³. A complex space has twice as many real dimensions.
        complex: Whether the lines are complex.

    Returns:
        Points with (`dim` + 1)² coordinates, the entries of those matrices. A complex entry takes
        two coordinates: its real and its imaginary part.

    Raises:
        InputError: Unless `n` is an integer, 0 or more, and `dim` a positive one.
    """
    dim = check_count(dim, "dim")
    vectors = sphere(n, seed, dim=2 * dim + 1 if complex else dim).data
    return projections((vectors.view(np.complex128) if complex else vectors)[:, :, None])


def rotations(n: int = 2000, seed: Seed = 0, dim: int = 3) -> Sample:
    """Sample the rotation group SO(`dim`) by its Haar measure. SO(3) is RP³.

    Args:
        n: The number of points.
        seed: The seed, or a NumPy generator.
        dim: The dimension of the space that is rotated.

    Returns:
        Points with `dim`² coordinates, the entries of the matrices.

    Raises:
        InputError: Unless `n` is an integer, 0 or more, and `dim` one that is 2 or more.
    """
    dim = check_count(dim, "dim", 2)
    matrices = _frames(n, seed, dim, dim)
    matrices[np.linalg.det(matrices) < 0, 0] *= -1
    return Sample(matrices.reshape(n, dim * dim))


def grassmannian(n: int = 2000, seed: Seed = 0, k: int = 2, dim: int = 4) -> Sample:
    """Sample the `k`-planes through the origin of a real space uniformly, as their projections.

    The planes have no orientation. They form a manifold of dimension `k` (`dim` − `k`).

    Args:
        n: The number of points.
        seed: The seed, or a NumPy generator.
        k: The dimension of the planes.
        dim: The dimension of the space that they lie in.

    Returns:
        Points with `dim`² coordinates, the entries of the projection matrices.

    Raises:
        InputError: Unless the numbers are integers, with `n` ≥ 0 and 0 < `k` < `dim`.
    """
    k, dim = check_count(k, "k"), check_count(dim, "dim", 2)
    if k >= dim:
        raise InputError(f"a Grassmannian needs k < dim, not k = {k} and dim = {dim}")
    return projections(_frames(n, seed, dim, k))


def lens_space(n: int = 2000, seed: Seed = 0, p: int = 5, q: int = 1) -> Sample:
    """Sample the lens space L(`p`, `q`) uniformly. Its ring shows over the primes that divide `p`.

    It is the unit sphere of C², with (z, w) and (ζz, ζ^q w) made one for each p-th root of unity
    ζ. It is embedded smoothly by invariant monomials zᵃwᵇ of degree up to `p`, where a negative
    power stands for one of the conjugate. Each is weighted by the root of its binomial coefficient.

    For `q` = ±1 those of degree `p` are enough. The embedding then looks the same at every point:
    it is an isometry, but that the circles of the Hopf fibration are √p times too long. That lets
    fewer points show the ring. For other `q` the stretch varies from point to point.

    Args:
        n: The number of points.
        seed: The seed, or a NumPy generator.
        p: The order of the fundamental group.
        q: The twist, which has no factor in common with `p`.

    Returns:
        Points with the real and the imaginary part of each monomial: 2`p` + 2 in all for `q` = 1.

    Raises:
        InputError: Unless the numbers are integers, with `n` ≥ 0, `p` ≥ 2, `q` ≥ 1, and `p` and `q`
            coprime.
    """
    p, q = check_count(p, "p", 2), check_count(q, "q")
    if math.gcd(p, q) != 1:
        raise InputError(f"a lens space needs p and q with no common factor, not {p} and {q}")
    z, w = sphere(n, seed, dim=3).data.view(np.complex128).T
    if q % p in (1, p - 1):
        powers = [(a, p - a if q % p == 1 else a - p) for a in range(p + 1)]
    else:
        pairs = ((a, b) for a in range(1, p + 1) for b in range(a - p, p - a + 1))
        powers = [(0, p), *((a, b) for a, b in pairs if (a + q * b) % p == 0)]
    monomials = [
        math.sqrt(math.comb(a + abs(b), a)) * z**a * (w if b > 0 else w.conj()) ** abs(b)
        for a, b in powers
    ]
    return Sample(np.column_stack(monomials).view(np.float64))


def product(*samples: Sample) -> Sample:
    """Sample the product of some shapes, by setting the rows of their samples side by side.

    Samples that were drawn with the same seed are not independent, and would fill only a diagonal.
    So the rows of each but the first are shuffled, in a way that is the same on every call.

    Args:
        *samples: Samples with the metric "euclidean", and equally many points.

    Returns:
        Points with the coordinates of all the factors, and their true angles if all have them.

    Raises:
        InputError: If there is no sample, one has another metric, or their sizes differ.
    """
    if not samples or not all(isinstance(sample, Sample) for sample in samples):
        raise InputError("product takes one or more samples, as in product(torus(), sphere())")
    if others := [sample.metric for sample in samples if sample.metric != "euclidean"]:
        raise InputError(f"a product needs samples with the metric 'euclidean', not {others[0]!r}")
    sizes = [len(sample.data) for sample in samples]
    if len(set(sizes)) > 1:
        raise InputError(f"a product needs samples of equal size, not of sizes {sizes}")
    data, angles = samples[0].data.copy(), samples[0].angles
    for sample in samples[1:]:
        # A seed for each first column keeps the factors independent in a product of products too.
        rows = np.random.default_rng([_SHUFFLES, data.shape[1]]).permutation(len(data))
        data = np.hstack([data, sample.data[rows]])
        if angles is not None:
            angles = None if sample.angles is None else np.hstack([angles, sample.angles[rows]])
    return Sample(data, angles=angles)
