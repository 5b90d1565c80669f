import numpy as np
import pytest

from cupfilt import InputError
from cupfilt.geometry.components import project


@pytest.mark.parametrize("columns", [3, 9])  # a tall table, and a wide one
def test_the_axes_of_a_cross(columns):
    cross = np.array([[0, 2], [0, -2], [1, 0], [-1, 0]])
    table = np.pad(cross, ((0, 0), (0, columns - 2))) + 7.0
    cloud, projection = project(table, 2)
    assert cloud == pytest.approx(cross[:, ::-1])
    assert projection(7 + np.arange(columns)[None] + 3)[0] == pytest.approx([4, 3])


def test_too_many_components():
    with pytest.raises(InputError, match="components can be 3 at most"):
        project(np.eye(3), 4)
