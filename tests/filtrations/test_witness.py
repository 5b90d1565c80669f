from itertools import combinations

import gudhi
import numpy as np
import pytest

from cupfilt import InputError, detect_torus
from cupfilt.filtrations import Witness
from cupfilt.testing import check_filtration

TABLE = np.random.default_rng(0).random((25, 9))


@pytest.mark.parametrize("threshold", [0.15, np.inf])
@pytest.mark.parametrize("table", [TABLE, TABLE[:3], TABLE[:, :4]])
@pytest.mark.parametrize("kind", ["weak", "strong"])
def test_against_gudhi(kind, table, threshold):
    rows = [sorted(enumerate(row), key=lambda entry: entry[1]) for row in table.tolist()]
    peer = (gudhi.WitnessComplex if kind == "weak" else gudhi.StrongWitnessComplex)(rows)
    tree = peer.create_simplex_tree(threshold, limit_dimension=3)
    f = Witness(table, kind=kind, threshold=threshold, metric="precomputed")
    assert dict(f.simplices(3)) == {tuple(x): value for x, value in tree.get_simplices()}
    check_filtration(f)


@pytest.mark.parametrize("nu", [0, 1, 2])
def test_lazy_by_its_definition(nu):
    f = Witness(TABLE, nu=nu, metric="precomputed")
    expected = {(a,): 0 for a in range(9)}
    for a, b in combinations(range(9), 2):
        expected[a, b] = max(0, min(max(w[a], w[b]) - [0, *sorted(w)][nu] for w in TABLE))
    assert dict(f.simplices(1)) == expected and isinstance(f, Witness)
    check_filtration(f)


@pytest.mark.parametrize("kind", ["lazy", "weak", "strong"])
def test_each_kind_finds_the_torus(data, kind):
    points = np.loadtxt(data / "clouds/tutorial_torus.csv", delimiter=",")
    assert detect_torus(Witness(points, landmarks=100, kind=kind)).found


@pytest.mark.parametrize(
    "options", [{"landmarks": 0}, {"landmarks": 3, "kind": "x"}, {"landmarks": 3, "nu": -1}]
)
def test_bad_settings(options):
    with pytest.raises(InputError):
        Witness(TABLE, **options)
