"""Results that release 0.3.0 pickled still load and work. The file must never be made again.

It holds a result, a torus report and a shape for a small torus in each kind of filtration, and
one of each other kind of result.
"""

import lzma
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from cupfilt import cup_length, find_cycle

FILE = Path(__file__).parent / "results-0.3.0.pickle.xz"

pytestmark = pytest.mark.skipif(
    np.lib.NumpyVersion(np.__version__) < "2.0.0", reason="the arrays were pickled by NumPy 2"
)


@pytest.fixture(scope="module")
def pickled():
    return pickle.loads(lzma.decompress(FILE.read_bytes()))


def test_they_load_in_a_process_that_has_not_imported_cupfilt():
    code = "import lzma, pickle, sys; pickle.load(lzma.open(sys.argv[1]))"
    subprocess.run([sys.executable, "-c", code, FILE], check=True, cwd=FILE.parents[2])


def test_each_torus_still_has_its_product_and_cocycles(pickled):
    assert len(pickled["tori"]) == 19
    for kind, found in pickled["tori"].items():
        result, report, shape = found["result"], found["report"], found["shape"]
        assert result.max_length == 2 and report.found, kind
        assert result.products[0].equation in str(result), kind
        assert "Torus found" in str(report) or report.best.brief, kind
        assert all(len(x.cocycle.simplices) for x in result.products[0].factors), kind
        assert all(len(x.simplices) for x in report.best.classes), kind
        assert shape.as_json()["stages"] is not None and str(shape), kind
        assert pickle.loads(pickle.dumps(result)).diagram == result.diagram, kind


def test_the_filtration_of_a_shape_can_still_be_computed_on(pickled):
    for kind, found in pickled["tori"].items():
        filtration, result = found["shape"].filtration, found["result"]
        assert cup_length(filtration).max_length == 2, kind
        if kind in ("rips", "cubes", "facets"):
            assert find_cycle(result, filtration, result.products[0]).simplices.shape[1] == 3


def test_the_other_kinds_of_result_still_read(pickled):
    others = pickled["others"]
    assert others["ring"].betti == (1, 2, 1) and "a1" in str(others["ring"])
    assert others["matrix"].lengths.max() == 2
    assert len(others["cycle"].simplices) == 32 and str(others["cycle"])  # the 4 × 4 torus
    assert others["validation"].agree and "agree" in str(others["validation"])
    assert others["rows"][0].found and str(others["rows"])
    assert others["horizon"].horizon == 2 and others["ripser"].max_length == 2
    for name, result in others.items():
        assert name == "matrix" or result.as_json()
