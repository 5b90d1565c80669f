"""Find the scales at which the data has the ring of a torus; several files give a table."""

from argparse import ArgumentParser, Namespace
from functools import partial

import numpy as np

from cupfilt import batch
from cupfilt.cli import inputs
from cupfilt.cli.flags import Flags, given
from cupfilt.cli.notes import note
from cupfilt.cli.outputs import add_outputs, note_no_angles, save_if_asked, write_cycle_and_plot
from cupfilt.coordinates import TorusMap
from cupfilt.errors import InputError
from cupfilt.filtrations import Filtration
from cupfilt.geometry.cloud import Cloud
from cupfilt.io.angles import save_angles
from cupfilt.io.scaling import subsample
from cupfilt.io.scene import coordinates_of
from cupfilt.results import Cycle, TorusReport
from cupfilt.ring import detect_torus

EXAMPLES = [
    "cupfilt torus points.csv --landmarks 500 --plot torus.png",
    "cupfilt torus points.csv --landmarks 500 --cycles torus.obj --plot torus.html",
    "cupfilt torus angles.csv --metric flat-torus-degrees --landmarks 500",
    "cupfilt torus points.csv --dim 3 --landmarks 2000",
    "cupfilt torus points.csv --filtration witness --landmarks 150",
    "cupfilt torus noisy.csv --denoise --coordinates angles.csv",
    "cupfilt torus a.csv b.csv c.npy --landmarks 300 > table.csv",
]


def add_flags(parser: ArgumentParser) -> None:
    inputs.add_input(parser, "+")
    Flags(parser, detect_torus).add_shared("dim", "coeff", "backend", "n_jobs")
    add_outputs(parser, "coordinates", "save", "cycles", "plot", "json")


def run(options: Namespace) -> int:
    """Run the torus test, write the files that were asked for, and return the exit status."""
    if len(options.files) > 1:
        return _run_many(options)
    filtration, answer = inputs.read_filtration(options)
    report = detect_torus(filtration, **given(options, detect_torus))
    answer.print_result(report)
    save_if_asked(options, report)
    cloud = filtration.facts.points
    torus_map = TorusMap(report, filtration) if report.found and options.coordinates else None
    if options.coordinates and torus_map:
        save_angles(
            torus_map.angles, options.coordinates, _leading_columns(torus_map.labels, cloud)
        )
    elif options.coordinates:
        note_no_angles(options.coordinates)
    draw = partial(_draw, options, report, filtration, torus_map)
    write_cycle_and_plot(options, report, filtration, draw)
    return 0


def _draw(
    options: Namespace,
    report: TorusReport,
    filtration: Filtration,
    torus_map: TorusMap | None,
    cycle: Cycle | None,
) -> None:
    """Write the picture. With --coordinates or --denoise, it shows the points by their angles."""
    from cupfilt.plots.angles import write_finding
    from cupfilt.plots.cycles import stage_result
    from cupfilt.plots.figures import is_page
    from cupfilt.plots.staging import MOST_POINTS
    from cupfilt.plots.summaries import save_summary

    cloud = filtration.facts.points
    has_angles = report.found and (options.coordinates or options.denoise)
    if cloud is None or not has_angles or is_page(options.plot):
        save_summary(report, options.plot, filtration=filtration, cycles=cycle)
        return
    angles = (torus_map or TorusMap(report, filtration)).angles
    rows, staged = subsample(cloud.rows, MOST_POINTS), stage_result(report, filtration, cycle)
    write_finding(report, options.plot, coordinates_of(cloud)(rows), angles[rows], staged=staged)


def _leading_columns(labels: np.ndarray, cloud: Cloud | None) -> dict[str, np.ndarray]:
    """Return the columns, by heading, that say which point each row of angles belongs to."""
    if cloud is None:
        return {"vertex": labels}
    if cloud.denoised is None:
        return {"row": labels}
    return {"row": labels, "kept": np.isin(labels, cloud.rows)}


def _run_many(options: Namespace) -> int:
    """Test several files, and print a row for each. Return 2 if any failed, or else 0."""
    outputs = options.plot, options.save, options.coordinates, options.cycles
    if any(outputs) or "-" in options.files:
        raise InputError(
            "--plot, --save, --coordinates, --cycles and standard input take one file at a time"
        )
    settings = given(options, detect_torus) | inputs.load_arguments(options)
    rows = batch.detect_tori(options.files, **settings)
    print(batch.as_json_lines(rows) if options.json else batch.as_csv(rows), end="")
    failed = [row for row in rows if row.error]
    for row in failed:
        note(f"error: {row.name}: {row.error}")
    return 2 if failed else 0
