"""Images and volumes, beside the barcodes of cripser and GUDHI."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter

from benchmarks.measuring import check_barcodes, line, measure
from cupfilt import cup_length
from cupfilt.filtrations import from_image

Call = Callable[[], Any]

ROWS = {
    "Smooth, 64³": ("smooth", 64, 3),
    "Smooth, 128³": ("smooth", 128, 3),
    "Smooth, 256³": ("smooth", 256, 3),
    "Noise, 64³": ("noise", 64, 3),
    "Noise, 1000²": ("noise", 1000, 2),
}
_PATIENCE = 60


def images() -> None:
    titles = "cripser", "GUDHI", "`cup_length`", "Over cripser", "Over GUDHI", "Triangulated"
    line("Input", *titles, header=True)
    for name, row in ROWS.items():
        mine = measure("images.ours", *row, True)
        peers = [measure(f"images.{x}", *row, patience=_PATIENCE) for x in ("cripser", "gudhi")]
        for peer in peers:
            if peer.answer:
                check_barcodes(mine, peer, f"a peer on {name}")
        ratios = ["" if x.failure else f"{x.seconds / mine.seconds:.2g}×" for x in peers]
        line(name, *peers, mine, *ratios, measure("images.ours", *row, False))


def _image(kind: str, side: int, axes: int) -> np.ndarray:
    """Uniform noise, or Gaussian noise that is blurred by 3 voxels and scaled to deviation 1."""
    generator, shape = np.random.default_rng(0), (side,) * axes
    if kind == "noise":
        return generator.random(shape)
    field = gaussian_filter(generator.standard_normal(shape), 3)
    return field / field.std()


def ours(kind: str, side: int, axes: int, cubical: bool) -> Call:
    cup_length(from_image(_image("noise", 12, axes), True, cubical=cubical))  # loads the kernels
    image = _image(kind, side, axes)
    return lambda: cup_length(from_image(image, cubical=cubical)).barcode[:axes]


def cripser(kind: str, side: int, axes: int) -> Call:
    from cripser import compute_ph

    image = _image(kind, side, axes)

    def call() -> list[np.ndarray]:
        rows = compute_ph(image, maxdim=axes - 1)
        rows[rows[:, 2] > 1e300, 2] = np.inf  # it writes the greatest float for no death
        return [rows[rows[:, 0] == degree, 1:3] for degree in range(axes)]

    return call


def gudhi(kind: str, side: int, axes: int) -> Call:
    from gudhi.sklearn.cubical_persistence import CubicalPersistence

    image = _image(kind, side, axes)
    peer = CubicalPersistence(list(range(axes)), "vertices", homology_coeff_field=2)
    return lambda: peer.fit_transform([image])[0]
