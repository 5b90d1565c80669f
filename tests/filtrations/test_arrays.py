"""Filtrations that come as arrays, from the user or from a GUDHI tree."""

from types import SimpleNamespace

import gudhi
import numpy as np
import pytest

from cupfilt import InputError, cup_length
from cupfilt.datasets import triangulations
from cupfilt.filtrations import Simplexwise, from_gudhi, trees

VERTICES, EDGE = [[0], [1]], [[0, 1]]


@pytest.mark.parametrize(
    ("kind", "step"), [("i1", -3), ("u1", 9), ("i4", 1), (">i4", 1), ("i8", 10**15), ("u8", 2**58)]
)
def test_arrays_give_what_pairs_give(kind, step):
    random, torus = np.random.default_rng(0), Simplexwise.from_facets(triangulations.torus(2))
    simplices, values = [], []
    for dim, rows in enumerate(torus.skeleton(2).simplices):
        rows = random.permuted(random.permutation(rows), axis=1).astype(np.int64)
        simplices.append(np.asfortranarray(rows * step + step // 2, dtype=kind))
        values.append(dim + random.integers(0, 2, len(rows)))
    pairs = [
        x
        for rows, at in zip(simplices, values, strict=True)
        for x in zip(rows.tolist(), at.tolist(), strict=True)
    ]
    before = [rows.copy() for rows in simplices]
    f = Simplexwise.from_arrays([*simplices, []], [*values, []])
    assert all(map(np.array_equal, before, simplices))
    for array in simplices + values:
        array[:] = 0
    assert f.skeleton(2).has_same_simplices(Simplexwise(pairs).skeleton(2))
    assert (f.dimension, len(f), cup_length(f).max_length) == (2, len(pairs), 2)


@pytest.mark.parametrize(
    ("simplices", "values", "cause"),
    [
        ([[[0]], EDGE], [[0], [1]], r"face \(1,\) is missing"),
        ([VERTICES, [], [[0, 1, 2]]], [[0, 0], [], [1]], "is missing"),
        ([VERTICES, EDGE], [[0, 2], [1]], "before its face"),
        ([VERTICES, [[0, 1], [1, 0]]], [[0, 0], [1, 2]], "listed twice"),
        ([VERTICES, [[1, 1]]], [[0, 0], [1]], "repeats a vertex"),
        ([VERTICES], [[0, np.nan]], "must be finite"),
        ([VERTICES], [[0, np.inf]], "must be finite"),
        ([VERTICES], [[0, 1j]], "real numbers"),
        ([VERTICES], [[0]], r"values\[0\] must have the shape \(2,\)"),
        ([VERTICES], [[[0], [0]]], r"not \(2, 1\)"),
        ([VERTICES, EDGE], [[0, 0]], "2 arrays and values has 1"),
        ([EDGE], [[0]], r"shape \(n, 1\), not \(1, 2\)"),
        ([[[0], [1, 2]]], [[0, 0]], r"simplices\[0\] must be an array"),
        ([[[0.0]]], [[0]], "not of float64"),
        ([[[True]]], [[0]], "not of bool"),
        ([[["a"]]], [[0]], "of integers"),
        ([np.ma.masked_equal(VERTICES, 1)], [[0, 0]], "masked"),
        ([np.array([[2**63]], dtype=np.uint64)], [[0]], "below 2"),
        ([], [], "no simplices"),
        ({0: VERTICES}, [[0, 0]], "not dict"),
        ([VERTICES], np.array(0), "values must be a list"),
    ],
)
def test_bad_arrays(simplices, values, cause):
    with pytest.raises(InputError, match=cause):
        Simplexwise.from_arrays(simplices, values)


def random_tree(seed):
    random, tree = np.random.default_rng(seed), gudhi.SimplexTree()
    for _ in range(30):
        simplex = 1000 * random.choice(12, random.integers(1, 3 + seed), replace=False) - 5000
        tree.insert(simplex.tolist(), random.choice([-0.1, 1, 2.5, np.inf]))
    tree.insert(list(range(8)), np.inf)
    return tree


@pytest.mark.parametrize("seed", range(1, 5))
def test_a_tree_is_read_as_if_it_were_iterated(seed):
    tree = random_tree(seed)
    assert trees.arrays_of(tree, np.inf) is not None
    expected = Simplexwise(x for x in tree.get_simplices() if x[1] < np.inf)
    for source in tree, SimpleNamespace(get_simplices=tree.get_simplices):
        f = from_gudhi(source)
        assert f.dimension == expected.dimension < 7
        assert f.skeleton(8).has_same_simplices(expected.skeleton(8))


def test_a_tree_that_pickles_in_another_way_is_iterated():
    def with_state(change):
        def state(self):
            return change(gudhi.SimplexTree.__getstate__(self))

        names = {"__getstate__": state, "__module__": "gudhi.later"}
        return type("SimplexTree", (gudhi.SimplexTree,), names)

    for change in np.flip, np.zeros_like, lambda x: x[:-4], lambda x: np.append(x, x[:12]), str:
        tree = with_state(change)()
        tree.insert([1, 2, 3], 0.5)
        assert trees.arrays_of(tree, np.inf) is None and len(from_gudhi(tree)) == 7


def test_trees_that_are_no_filtration():
    tree = gudhi.SimplexTree()
    with pytest.raises(InputError, match="no simplices"):
        from_gudhi(tree)
    tree.insert([0, 1, 2], 1)
    for value, cause in (2, "before its face"), (np.inf, "is missing"), (np.nan, "finite"):
        tree.assign_filtration([0, 1], value)
        with pytest.raises(InputError, match=cause):
            from_gudhi(tree)


def test_labels_up_to_the_end_of_a_narrow_type():
    vertices = np.arange(128).astype(np.int8)[:, None]
    f = Simplexwise.from_arrays([vertices], [np.zeros(128)])
    assert f.skeleton(0).labels.tolist() == list(range(128))
