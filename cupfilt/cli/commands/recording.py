"""Test whether cells' joint activity lies on a torus, and find modules, from spikes or rates."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from dataclasses import fields

import numpy as np

from cupfilt.cli.answer import Answer
from cupfilt.cli.flags import Flags, given
from cupfilt.cli.outputs import add_outputs, check_outputs, note_no_angles
from cupfilt.errors import InputError
from cupfilt.io.angles import angle_names, save_angles
from cupfilt.plots import save_recording
from cupfilt.recordings import RecordingReport, analyse_recording, read_positions, read_recording
from cupfilt.recordings.analysis import angles_of_each
from cupfilt.recordings.files import FORMATS
from cupfilt.recordings.pipeline import RECIPES, Denoising, Recipe

EXAMPLES = [
    "cupfilt recording spikes.csv --plot module.png --coordinates angles.csv",
    "cupfilt recording kilosort4/ --epochs 0:1800 --positions path.csv",
    "cupfilt recording rates.npy --dt 0.01 --recipe published",
    "cupfilt recording rates.npy --dt 0.1 --group 0-59 --group 60-99,120",
]
_RECIPE_SETTINGS = {
    "sigma": "the deviation of the smoothing, in seconds",
    "least_speed": "with --positions, the speed in cm/s up to which bins are left out",
    "components": "the number of principal components",
    "landmarks": "the number of farthest points that are tested",
    "most_bins": "of more time bins, use evenly spaced ones",
    "neighbours": "the nearest points to average",
    "strength": "how far points move to their averages, from 0 to 1",
    "drop": "the share of sparse points to drop",
    "every": "use one in so many bins",
    "active": "keep so many of the most active bins",
    "points": "downsample to so many points",
    "density_neighbours": "the neighbours for the downsampling",
    "distance_neighbours": "the neighbours for the distances",
}
"""The help of the flag for each field that some recipe has."""


def add_flags(parser: ArgumentParser) -> None:
    text = "a table, a .mat or NWB file, or a folder of Kilosort, phy or suite2p"
    parser.add_argument("file", metavar="FILE", help=text)
    flags = Flags(parser, read_recording)
    text = "what a table holds; transposed has a row for each cell (default: guessed, and said)"
    flags.add("format", text, choices=FORMATS)
    flags.add("columns", "those of the unit and the time, or of the cells", metavar="LIST")
    flags.add_shared("key")
    text = "the seconds in a time bin, or in a row of rates (default: the recipe's)"
    flags.add("dt", text, type=float, metavar="S")
    text = "the file's units of time in a second, such as 30000, or 1000 for ms"
    flags.add("sample_rate", text, type=float, metavar="HZ")
    text = "the periods to use, in seconds, such as 0:600,900:1500"
    flags.add("epochs", text, type=_parse_epochs, metavar="LIST")
    text = "a table of time, x and y in cm, or an NWB file; slow periods are then left out"
    parser.add_argument("--positions", metavar="FILE", help=text)
    flags = Flags(parser, read_positions)
    flags.add("frame_rate", "for positions by frame number", type=float, metavar="HZ")
    flags.add("cm_per_unit", "for positions in pixels, the length of one", type=float)

    flags = Flags(parser, analyse_recording)
    flags.add("shuffles", "the shuffles for the p-value; 0 for none", type=int)
    flags.add("seed", "the seed of the shuffles", type=int)
    flags.add("search", "test only the whole population, and look for no modules", "--no-search")
    text = (
        "test these cells in the place of a search: units, or columns from 0, such as 0-59,70; "
        "repeat it for each group"
    )
    flags.add("groups", text, "--group", action="append", type=_parse_cells, metavar="LIST")
    flags.add_shared("dim", "coeff", "n_jobs")
    add_outputs(parser, "coordinates", "plot", "json")
    _add_recipes(parser)


def _add_recipes(parser: ArgumentParser) -> None:
    """Add `--recipe`, and a flag for each setting of the recipes.

    One flag may serve several recipes, so its help lists the default of each.
    """
    add = parser.add_argument_group("the recipe").add_argument
    text = f"the steps from rates to points (default: {Denoising.name})"
    add("--recipe", choices=RECIPES, default=Denoising.name, help=text)
    for name, text in _RECIPE_SETTINGS.items():
        defaults = {x.name: getattr(x, name) for x in RECIPES.values() if name in _settings_of(x)}
        kind = float if float in map(type, defaults.values()) else int
        usual = ", ".join(f"{recipe}: {value or 'all'}" for recipe, value in defaults.items())
        flag, metavar = f"--{name.replace('_', '-')}", "X" if kind is float else "N"
        add(flag, type=kind, metavar=metavar, help=f"{text} ({usual})")


def run(options: Namespace) -> None:
    check_outputs(options, options.file, options.positions)
    recipe = _chosen_recipe(options)
    read = read_recording(options.file, default_dt=recipe.dt, **given(options, read_recording))
    if options.positions:
        times, places = read_positions(options.positions, **given(options, read_positions))
        read = read.with_positions(times, places)
    answer = Answer(options, "recording", read.notes)
    found = analyse_recording(read, recipe, **given(options, analyse_recording))
    answer.print_result(found)
    if options.coordinates:
        _write_angles(found, options.coordinates)
    if options.plot:
        save_recording(found, options.plot)


def _write_angles(found: RecordingReport, path: str) -> None:
    """Write as CSV the angles of the whole population and of each module, where they have any."""
    prefixes = ["", *(f"module{x.number}_" for x in found.modules if not x.is_whole)]
    pairs = zip(prefixes, angles_of_each(found), strict=True)
    angles = {prefix: x for prefix, x in pairs if x is not None}
    if not angles:
        note_no_angles(path)
        return
    before = {"time": found.recording.times, "used": found.is_used}
    headings = [name for prefix in angles for name in angle_names(found.report.dim, prefix)]
    save_angles(np.hstack(list(angles.values())), path, before, headings)


def _parse_cells(text: str) -> list[str]:
    """Split the value of `--group` at its commas, into names of cells and ranges of them."""
    return [cell.strip() for cell in text.split(",")]


def _settings_of(kind: type) -> set[str]:
    """Return the names of the fields of a class of recipes."""
    return {field.name for field in fields(kind)}


def _chosen_recipe(options: Namespace) -> Recipe:
    """Return the recipe of `--recipe`, with the settings that the user typed.

    Raise `InputError` if one of those belongs only to other recipes.
    """
    kind = RECIPES[options.recipe]
    values = {name: getattr(options, name) for name in _RECIPE_SETTINGS}
    typed = {name: value for name, value in values.items() if value is not None}
    if foreign := sorted(typed.keys() - _settings_of(kind)):
        raise InputError(f"the {kind.name} recipe has no {options.flags[foreign[0]]}")
    return kind(**typed)


def _parse_epochs(text: str) -> list[tuple[float, float]]:
    """Parse a text such as "0:600,900:1500" into (start, end) pairs."""
    try:
        periods = [period.split(":") for period in text.split(",")]
        return [(float(start), float(end)) for start, end in periods]
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is no list like 0:600,900:1500") from None
