"""Writing a table of angles."""

from collections.abc import Mapping

import numpy as np

from cupfilt.io.atomic import PathLike, atomic_write


def save_angles(angles: np.ndarray, path: PathLike, before: Mapping[str, np.ndarray]) -> None:
    """Write CSV with a header: some named columns, then the angles in radians."""
    names = [*before, *(f"angle{i + 1}" for i in range(angles.shape[1]))]
    formats = ["%.15g"] * len(before) + ["%.6f"] * angles.shape[1]
    with atomic_write(path) as file:
        table = np.column_stack([*before.values(), angles])
        np.savetxt(file, table, formats, ",", header=",".join(names), comments="")
