"""What each command does. Its docstring is its line of help."""

import json
import os
from argparse import Namespace
from typing import Any

from cupfilt import batch, datasets, io
from cupfilt.backends import registry
from cupfilt.cli import note, reports
from cupfilt.cli.answer import Answer
from cupfilt.errors import InputError
from cupfilt.filtrations import Filtration
from cupfilt.plots.summaries import picture_format, save_comparison, save_summary
from cupfilt.results.wording import interval
from cupfilt.ring import cup_length, detect_torus
from cupfilt.runtime.notes import collecting
from cupfilt.validation import cross_validate


def _reading(options: Namespace) -> dict[str, Any]:
    names = "format", "columns", "key", "metric", "landmarks", "threshold"
    return {name: getattr(options, name) for name in names}


def _check_outputs(inputs: list[str], picture: str | None, saved: str | None = None) -> None:
    """Refuse a bad output before the work, not after it."""
    taken = {os.path.realpath(path) for path in inputs}
    for path in filter(None, (picture, saved)):
        if os.path.realpath(path) in taken:
            raise InputError(f"won't overwrite {path}, which this command also uses")
        if not os.path.isdir(os.path.dirname(path) or "."):
            raise InputError(f"can't write {path}: there is no such folder")
        taken.add(os.path.realpath(path))
    if picture:
        picture_format(picture)


def _read(options: Namespace) -> tuple[Filtration, Answer]:
    _check_outputs(options.files, vars(options).get("plot"), vars(options).get("save"))
    with collecting() as caught:
        loaded = io.load_filtration(options.files[0], **_reading(options))
    warnings = loaded.filtration._doubts
    notes = [*loaded.notes, *(text for text in caught if text not in warnings)]
    return loaded.filtration, Answer(options, loaded.format, notes, warnings)


def _degree(options: Namespace, filtration: Filtration) -> int:
    if options.max_dim is not None:
        return int(options.max_dim)
    return max(filtration.listed_dimension() or 0, 2)


def demo(options: Namespace) -> None:
    """Tell a torus from two circles and a sphere, whose long bars are the same."""
    _check_outputs([], options.plot)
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
    report = detect_torus(filtration, **_torus_settings(options))
    answer.give(reports.torus_text(report), reports.torus_json(report))
    if options.save:
        io.save(report, options.save, cocycles=options.cocycles)
    if options.plot:
        save_summary(report, options.plot)
    return 0


def _torus_settings(options: Namespace) -> dict[str, Any]:
    names = "dim", "coeff", "backend"
    return {name: getattr(options, name) for name in names} | {"n_jobs": options.jobs}


def _many_tori(options: Namespace) -> int:
    if options.plot or options.save or "-" in options.files:
        raise InputError("--plot, --save and standard input take one file at a time")
    rows = batch.detect_tori(options.files, **_torus_settings(options), **_reading(options))
    print((batch.as_json_lines if options.json else batch.as_csv)(rows), end="")
    for row in rows:
        if row.error:
            note(f"error: {row.name}: {row.error}")
    return 2 * any(row.error for row in rows)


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
    picture = options.picture or options.file + ".png"
    _check_outputs([options.file], picture)
    save_summary(io.load(options.file), picture)
    note(f"wrote {picture}")


def backends(options: Namespace) -> None:
    """List the backends, and whether they can run."""
    for name, backend in registry.backends().items():
        reason = backend.unavailable()
        print(f"{name:10} {f'unavailable: {reason}' if reason else backend.description}")
