import numpy as np
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist

from cupfilt import cup_length, datasets, detect_torus
from cupfilt.compiling import every_kernel
from cupfilt.filtrations import Simplexwise, VietorisRips, Witness


def layouts(array):
    frozen = array.copy()
    frozen.flags.writeable = False
    strided = np.repeat(array, 2, axis=1)[:, ::2]
    return array, np.asfortranarray(array), strided, frozen, np.float32(array), array.astype(int)


@pytest.mark.filterwarnings("ignore:flat-torus takes radians")
def test_one_signature_whatever_the_type_or_layout():
    points = np.round(100 * datasets.torus(60).data)
    matrix = np.round(cdist(points, points))
    filtrations = [VietorisRips(x, threshold=900) for x in layouts(points)]
    filtrations += [VietorisRips(x, "flat-torus", 20) for x in layouts(points)]
    filtrations += [VietorisRips(x, "precomputed", np.arange(1, 50, 2)) for x in layouts(matrix)]
    filtrations += [
        VietorisRips(x(matrix), "precomputed") for x in (sparse.csr_array, sparse.coo_matrix)
    ]
    for kind in "lazy", "weak", "strong":
        filtrations += [Witness(x, 8, kind, threshold=900) for x in layouts(points)]
        filtrations += [Witness(x, kind=kind, metric="precomputed") for x in layouts(matrix[:, :8])]
    filtrations += [
        Simplexwise.from_facets(np.array(datasets.triangulations.torus(2), x)) for x in "bHq"
    ]
    filtrations += [VietorisRips([[0]]), VietorisRips(np.eye(2)), Witness([[0]])]
    for f in filtrations:
        for result in cup_length(f, np.int8(2), np.uint8(3)), detect_torus(f):
            assert all(len(bar.cocycle.simplices) for bar in result.bars)
    assert not [x.__name__ for x in every_kernel() if x.had_other_types]
