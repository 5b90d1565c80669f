"""The tables of docs/performance.md. Every ratio compares two ways of doing one job."""

import sys
from collections.abc import Iterable
from statistics import geometric_mean

from benchmarks.inputs import MORE_ROWS, RANDOM_ROWS, STANDARD_ROWS
from benchmarks.measuring import Measured, check_barcodes, line, measure

PEERS = {
    "GUDHI": ("gudhi_rips",),
    "RedZeD": ("redzed",),
    "giotto-ph": ("giotto", False),
    "giotto-ph, collapse": ("giotto", True),
    "ripser.py": ("ripser_py",),
}
_FIRST_PATIENCE, _START_UP = 120, 6


def standard() -> None:
    _against_peers(STANDARD_ROWS)


def more() -> None:
    _against_peers(MORE_ROWS)


def random() -> None:
    _against_peers(RANDOM_ROWS)


def _against_peers(rows: Iterable[str]) -> None:
    line("Input", *PEERS, "`cup_length`", "Speed-up", "p = 3", "1 thread", header=True)
    ratios = []
    for row in rows:
        mine, best, others = measure("ours", row), float(_FIRST_PATIENCE), []
        for name, (case, *rest) in PEERS.items():
            # A peer is stopped once it can no longer be the fastest.
            others.append(
                other := measure(case, row, *rest, patience=min(3 * best, 24 + best) + _START_UP)
            )
            best = min(best, other.seconds)
            if other.answer:
                check_barcodes(mine, other, f"{name} on {row}")
        ratios.append(min(other.seconds for other in others) / mine.seconds)
        slower = [measure("ours", row, *x).seconds / mine.seconds for x in ((3,), (2, 1))]
        line(row, *others, mine, f"{ratios[-1]:.1f}×", *(f"{x:.2f}×" for x in slower))
    print(f"\nBarcodes agree. Geometric mean of the speed-ups: {geometric_mean(ratios):.1f}×")


def _compare(work: str, mine: Measured, against: str, other: Measured) -> None:
    line(work, mine, against, other, f"{other.seconds / mine.seconds:.3g}×")


def horizon() -> None:
    line("Work", "cupfilt", "Reference", "Its cost", "Speed-up", header=True)
    mine, gudhi = measure("ours_horizon", 3, 2000), measure("gudhi_horizon", 3, 2000)
    check_barcodes(mine, gudhi, "GUDHI on the 3-torus")
    peer = "GUDHI's barcode, given the horizon"
    _compare('T³, 2,000 landmarks: `cup_length(max_dim=3, until="products")`', mine, peer, gudhi)
    mine, gudhi = measure("ours_n_torus", 4, 3000), measure("gudhi_horizon", 4, 3000)
    if not mine.answer:
        sys.exit("the 4-torus was not found")
    _compare("T⁴, 3,000 landmarks: `detect_torus(dim=4)`", mine, peer, gudhi)
    mine, sort = measure("ours_points", 20_000), measure("sort_distances", 20_000)
    _compare("20,000 torus points: `detect_torus`", mine, "`pdist` and `argsort`", sort)


def other() -> None:
    line("Work", "cupfilt", "Reference", "Its cost", "Speed-up", header=True)
    mine, gudhi = measure("ours_explicit", 34), measure("gudhi_explicit", 34)
    check_barcodes(mine, gudhi, "GUDHI on the explicit complex")
    _compare("`cup_length`, 1,021,904 listed simplices", mine, "GUDHI's barcode", gudhi)
    added = f"{mine.added / 1e6:.0f} MB, and GUDHI's {gudhi.added / 1e6:.0f} MB"
    # GUDHI's strong complex takes many minutes at 3.
    for kind, limit in ("weak", 1), ("weak", 3), ("strong", 1):
        mine, gudhi = measure("ours_witness", kind, limit), measure("gudhi_witness", kind, limit)
        if mine.answer != gudhi.answer:
            sys.exit(f"GUDHI's {kind} witness complex differs from ours")
        _compare(
            f"Building a {kind} witness complex to {limit}", mine, "GUDHI's table class", gudhi
        )
    saving, computing = measure("ours_saved", "grid cells 500"), measure("ours", "grid cells 500")
    print(f"\nTo the memory that the listed simplices take, our call adds {added}.")
    ratio = saving.seconds / computing.seconds
    print(f"Computing and saving grid cells 500 takes {ratio:.1f} times as long as computing it.")


