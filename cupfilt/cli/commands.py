"""What each command does. Its docstring is its line of help."""

import json
from argparse import Namespace
from typing import Any

import numpy as np

from cupfilt import batch, datasets, io
from cupfilt.backends import registry
from cupfilt.cli import note, reports
from cupfilt.cli.answer import Answer
from cupfilt.cli.outputs import check_outputs, write_angles
from cupfilt.coordinates import toroidal_coordinates
from cupfilt.errors import InputError
from cupfilt.filtrations import Filtration, VietorisRips
from cupfilt.geometry.spaces import Points
from cupfilt.plots.data import save_finding
from cupfilt.plots.summaries import save_comparison, save_summary
from cupfilt.results import TorusReport
from cupfilt.results.wording import interval
from cupfilt.ring import cup_length, detect_torus
from cupfilt.runtime.notes import collecting
from cupfilt.validation import cross_validate


def _reading(options: Namespace) -> dict[str, Any]:
    names = "format", "columns", "key", "metric", "landmarks", "threshold"
    reading = {name: getattr(options, name) for name in names}
    settings = {
        name: getattr(options, name) for name in ("components", "neighbours", "strength", "drop")
    }
    given = {name: value for name, value in settings.items() if value is not None}
    if given and not options.denoise:
        raise InputError(f"--{next(iter(given))} goes with --denoise")
    return reading | {"denoise": given or options.denoise}


def _read(options: Namespace) -> tuple[Filtration, Answer]:
    check_outputs(options, *options.files)
    with collecting() as caught:
        loaded = io.load_filtration(options.files[0], **_reading(options))
    warnings = loaded.filtration.facts.warnings
    notes = [*loaded.notes, *(text for text in caught if text not in warnings)]
    return loaded.filtration, Answer(options, loaded.format, notes, warnings)


def _degree(options: Namespace, filtration: Filtration) -> int:
    if options.max_dim is not None:
        return int(options.max_dim)
    return max(filtration.listed_dimension() or 0, 2)


def demo(options: Namespace) -> None:
    """Tell a torus from two circles and a sphere, whose long bars are the same."""
    check_outputs(options)
    samples = {
        "The torus": datasets.flat_torus(),
        "Two circles and a sphere": datasets.wedge_of_circles_and_sphere(),
    }
    results, verdicts = {}, {}
    for name, sample in samples.items():
        filtration = sample.rips(landmarks=300)
        results[name] = result = cup_length(filtration)
        report = detect_torus(filtration)
        verdicts[name] = reports.torus_json(report)
        if not options.json:
            print(f"{name}, 300 landmarks. Bars longer than 0.6:")
            for bar in result.bars:
                if bar.degree and bar.persistence > 0.6:
                    print(f"  H^{bar.degree} {bar.name} {interval(bar.birth, bar.death)}")
            print(f"{result.headline}. {reports.torus_text(report)}\n")
    if options.json:
        print(json.dumps(verdicts))
    if options.plot:
        save_comparison(results, options.plot)


def torus(options: Namespace) -> int:
    """Find the scales at which the data has the ring of a torus; several files give a table."""
    if len(options.files) > 1:
        return _many_tori(options)
    filtration, answer = _read(options)
    if options.coordinates and not isinstance(filtration, VietorisRips):
        raise InputError("--coordinates needs points or distances")
    report = detect_torus(filtration, **_torus_settings(options))
    answer.give(reports.torus_text(report), reports.torus_json(report))
    if options.save:
        io.save(report, options.save, cocycles=options.cocycles)
    if options.coordinates or (options.plot and options.denoise):
        assert isinstance(filtration, VietorisRips)
        _show_angles(options, report, filtration)
    elif options.plot:
        save_summary(report, options.plot)
    return 0


def _show_angles(options: Namespace, report: TorusReport, f: VietorisRips) -> None:
    angles, rows = toroidal_coordinates(report, f) if report else None, np.arange(len(f.space))
    kept = f.denoised.rows if f.denoised else rows
    if options.coordinates:
        marks = {"kept": np.isin(rows, kept)} if f.denoised else {}
        write_angles(options.coordinates, angles, {"row": rows} | marks)
    if options.plot:
        shown = None if angles is None else angles[kept]
        save_finding(report, options.plot, _coordinates_to_draw(f)[kept], shown)


def _coordinates_to_draw(f: VietorisRips) -> np.ndarray:
    """Points as they are. Under any other metric, their distances to some spread-out ones."""
    if isinstance(f.space, Points) and f.space.is_euclidean:
        return f.space.points
    anchors = f.labels[np.linspace(0, len(f.labels) - 1, 50).astype(int)]
    distances = f.space.between(slice(None), anchors)
    return np.minimum(distances, distances[np.isfinite(distances)].max())


def _torus_settings(options: Namespace) -> dict[str, Any]:
    names = "dim", "coeff", "backend"
    return {name: getattr(options, name) for name in names} | {"n_jobs": options.jobs}


def _many_tori(options: Namespace) -> int:
    if options.plot or options.save or options.coordinates or "-" in options.files:
        raise InputError("--plot, --save, --coordinates and standard input take one file at a time")
    rows = batch.detect_tori(options.files, **_torus_settings(options), **_reading(options))
    print((batch.as_json_lines if options.json else batch.as_csv)(rows), end="")
    for row in rows:
        if row.error:
            note(f"error: {row.name}: {row.error}")
    return 2 if any(row.error for row in rows) else 0


def compute(options: Namespace) -> None:
    """Compute the bars, their products of every length, and the cup-length."""
    filtration, answer = _read(options)
    settings = options.coeff, options.backend, options.min_persistence
    result = cup_length(
        filtration,
        _degree(options, filtration),
        *settings,
        until=options.until,
        steenrod=options.steenrod,
        massey=options.massey,
        n_jobs=options.jobs,
    )
    answer.give(reports.result_text(result), reports.result_json(result) if options.json else {})
    if options.save:
        io.save(result, options.save, cocycles=options.cocycles)
    if options.plot:
        save_summary(result, options.plot)


def validate(options: Namespace) -> int:
    """Run every backend that applies, and compare their answers."""
    filtration, answer = _read(options)
    degree = _degree(options, filtration)
    found = cross_validate(filtration, degree, options.coeff, n_jobs=options.jobs)
    record = {"agree": found.agree, "backends": found.backends, "skipped": found.skipped}
    record |= {"differences": list(map(str, found.differences)), "without_core": found.without_core}
    answer.give(str(found), record)
    return 0 if found.agree else 1


def plot(options: Namespace) -> None:
    """Draw a saved result."""
    options.plot = options.plot or options.file + ".png"
    check_outputs(options, options.file)
    save_summary(io.load(options.file), options.plot)
    note(f"wrote {options.plot}")


def backends(options: Namespace) -> None:
    """List the backends, and whether they can run."""
    for name, backend in registry.backends().items():
        reason = backend.unavailable()
        print(f"{name:10} {f'unavailable: {reason}' if reason else backend.description}")
