"""Sparse elimination against dense arithmetic, also where a number is not its own inverse."""

import math

import numpy as np
import pytest

from cupfilt.algebra.echelon import Echelon
from tests.oracle import row_reduce

primes = pytest.mark.parametrize("p", [2, 3, 5, 7, 101, 32749])


def as_sparse(row):
    return {i: x for i, x in enumerate(row.tolist()) if x}


def as_dense(vector, size):
    return np.array([vector.get(i, 0) for i in range(size)])


def inserted(p):
    """Seven vectors that span at most five dimensions, and those that are independent of the ones
    before them."""
    generator, echelon = np.random.default_rng(p), Echelon(p)
    rows = generator.integers(p, size=(7, 5)) @ generator.integers(p, size=(5, 8)) % p
    pivots = [echelon.insert(i, as_sparse(row), math.inf)[0] for i, row in enumerate(rows)]
    independent = row_reduce(rows.T, p)[1]
    assert [i for i, pivot in enumerate(pivots) if pivot is not None] == independent
    return echelon, rows, independent


@primes
def test_a_dual_is_one_on_its_own_vector_and_zero_on_the_others(p):
    echelon, rows, independent = inserted(p)
    duals = np.array([as_dense(echelon.dual(i), 8) for i in independent])
    assert (duals @ rows[independent].T % p == np.eye(len(independent))).all()


@primes
def test_a_vector_is_its_rest_plus_its_combination(p):
    echelon, rows, _ = inserted(p)
    for vector in np.random.default_rng(0).integers(p, size=(5, 8)):
        rest, combination = echelon.reduce(as_sparse(vector), math.inf)
        assert ((as_dense(rest, 8) + as_dense(combination, 7) @ rows) % p == vector).all()