def operations() -> None:
    line("Work", "cupfilt", "Reference", "Its cost", "Speed-up", header=True)
    mine, peer = measure("ours_klein_grid"), measure("steenroder_klein_grid")
    check_barcodes(mine, peer, "steenroder")
    _compare("Sq¹ of a 10 × 10 grid on the flat Klein bottle", mine, "steenroder", peer)
    for name, shape, landmarks in (
        ("steenrod_barcode", "klein_bottle", 1000),
        ("steenrod_barcode", "torus", 1000),
        ("massey_products", "torus", 500),
    ):
        mine, plain = (measure("ours_operation", x, shape, landmarks) for x in (name, "cup_length"))
        _compare(f"`{name}`, {landmarks:,} landmarks of `{shape}`", mine, "`cup_length`", plain)
    for dim in 3, 4:
        mine, plain = (measure("ours_groups", dim, over_z) for over_z in (True, False))
        work = f"`cohomology_groups`, 1,000 landmarks of RP{dim} at 1.2"
        _compare(work, mine, "`cup_length` up to there", plain)


def raw_data() -> None:
    line("Work", "Cost", header=True)
    for n, channels in (10**5, 1), (10**6, 1), (4 * 10**6, 1), (10**6, 4):
        line(f"`analyse_signal`, {n:,} × {channels} samples", measure("ours_signal", n, channels))
    mine, published = (
        measure("ours_recording", "denoising", 99),
        measure("ours_recording", "published", 0),
    )
    line("`analyse_recording`, 150 cells for 2,000 s, with 99 shuffles and no search", mine)
    line("The same by the published recipe, with no shuffle", published)
    print(
        f"\nThe 99 shuffles take as long as {mine.seconds / published.seconds:.1f} published runs."
    )


def modules() -> None:
    line("220 cells for 20 minutes, with 99 shuffles", "Cost", "Ratio", header=True)
    alone = measure("ours_modules", False, False)
    line("One module, with no search", alone, "1")
    for name, count in ("One module", 1), ("Two modules and head-direction cells", 2):
        mine = measure("ours_modules", count > 1, True)
        if mine.answer != count:
            sys.exit(f"{mine.answer} modules were found, and there are {count}")
        line(name, mine, f"{mine.seconds / alone.seconds:.2g}")


def reach() -> None:
    line("Work", "Cost", header=True)
    line("Degree 1, 50,000 points in a 3-cube, no threshold", measure("ours_cube", 50_000))
    for landmarks in 6000, 12_000:
        mine = measure("ours_n_torus", 5, landmarks, patience=600)
        verdict = "" if mine.failure else "; found" if mine.answer else "; not found"
        line(f"T⁵, {landmarks:,} landmarks: `detect_torus(dim=5)`", f"{mine}{verdict}")
    line("`detect_torus`, 10⁶ points, 1,000 landmarks", measure("ours_points", 10**6, 1000))
    line("`cup_length`, 10⁵ points, 60 neighbours", measure("ours_sparse", 10**5, 60))
    line("Lazy witness, 10⁵ points, 300 landmarks", measure("ours_lazy", 10**5, 300))
    line("`cup_length` and `save`, all 2,000 torus points", measure("ours_saved", "torus 2000"))
    ours, plain = measure("reading", 500_000), measure("reading", 500_000, True)
    ratio = ours.seconds / plain.seconds
    line("Reading 500,000 rows of text", f"{ours}; {ratio:.2g} times as long as `np.loadtxt`")
