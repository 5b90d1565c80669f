"""Images and volumes, beside the barcodes of cripser and GUDHI."""

import sys
from collections.abc import Callable
from importlib.metadata import distribution
from typing import Any

import numpy as np
from scipy.ndimage import distance_transform_edt, gaussian_filter

from benchmarks.measuring import check_barcodes, line, measure
from cupfilt import cup_length
from cupfilt.filtrations import from_image

Call = Callable[[], Any]

ROWS = {
    "MRI, 128³": ("mri", 128, 3),
    "Mask, 128³": ("mask", 128, 3),
    "Its signed distances": ("distances", 128, 3),
    "Linked rings, 128³": ("rings", 128, 3),
    "Photo, 1411²": ("photo", 1411, 2),
    "Smooth, 64³": ("smooth", 64, 3),
    "Smooth, 128³": ("smooth", 128, 3),
    "Smooth, 256³": ("smooth", 256, 3),
    "Noise, 64³": ("noise", 64, 3),
    "Noise, 1000²": ("noise", 1000, 2),
}
_PATIENCE = 60
_TEMPLATE = "nilearn/datasets/data/mni_icbm152_t1_tal_nlin_sym_09a_converted.nii.gz"
_RETINA = "skimage/data/retina.jpg"
_LINKED_PAIRS = 27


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
    # Each link leaves one independent product in its complement.
    rank = len(cup_length(from_image(_linked_rings(128), cubical=True)).cup_module(2)[2])
    if rank != _LINKED_PAIRS:
        sys.exit(f"{_LINKED_PAIRS} pairs of linked rings gave {rank} independent products")
    print(f"\nBarcodes agree. The {_LINKED_PAIRS} links give {rank} independent products.")


def _image(kind: str, side: int, axes: int) -> np.ndarray:
    """Make or read the image of a row. docs/performance.md describes each kind."""
    generator, shape = np.random.default_rng(0), (side,) * axes
    if kind == "mri":
        import nibabel

        whole = nibabel.load(distribution("nilearn").locate_file(_TEMPLATE)).dataobj.get_unscaled()
        return whole[tuple(slice((n - side) // 2, (n + side) // 2) for n in whole.shape)] * 1.0
    if kind == "photo":
        from PIL import Image

        photo = Image.open(distribution("scikit-image").locate_file(_RETINA))
        return np.asarray(photo.convert("L"), dtype=float)
    if kind == "rings":
        return _linked_rings(side)
    if kind == "noise":
        return generator.random(shape)
    field = gaussian_filter(generator.standard_normal(shape), 3 if kind == "smooth" else 2)
    if kind == "smooth":
        return field / field.std()
    mask = field > 0
    if kind == "mask":
        return mask * 1.0
    return distance_transform_edt(mask) - distance_transform_edt(~mask)


def _linked_rings(side: int) -> np.ndarray:
    """A mask that is 1 on 27 Hopf links of solid rings, each turned at random, and else 0."""
    generator, is_off = np.random.default_rng(0), np.ones((side,) * 3, dtype=bool)
    turn, radius = np.linspace(0, 2 * np.pi, 1000)[:, None], side / 12
    for box in np.ndindex(3, 3, 3):
        x, y, z = radius * np.linalg.qr(generator.standard_normal((3, 3)))[0]
        centre = (np.array(box) + 0.5) * side / 3
        for shift, other in (-x / 2, y), (x / 2, z):
            circle = centre + shift + np.cos(turn) * x + np.sin(turn) * other
            is_off[tuple(circle.astype(int).T)] = False
    return (distance_transform_edt(is_off) < radius / 4) * 1.0


def ours(kind: str, side: int, axes: int, cubical: bool) -> Call:
    cup_length(from_image(_image("noise", 12, axes), True, cubical=cubical))  # loads the kernels
    image = np.ascontiguousarray(_image(kind, side, axes))
    return lambda: cup_length(from_image(image, cubical=cubical)).barcode[:axes]


def cripser(kind: str, side: int, axes: int) -> Call:
    from cripser import compute_ph

    image = np.ascontiguousarray(_image(kind, side, axes))

    def call() -> list[np.ndarray]:
        rows = compute_ph(image, maxdim=axes - 1)
        rows[rows[:, 2] > 1e300, 2] = np.inf  # it writes the greatest float for no death
        return [rows[rows[:, 0] == degree, 1:3] for degree in range(axes)]

    return call


def gudhi(kind: str, side: int, axes: int) -> Call:
    from gudhi.sklearn.cubical_persistence import CubicalPersistence

    image = np.ascontiguousarray(_image(kind, side, axes))
    if axes != 2:
        peer = CubicalPersistence(list(range(axes)), "vertices", homology_coeff_field=2)
        return lambda: peer.fit_transform([image])[0]

    def by_duality() -> list[np.ndarray]:
        """Its quick method takes top cells. Those of the negated image, in a frame, are dual."""
        framed = np.pad(-image, 1, constant_values=-np.inf)
        pieces, holes = CubicalPersistence([0, 1]).fit_transform([framed])[0]
        return [-holes[:, ::-1], -pieces[np.isfinite(pieces[:, 1]), ::-1]]

    return by_duality
