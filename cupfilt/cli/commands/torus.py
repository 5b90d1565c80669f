"""Find the scales at which the data has the ring of a torus; several files give a table."""

from argparse import ArgumentParser, Namespace

import numpy as np

from cupfilt import batch
from cupfilt.cli import inputs
from cupfilt.cli.flags import Flags, given
from cupfilt.cli.notes import note
from cupfilt.cli.outputs import add_outputs, save_if_asked, write_angles, write_cycle_and_plot
from cupfilt.coordinates import TorusMap
from cupfilt.errors import InputError
from cupfilt.filtrations import Filtration
from cupfilt.layout.scaling import some_of
from cupfilt.layout.scene import coordinates_of
from cupfilt.plots.cycles import stage_for
from cupfilt.plots.data import write_finding
from cupfilt.plots.figures import is_page
from cupfilt.plots.staging import MOST_POINTS
from cupfilt.plots.summaries import save_summary
from cupfilt.results import Cycle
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
    if len(options.files) > 1:
        return _run_many(options)
    filtration, answer = inputs.read(options)
    report = detect_torus(filtration, **given(options, detect_torus))
    answer.give(report)
    save_if_asked(options, report)
    cloud = filtration.facts.points
    draws_angles = cloud is not None and options.plot and not is_page(options.plot)
    found = None
    if report.found and (options.coordinates or (draws_angles and options.denoise)):
        found = TorusMap(report, filtration)
    if options.coordinates:
        _write_angles(options.coordinates, found, filtration)

    def draw(cycle: Cycle | None) -> None:
        if cloud is None or found is None or not draws_angles:
            save_summary(report, options.plot, filtration=filtration, cycles=cycle)
            return
        rows, stage = some_of(cloud.rows, MOST_POINTS), stage_for(report, filtration, cycle)
        points = coordinates_of(cloud)(rows)
        write_finding(report, options.plot, points, found.angles[rows], stage=stage)

    write_cycle_and_plot(options, report, filtration, draw)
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


def _run_many(options: Namespace) -> int:
    if (
        options.plot
        or options.save
        or options.coordinates
        or options.cycles
        or "-" in options.files
    ):
        raise InputError(
            "--plot, --save, --coordinates, --cycles and standard input take one file at a time"
        )
    settings = given(options, detect_torus) | inputs.reading(options)
    rows = batch.detect_tori(options.files, **settings)
    print(batch.as_json_lines(rows) if options.json else batch.as_csv(rows), end="")
    failed = [row for row in rows if row.error]
    for row in failed:
        note(f"error: {row.name}: {row.error}")
    return 2 if failed else 0
