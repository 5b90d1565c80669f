"""The commands that start from raw data. The docstring of each is its line of help."""

from argparse import Namespace
from dataclasses import asdict, fields
from typing import Any

import numpy as np

from cupfilt.cli import reports
from cupfilt.cli.answer import Answer
from cupfilt.cli.outputs import check_outputs, write_angles
from cupfilt.errors import InputError
from cupfilt.plots.data import save_finding
from cupfilt.recordings import RecordingReport, analyse_recording, read_positions, read_recording
from cupfilt.recordings.pipeline import RECIPES, Recipe
from cupfilt.results import wording
from cupfilt.signals import SignalReport, analyse_signal, read_signal
from cupfilt.signals.locking import LEAST_TURNS
from cupfilt.signals.verdict import LEAST_DEATH, least_ratio

_UNLIKELY = 0.05


def signal(options: Namespace) -> None:
    """Count a signal's independent frequencies, by the torus that its windows trace."""
    check_outputs(options, options.file)
    read = read_signal(options.file, columns=options.columns, key=options.key, time=options.time)
    answer = Answer(options, "signal", read.notes)
    found = analyse_signal(
        read.values,
        read.times,
        windows=options.windows,
        components=options.components,
        landmarks=options.landmarks,
        coeff=options.coeff,
        n_jobs=options.jobs,
    )
    settings = {
        "windows": sorted({trial.window for trial in found.trials}),
        "components": list(options.components),
        "landmarks": options.landmarks,
    }
    lines = [f"Samples: {'; '.join(found.signal.notes)}"] if found.signal.notes else []
    lines += [_settings_line(settings), *_signal_lines(found, read.times is not None)]
    answer.give("\n".join(lines), _signal_json(found) | {"settings": settings})
    angles = found.angles if found else None
    if options.coordinates:
        times = {} if read.times is None else {"time": read.times}
        write_angles(options.coordinates, angles, {"row": np.arange(len(read.values))} | times)
    if options.plot:
        where = "in" if found else "and the closest is in"
        title = f"{found.headline}, {where} windows of {found.window} samples"
        is_whole = found.is_whole
        shown = None if angles is None else angles[is_whole]
        save_finding(found.report, options.plot, found.points[is_whole], shown, title=title)


def _settings_line(settings: dict[str, Any]) -> str:
    flags = (
        f"--{name.replace('_', '-')} {','.join(map(str, x)) if isinstance(x, list) else x}"
        for name, x in settings.items()
        if x is not None
    )
    return f"Settings: {' '.join(flags)}"


def _signal_lines(found: SignalReport, has_times: bool) -> list[str]:
    where = f"windows of {found.window} samples on {found.components} components"
    if not found and not found.report:
        return [f"{found.headline}."]
    if not found:
        best, ratio = found.report.intervals[0], least_ratio(found.report.dim, found.components)
        span = wording.interval(best.birth, best.death)
        return [
            f"{found.headline}.",
            f"Closest: {where} give a {found.report.shape} on {span}.",
            f"To count, it must end after {LEAST_DEATH} and at {ratio} "
            f"times its start, and be circled {LEAST_TURNS} times.",
        ]

    def listed(numbers: Any) -> str:
        return ", ".join(f"{x:.5g}" for x in numbers)

    span = wording.interval(found.intervals[0].birth, found.intervals[0].death)
    unit = "unit of time" if has_times else "sample"
    lines = [
        f"{found.headline} (over Z/{found.report.coeff}).",
        f"  {span} in {where}",
        f"  turns per {unit}: {listed(found.frequencies)}; "
        f"periods: {listed(1 / np.array(found.frequencies))}",
    ]
    if found.locked is not None:
        coarse = found.locked.intervals[0]
        lines.append(
            f"At coarse scales, on {wording.interval(coarse.birth, coarse.death)}, it looks like "
            f"a {found.locked.shape}, but the frequencies {listed(found.locked_frequencies)} "
            "keep in step, and are not independent."
        )
    return lines


def _signal_json(found: SignalReport) -> dict[str, Any]:
    record = reports.torus_json(found.report)
    coarse = found.locked and reports.torus_json(found.locked)
    return {
        "found": found.found,
        "dim": found.dim,
        "intervals": [
            entry
            for entry, x in zip(record["intervals"], found.report.intervals, strict=True)
            if x in found.intervals
        ],
        "frequencies": found.frequencies,
        "window": found.window,
        "components": found.components,
        "locked": coarse
        and {key: coarse[key] for key in ("dim", "intervals")}
        | {"frequencies": found.locked_frequencies},
        "trials": [trial._asdict() for trial in found.trials],
        "samples": {"step": found.signal.step, "notes": found.signal.notes},
        "coeff": found.report.coeff,
    }


def recording(options: Namespace) -> None:
    """Test whether the joint activity of some cells lies on a torus, from spikes or rates."""
    check_outputs(options, options.file, options.positions)
    recipe = _recipe(options)
    names = "format", "dt", "columns", "key", "sample_rate", "epochs"
    reading = {name: getattr(options, name) for name in names}
    read = read_recording(options.file, default_dt=recipe.dt, **reading)
    if options.positions:
        read = read.with_positions(*read_positions(options.positions))
    answer = Answer(options, "recording", read.notes)
    test = {name: getattr(options, name) for name in ("shuffles", "seed", "dim", "coeff")}
    found = analyse_recording(read, recipe, n_jobs=options.jobs, **test)
    settings = {"recipe": recipe.name} | asdict(found.recipe) | test  # type: ignore[call-overload]
    if read.speed is None:
        del settings["least_speed"]
    lines, used = [_settings_line(settings)], int(found.is_used.sum())
    if read.speed is not None:
        lines.append(f"The animal is tracked and fast enough in {used} of {len(read.times)} bins.")
    lines += [reports.torus_text(found.report), *_p_value_lines(found)]
    record = {"p_value": found.p_value, "settings": settings, "bins": len(read.times), "used": used}
    answer.give("\n".join(lines), reports.torus_json(found.report) | record)
    angles = found.angles if found and (options.coordinates or options.plot) else None
    if options.coordinates:
        write_angles(options.coordinates, angles, {"time": read.times, "used": found.is_used})
    if options.plot:
        _draw(found, angles, options.plot)


def _recipe(options: Namespace) -> Recipe:
    kind = RECIPES[options.recipe]
    names = {x.name for one in RECIPES.values() for x in fields(one)} - {"dt"}
    given = {name: value for name in names if (value := getattr(options, name)) is not None}
    if foreign := sorted(given.keys() - {x.name for x in fields(kind)}):
        raise InputError(f"the {kind.name} recipe has no --{foreign[0].replace('_', '-')}")
    return kind(**given)


def _p_value_lines(found: RecordingReport) -> list[str]:
    if found.test is None:
        return (
            [] if found.p_value is None else ["p = 1: there is no interval for a shuffle to beat."]
        )
    count, longer = len(found.test.shuffled), (found.test.shuffled >= found.test.observed).sum()
    line = f"p = {found.p_value:.3g}: {longer} of {count} shuffles had an interval as long."
    if longer and found.test.p_value > _UNLIKELY:
        line += " So this may be chance."
    return [line]


def _draw(found: RecordingReport, angles: np.ndarray | None, path: str) -> None:
    title, used = wording.title(found.report), found.is_used
    assert found.prepared.every_point is not None
    save_finding(
        found.report,
        path,
        found.prepared.every_point[used],
        None if angles is None else angles[used],
        rates=found.recording.rates[used],
        cells=found.recording.cells,
        title=title if found.p_value is None else f"{title}, p = {found.p_value:.3g}",
    )
