"""Find the scales at which the data has the ring of a torus; several files give a table."""

from argparse import ArgumentParser, Namespace

import numpy as np

from cupfilt import batch
from cupfilt.cli import inputs
from cupfilt.cli.flags import Flags, given
from cupfilt.cli.notes import note
from cupfilt.cli.outputs import add_outputs, save_if_asked, write_angles
from cupfilt.coordinates import TorusMap
from cupfilt.errors import InputError
from cupfilt.filtrations import Filtration
from cupfilt.geometry.cloud import Cloud
from cupfilt.geometry.spaces import Points
from cupfilt.plots.data import save_finding
from cupfilt.plots.summaries import save_summary
from cupfilt.ring import detect_torus

EXAMPLES = [
    "cupfilt torus points.csv --landmarks 500 --plot torus.png",
    "cupfilt torus angles.csv --metric flat-torus-degrees --landmarks 500",
    "cupfilt torus points.csv --dim 3 --landmarks 2000",
    "cupfilt torus points.csv --filtration witness --landmarks 150",
    "cupfilt torus noisy.csv --denoise --coordinates angles.csv",
    "cupfilt torus a.csv b.csv c.npy --landmarks 300 > table.csv",
]
_ANCHORS = 50
"""Under a metric that is not Euclidean, a point is drawn by its distances to so many others."""


def add_flags(parser: ArgumentParser) -> None:
    inputs.add_input(parser, "+")
    Flags(parser, detect_torus).add_shared("dim", "coeff", "backend", "n_jobs")
    add_outputs(parser, "coordinates", "save", "plot", "json")


def run(options: Namespace) -> int:
    if len(options.files) > 1:
        return _run_many(options)
    filtration, answer = inputs.read(options)
    report = detect_torus(filtration, **given(options, detect_torus))
    answer.give(report)
    save_if_asked(options, report)
    cloud = filtration.facts.points
    draws_points = options.plot and cloud is not None and (options.coordinates or options.denoise)
    found = None
    if report.found and (options.coordinates or draws_points):
        found = TorusMap(report, filtration)
    if options.coordinates:
        _write_angles(options.coordinates, found, filtration)
    if cloud is not None and draws_points:
        angles = None if found is None else found.angles[cloud.rows]
        save_finding(report, options.plot, _places(cloud), angles)
    elif options.plot:
        save_summary(report, options.plot)
    return 0


def _write_angles(path: str, found: TorusMap | None, filtration: Filtration) -> None:
    cloud = filtration.facts.points
    if found is None:
        write_angles(path, None, {})
    elif cloud is None:
        write_angles(path, found.angles, {"vertex": found.labels})
    elif cloud.denoised is None:
        write_angles(path, found.angles, {"row": found.labels})
    else:
        is_kept = np.isin(found.labels, cloud.rows)
        write_angles(path, found.angles, {"row": found.labels, "kept": is_kept})


def _places(cloud: Cloud) -> np.ndarray:
    """Coordinates in which to draw the rows that count."""
    if isinstance(cloud.space, Points) and cloud.space.is_euclidean:
        return cloud.space.points[cloud.rows]
    anchors = cloud.rows[np.linspace(0, len(cloud.rows) - 1, _ANCHORS).astype(int)]
    distances = cloud.space.between(cloud.rows, anchors)
    return np.minimum(distances, distances[np.isfinite(distances)].max())


def _run_many(options: Namespace) -> int:
    if options.plot or options.save or options.coordinates or "-" in options.files:
        raise InputError("--plot, --save, --coordinates and standard input take one file at a time")
    settings = given(options, detect_torus) | inputs.reading(options)
    rows = batch.detect_tori(options.files, **settings)
    print(batch.as_json_lines(rows) if options.json else batch.as_csv(rows), end="")
    failed = [row for row in rows if row.error]
    for row in failed:
        note(f"error: {row.name}: {row.error}")
    return 2 if failed else 0
